import json
from pathlib import Path

import pytest

from plc.safety.addressing.messages import Claim, Release, Verdict, decode, encode
from tests.rigs.named_line import NamedLine, train

SAMPLE = json.loads((Path(__file__).parents[3] / "formats" / "addressing-1.json").read_text())
CLAIM = SAMPLE["messages"][0].encode()


def test_the_first_formats_messages_open_and_are_still_written():
    payloads = [text.encode() for text in SAMPLE["messages"]]
    messages = [decode(payload) for payload in payloads]
    assert [type(message) for message in messages] == [Claim, Release, Verdict]
    assert [encode(message) for message in messages] == payloads


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (b"\x01", b"\x02"),
        (b"}}", b"}"),
        (b"22567", b"a.b"),
        (b"192.0.2.9", b"train.example"),
        (b"30000000000", b"0"),
        (b'"web"', b'"expires"'),
        (b'"engine":1', b'"engine":16777216'),
    ],
)
def test_a_malformed_claim_is_dropped(good, bad):
    assert decode(CLAIM.replace(good, bad)) is None


def test_the_first_formats_records_open(tmp_path):
    line = NamedLine(tmp_path, train("id000001"))
    line.nodes["id000001"].stored.update(SAMPLE["records"])
    line.nodes["id000001"].restart()
    assert line.within(5, lambda: line.address("trn007A"))
    assert line.nodes["id000001"].read("RemoteDriving.State") == "abandoned"
