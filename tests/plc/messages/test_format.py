"""Controllers of different releases run in one train, so version 1 must stay as it is."""

import json
from pathlib import Path

from plc.messages.frame import Frame, Seal, read_announcement
from plc.safety.composition.consist import Consist
from plc.safety.composition.finding import spell
from plc.safety.composition.identity_list import IdentityList
from plc.safety.composition.report import decode_member
from railplc.security.fleet_key import read_key

SAMPLE = json.loads((Path(__file__).parents[2] / "formats" / "messages-1.json").read_text())


def test_key_and_frames(tmp_path):
    (path := tmp_path / "fleet.key").write_text(SAMPLE["fleet key"])
    seal, frame = Seal(read_key(path)), bytes.fromhex(SAMPLE["frame"])
    assert seal.is_intact(frame)
    assert seal.close(Frame(0, 5, 1000, 3, 40, b"A", b"B", (9, 700, 800), b"payload")) == frame
    assert read_announcement(bytes.fromhex(SAMPLE["announcement"])) == "A.front A.rear"


def test_report():
    member = decode_member(SAMPLE["report"].encode())
    assert {end: report.coupler for end, report in member.ends.items()} == {
        "front": "free",
        "rear": "occupied",
    }
    assert [report.heard for report in member.ends.values()] == [(), ((("A", "rear"), 9),)]
    assert (member.unit.cars[0].number, member.share) == ("218124712173", SAMPLE["share"])


def test_identity_list():
    identities = IdentityList.decode(bytes.fromhex(SAMPLE["identity list"]))
    assert (identities.formation, identities.stamp, spell(identities.units)) == (7, 1000, "A ~B")


def test_consist():
    consist = Consist.decode(SAMPLE["consist"].encode())
    assert (spell(consist.order), consist.length, consist.mass) == ("~B", 26.4, 41.5)
    assert [(car.id, car.reversed) for car in consist.cars] == [("B2", False), ("B1", True)]
    assert consist.checksum == SAMPLE["checksum"]
