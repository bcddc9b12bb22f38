import pytest

from gateway.modbus.protocol import Table
from railplc.iolist.addresses import Addressing, read_address
from railplc.iolist.entries import BadPoint


def read(text, table, addressing, high=False):
    return read_address(text, table and Table(table), addressing and Addressing(addressing), high)


@pytest.mark.parametrize(
    ("text", "table", "addressing", "expected"),
    [
        ("17", "holding", "zero-based", ("holding", 17, None)),
        ("17", "holding", "one-based", ("holding", 16, None)),
        ("65536", "coil", "one-based", ("coil", 65535, None)),
        ("0", "input", None, ("input", 0, None)),
        ("0x1A", "input", "zero-based", ("input", 26, None)),
        ("1Ah", "input", "one-based", ("input", 25, None)),
        ("16#1a.2", "input", "zero-based", ("input", 26, 2)),
        ("0100", "input", "hex", ("input", 256, None)),
        ("40001", None, "modicon", ("holding", 0, None)),
        ("400001", "holding", "modicon", ("holding", 0, None)),
        ("465536", None, "modicon", ("holding", 65535, None)),
        ("30 011,15", None, "modicon", ("input", 10, 15)),
        ("10001", None, "modicon", ("discrete", 0, None)),
        ("00017", None, "modicon", ("coil", 16, None)),
        ("17", None, "modicon", ("coil", 16, None)),
        ("4x0017", None, None, ("holding", 16, None)),
        ("40001", "input", "zero-based", ("input", 40001, None)),
    ],
)
def test_notations(text, table, addressing, expected):
    assert read(text, table, addressing) == expected


@pytest.mark.parametrize(
    ("text", "table", "addressing", "one", "other"),
    [
        ("17", "holding", None, "holding register 17 if zero-based", "holding register 16 if one-based"),
        ("40001", "holding", "zero-based", "holding register 0 in 40001", "holding register 40001 if zero"),
        ("40001", None, "one-based", "holding register 0 in 40001", "holding register 40000 if one"),
        ("30005", None, None, "input register 4 in 40001", "input register 30005 if zero"),
        ("17", "holding", "modicon", "coil 16 in 40001", "holding register 17 if zero"),
        ("30001", "holding", "modicon", "input register 0", "said to be holding"),
        ("0x10", "holding", "modicon", "holding register 16 if zero", "holding register 15 if one"),
    ],
)
def test_an_ambiguous_address_shows_both_readings(text, table, addressing, one, other):
    with pytest.raises(BadPoint, match=f"is ambiguous: .*{one}.*{other}"):
        read(text, table, addressing)


def test_high_addresses_can_be_meant_as_they_stand():
    assert read("40001", "holding", "zero-based", high=True) == ("holding", 40001, None)


@pytest.mark.parametrize(
    ("text", "table", "addressing", "cause"),
    [
        ("0", "coil", "one-based", "cannot be 0"),
        ("65536", "coil", "zero-based", "beyond the last"),
        ("-1", "coil", "zero-based", "not an address"),
        ("1A", "coil", "zero-based", "not a decimal number"),
        ("5", None, "zero-based", "does not tell its table"),
        ("40000", None, "modicon", "counts from 1"),
        ("20001", None, "modicon", "not in 40001 notation"),
        ("40.001", None, "modicon", "thousands separators"),
        ("40001.16", None, "modicon", "beyond 15"),
    ],
)
def test_what_is_no_address(text, table, addressing, cause):
    with pytest.raises(BadPoint, match=cause):
        read(text, table, addressing)
