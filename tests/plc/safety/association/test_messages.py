import json
import struct
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plc.safety.association import messages as m
from plc.safety.association.integrity.messages import Action, Command, Emergency, Vigil
from plc.safety.composition.consist import Car, Consist, Unit
from plc.safety.guard import Token
from tests.plc.safety.association.rig import Train

SAMPLE = Path(__file__).parents[3] / "formats" / "association-1.json"
TOKEN = Token("A.computer", 3, 0x0102030405060708, "C.computer", 0xCAFE)
STATUS = m.GuardStatus("B", 0xABCD, 0xCAFE, 3, False, True, True, TOKEN, "B.c", 2, False)
MESSAGES = [
    m.Presence(0xABCD, True, False, m.NO_CONSIST, 0xCAFE, 2, "A"),
    m.Briefing(Consist((Unit("A", True, (Car("A1", "A", True, 26.4, 41.5, ""),)),))),
    m.Candidacy(0xCAFE, 2, 5),
    m.Heartbeat(0xABCD, 2**40, m.Mode.DRIVE, True, TOKEN, b"\x01\x00\x00\x01"),
    m.Unlock(2**63 + 9),
    m.Confirmation(2**40, 10**7, STATUS, b"\1\0"),
    m.Replay(3, -1, 10**7, 0xBEEF, "fingerprint", b"before", b"in", b"out"),
    Vigil("B"),
    Emergency("unit B has uncoupled while moving", ("A", "B")),
    Command(2**63 + 7, Action.ANNOUNCE_SPLIT, "driver", ("A", "B")),
]


@pytest.mark.parametrize("message", MESSAGES, ids=lambda message: type(message).__name__)
def test_the_first_format_is_read_and_written(message):
    sample = json.loads(SAMPLE.read_text())[type(message).__name__]
    data = bytes.fromhex(sample["payload"])
    assert (message.TOPIC, message.encode(), message.decode(data)) == (sample["topic"], data, message)
    for other in (b"\2" + data[1:], data[:-1], data + b"\0"):
        with pytest.raises((ValueError, struct.error)):
            message.decode(other)


@given(st.sampled_from(MESSAGES), st.integers(0, 200), st.integers(1, 255))
def test_a_damaged_payload_is_refused_or_read_as_another_message(message, place, flip):
    data = bytearray(message.encode())
    data[place % len(data)] ^= flip
    try:
        decoded = message.decode(bytes(data))
    except (ValueError, struct.error):
        return
    assert type(decoded) is type(message)


def test_what_cannot_be_read_counts_as_lost_and_trips_nothing():
    train = Train("A B")
    train.driven()
    sender = train.run.nodes["B.computer"].controller.functions[0].channels["general"]
    for message in MESSAGES:
        sender.send(message.TOPIC, b"\2 from a later release")
    train.wait(100)
    assert (train.offices, train.world.held) == (("A", "B"), set())
