"""Addresses as manuals print them. One that can be read in two ways is never guessed at."""

import re
from enum import StrEnum
from typing import NamedTuple

from gateway.modbus.protocol import ADDRESSES, Table
from railplc.iolist.entries import BadPoint


class Addressing(StrEnum):
    ZERO_BASED = "zero-based"
    ONE_BASED = "one-based"
    HEX = "hex"
    """Zero-based, and hexadecimal even without a prefix."""
    MODICON = "modicon"
    """40001 and 400001: the first digit names the table, and the rest is one-based."""


class Address(NamedTuple):
    table: Table
    number: int
    """As it goes on the wire."""
    bit: int | None = None

    def __str__(self) -> str:
        return self.table.span(self.number)


_PREFIXES = {"0": Table.COIL, "1": Table.DISCRETE, "3": Table.INPUT, "4": Table.HOLDING}
_FORM = re.compile(
    r"(?:(?:0x|16#|\$)(?P<hex>[0-9a-f]{1,5})|(?P<suffixed>[0-9a-f]{1,5})h"
    r"|(?P<prefix>[134])[x:](?P<reference>\d{1,5})|(?P<bare>[0-9a-f]{1,7}))(?:[.,/](?P<bit>\d+))?",
    re.ASCII,
)
_STATE_IT = 'give the device addressing = "zero-based", "one-based", "hex" or "modicon"'


def read_address(
    text: str, table: Table | None, addressing: Addressing | None, high: bool = False
) -> Address:
    """With `high`, a number that looks like 40001 notation is meant as it stands. Raises BadPoint."""
    if not (form := _FORM.fullmatch(re.sub(r"\s", "", text).lower())):
        raise BadPoint(f"{text[:40]!r} is not an address", "write it like 17, 0x11, 40018 or 40018.3")
    if form["bit"] and (len(form["bit"]) > 2 or int(form["bit"]) > 15):
        raise BadPoint(f"{text[:40]} names a bit beyond 15, or has thousands separators")
    if form["prefix"]:
        address = _in_table(text, _reference(text, form["prefix"], form["reference"]), table)
    elif digits := form["hex"] or form["suffixed"] or (addressing is Addressing.HEX and form["bare"]):
        address = _counted(text, int(digits, 16), table, addressing)
    elif not form["bare"].isdecimal():
        raise BadPoint(f"{text} is not a decimal number", f'write 0x{text}, or use addressing = "hex"')
    elif addressing is Addressing.MODICON:
        address = _modicon(text, form["bare"], table)
    else:
        if not high:
            _refuse_modicon(form["bare"], table, addressing)
        address = _counted(text, int(form["bare"]), table, addressing)
    return address._replace(bit=int(form["bit"]) if form["bit"] else None)


def _counted(text: str, number: int, table: Table | None, addressing: Addressing | None) -> Address:
    if table is None:
        raise BadPoint(f"{text} does not tell its table", "give the table: coil, discrete, input or holding")
    if number and addressing in (None, Addressing.MODICON):
        both = f"{table.span(number)} if zero-based, or {table.span(number - 1)} if one-based"
        hint = "write it like 40001" if addressing else _STATE_IT
        raise BadPoint(f"{text} is ambiguous: on the wire it is {both}", hint)
    if addressing is Addressing.ONE_BASED:
        if not number:
            raise BadPoint("a one-based address cannot be 0", 'is the device addressing = "zero-based"?')
        number -= 1
    if number >= ADDRESSES:
        raise BadPoint(f"{text} is beyond the last address, which is {ADDRESSES - 1} on the wire")
    return Address(table, number)


def _refuse_modicon(digits: str, table: Table | None, addressing: Addressing | None) -> None:
    """A stated convention does not excuse 40001: it is far more often a mistake than meant."""
    if len(digits) not in (5, 6) or digits[0] not in _PREFIXES or not 1 <= int(digits[1:]) <= ADDRESSES:
        return
    reference = _reference(digits, digits[0], digits[1:])
    if digits[0] == "0" or table not in (None, reference.table):
        return
    number = int(digits) - (addressing is Addressing.ONE_BASED)
    message = (
        f"{digits} is ambiguous: on the wire it is {reference} in 40001 notation, "
        f"or {reference.table.span(number)} if {addressing or Addressing.ZERO_BASED}"
    )
    hint = 'give the device addressing = "modicon" for the first'
    if number < ADDRESSES:
        hint += ", or high_addresses = true for the second"
    raise BadPoint(message, hint)


def _modicon(text: str, digits: str, table: Table | None) -> Address:
    if len(digits) < 5:  # Spreadsheets drop the zeros that a coil's reference starts with.
        if table not in (None, Table.COIL) and int(digits):
            assert table
            both = f"coil {int(digits) - 1} in 40001 notation, or {table.span(int(digits))} if zero-based"
            raise BadPoint(f"{text} is ambiguous: on the wire it is {both}", "write it with its first digit")
        digits = digits.zfill(5)
    if len(digits) > 6 or digits[0] not in _PREFIXES:
        raise BadPoint(f"{text} is not in 40001 notation", "it has 5 or 6 digits, the first 0, 1, 3 or 4")
    return _in_table(text, _reference(text, digits[0], digits[1:]), table)


def _reference(text: str, prefix: str, digits: str) -> Address:
    if not 1 <= int(digits) <= ADDRESSES:
        raise BadPoint(f"{text} is not in 40001 notation, which counts from 1 to {ADDRESSES} in each table")
    return Address(_PREFIXES[prefix], int(digits) - 1)


def _in_table(text: str, address: Address, table: Table | None) -> Address:
    if table not in (None, address.table):
        message = f"{text} is ambiguous: it names {address}, but its table is said to be {table}"
        raise BadPoint(message, "mend the address, or the table")
    return address
