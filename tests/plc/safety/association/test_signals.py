import pytest

from plc.safety.association.signals import Signals, SignalSettings
from plc.safety.association.times import TimeSettings
from plc.scan.scan import MILLISECOND as MS
from plc.scan.scope import WiringError


def signals(*outputs, **keys):
    return Signals(SignalSettings(**{"outputs": dict.fromkeys(outputs, "BOOL"), **keys}))


@pytest.mark.parametrize(
    "pair",
    [
        ("DoorsLeft", "DoorsRight"),
        ("left_doors", "right_doors"),
        ("LEFT_DOOR_2", "RIGHT_DOOR_2"),
        ("LampFrontLeft", "LampRearRight"),
        ("Forward", "Reverse"),
        ("DriveForward", "DriveBackward"),
    ],
)
def test_sides_and_directions_change_places_in_a_reversed_unit(pair):
    mirror = signals(*pair, "Brightness", "Cleft").outputs.mirror
    assert mirror == {pair[0]: pair[1], pair[1]: pair[0], "Brightness": "Brightness", "Cleft": "Cleft"}


def test_pairs_in_other_words_are_stated_and_both_count_as_traction():
    found = signals(
        "Vor", "Zurueck", "TimeLeft", mirrored=[("Vor", "Zurueck"), ("TimeLeft",) * 2], traction=["Vor"]
    )
    assert found.outputs.own_names(reversed=True) == ["TimeLeft", "Zurueck", "Vor"]
    assert found.traction == {"Vor", "Zurueck"}


def test_the_order_in_the_file_does_not_matter_and_the_meaning_does():
    assert signals("A", "B").describe() == signals("B", "A").describe()
    others = signals("A", "B", traction=["A"]), signals("A", "B", mirrored=[("A", "B")]), signals("A", "B")
    assert len({other.describe() for other in others}) == 3


def test_a_message_holds_the_programs_own_layout():
    record = signals(outputs={"A": "BOOL", "B": "LREAL", "C": "INT"}).outputs
    assert record.layout.pack(True, 1.5, -3) == record.structure.encode({"A": True, "B": 1.5, "C": -3})


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"outputs": {"DoorLeft": "BOOL"}}, "has no opposite"),
        ({"outputs": {"DoorLeft": "BOOL", "DoorRight": "INT"}}, "same type"),
        ({"inputs": {"valid": "BOOL"}}, "two signals named valid"),
        ({"inputs": {"A": "BOOL"}}, "both an input and an output"),
        ({"traction": ["Z"]}, "Z is not an output"),
        ({"mirrored": [("A", "Z")]}, "Z is not a signal"),
        ({"mirrored": [("A", "B"), ("B", "C")]}, "mirrored with both"),
        ({"outputs": {f"S{n}": "LREAL" for n in range(9)}}, "the limit is 64"),
    ],
)
def test_a_mistake_in_the_signals_is_named(keys, complaint):
    with pytest.raises(WiringError, match=complaint):
        signals("A", "B", "C", **keys)


def test_the_starting_values():
    times = TimeSettings().times(10 * MS, 10 * MS)
    assert (times.heartbeat, times.lease, times.hold) == (20 * MS, 100 * MS, 300 * MS)
    assert times.lease * 1.01 / 0.99 + 10 * MS <= times.takeover < times.hold_off < times.hold
    assert TimeSettings().times(MS, MS) == times
    assert TimeSettings().times(50 * MS, 50 * MS).lease == 500 * MS


@pytest.mark.parametrize(
    ("key", "value", "least"),
    [
        ("heartbeat", "5ms", 10),
        ("lease", "70ms", 80),
        ("hold", "200ms", 233),
        ("hold_off", "100ms", 113),
        ("silence", "60ms", 70),
    ],
)
def test_a_time_that_is_too_short_for_the_others_is_refused(key, value, least):
    with pytest.raises(WiringError, match=f"{key} is {value}") as raised:
        TimeSettings(**{key: value}).times(10 * MS, 10 * MS)
    assert raised.value.hint == f"make it at least {least}ms"
