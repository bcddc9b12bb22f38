import pytest
from hypothesis import given
from hypothesis import strategies as st

from ladder.literals import format_value, parse_duration, parse_value
from ladder.types import BOOL, DATE, DT, INT, LREAL, REAL, STRING, TIME, TOD, WORD, Enumeration, String

DOOR = Enumeration.of("Door", ["Closed", "Open"])


@pytest.mark.parametrize(
    ("text", "nanoseconds"),
    [
        ("10ms", 10**7),
        ("1.5s", 15 * 10**8),
        ("T#1m_30s", 9 * 10**10),
        ("time#-0.1us", -100),
        ("1 d", 864 * 10**11),
    ],
)
def test_durations(text, nanoseconds):
    assert parse_duration(text) == nanoseconds


@pytest.mark.parametrize("text", ["", "10", "ms", "1s1m", "1s1s", "T#", "1e3ms", "999999d"])
def test_what_is_no_duration(text):
    with pytest.raises(ValueError, match=r"duration|limit"):
        parse_duration(text)


@pytest.mark.parametrize(
    ("data_type", "typed", "shown"),
    [
        (BOOL, " True ", "1"),
        (WORD, "16#FF", "255"),
        (INT, "-12.0", "-12"),
        (REAL, "21.6", "21.6"),
        (TIME, "1.5", "1.5"),
        (TIME, "T#-2s", "-2000"),
        (DATE, "D#2024-2-29", "2024-02-29"),
        (TOD, "13:05", "13:05:00"),
        (DT, "2024-02-29 13:05:00.5", "2024-02-29-13:05:00.5"),
        (DOOR, "door#open", "Open"),
        (STRING, "a, b", "a, b"),
        (STRING, "'it$'s'", "it's"),
    ],
)
def test_typed_values(data_type, typed, shown):
    assert format_value(data_type, parse_value(data_type, typed)) == shown


@pytest.mark.parametrize(
    ("data_type", "typed"),
    [
        (BOOL, "2"),
        (INT, "40000"),
        (INT, "1.5"),
        (INT, "ff"),
        (REAL, "1e39"),
        (REAL, "nan"),
        (DOOR, "ajar"),
        (DATE, "2023-02-29"),
        (TOD, "24:00"),
        (String.of(2), "abc"),
    ],
)
def test_values_that_do_not_fit(data_type, typed):
    with pytest.raises(ValueError, match=r"\w"):
        parse_value(data_type, typed)


@given(st.floats(width=32, allow_nan=False, allow_infinity=False), st.integers(-(2**62), 2**62))
def test_what_is_shown_reads_back_the_same(real, nanoseconds):
    for data_type, value in ((REAL, real), (LREAL, real / 3), (TIME, nanoseconds), (DT, nanoseconds)):
        assert parse_value(data_type, format_value(data_type, value)) == value
