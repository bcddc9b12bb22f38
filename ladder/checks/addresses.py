"""Where globals lie in memory. Each address is a slot of its own, as in OpenPLC.

volts AT %IW2 : INT;    (* passes *)
volts AT %IW2 : REAL;   (* fails: a word has 16 bits *)
"""

from __future__ import annotations

import re

from ladder.checks.elementary import family_of, is_number, same
from ladder.codes import Code
from ladder.diagnostics import Place
from ladder.limits import MAX_MEMORY, MAX_VARIABLES
from ladder.literals import canonical_address
from ladder.program import Host
from ladder.report import Problem
from ladder.spans import At, place_of
from ladder.tree import Storage, Variable, is_scalar
from ladder.types import BOOL, BYTE, DWORD, LWORD, WORD, Array, DataType, Family, aligned

_OPEN_ADDRESS = re.compile(r"%([IQM])[XBWDL]?\*")
_SIZES = {"X": BOOL, "B": BYTE, "W": WORD, "D": DWORD, "L": LWORD}


def checked_address(text: str, at: At) -> str:
    """Return an address as `canonical_address` spells it, or `%I*` for one that VAR_CONFIG is to give."""
    if open_address := _OPEN_ADDRESS.fullmatch(text.strip().upper()):
        return f"%{open_address[1]}*"
    if address := canonical_address(text):
        return address
    hint = "write %I, %Q or %M, then X, B, W, D or L, then a number, as in %QX0.1 or %MW3"
    raise Problem(Code.BAD_ADDRESS, f"{text[:40]} is not an address", at, hint)


def check_size(data_type: DataType, at: At) -> None:
    if data_type.size > MAX_MEMORY:
        raise too_large(at)


def too_large(at: At) -> Problem:
    message = f"the variables take more than the limit of {MAX_MEMORY >> 20} MB"
    return Problem(Code.TOO_LARGE, message, at, "make the arrays smaller")


def falls_short(data_type: DataType, address: str) -> bool:
    return is_number(data_type) and data_type.size < _SIZES[address[2]].size


def _letter_for(data_type: DataType) -> str | None:
    if family_of(data_type) is Family.BOOL:
        return "X"
    return {1: "B", 2: "W", 4: "D", 8: "L"}[data_type.size] if is_number(data_type) else None


def _following(address: str) -> str:
    """Return the next address. After bit 7 of one byte comes bit 0 of the next."""
    area, (*leading, last) = address[:3], map(int, address[3:].split("."))
    next_byte = area.endswith("X") and len(leading) == 1 and last == 7
    numbers = (leading[0] + 1, 0) if next_byte else (*leading, last + 1)
    return area + ".".join(map(str, numbers))


class MemoryMap:
    def __init__(self, host: Host) -> None:
        self.start = self.end = host.size
        self.slots = {
            v.address: Variable(
                Place(""), v.name, v.type, Storage.GLOBAL, offset=v.offset, address=v.address, owner=v.owner
            )
            for v in host.variables
            if v.address
        }
        """The first variable at each address."""
        self.elements: dict[Variable, list[Variable]] = {}
        """The addresses over which each located array is spread."""

    def allocate(self, variable: Variable) -> None:
        offset = aligned(self.end, variable.type.alignment)
        if offset + variable.type.size - self.start > MAX_MEMORY:
            raise too_large(variable.at)
        variable.storage, variable.offset = Storage.GLOBAL, offset
        self.end = offset + variable.type.size

    def locate(self, variable: Variable, address: str, *, any_size: bool = False) -> None:
        """Put a variable at an address, which it shares with whatever is there already."""
        data_type = variable.type
        element = data_type.element if isinstance(data_type, Array) else data_type
        letter = _letter_for(element)
        if letter and letter != address[2] and not any_size:
            example = f"{address[:2]}{letter}{'0.0' if letter == 'X' else '0'}"
            hint = f"use an address such as {example}, or a type of the size of {_SIZES[address[2]]}"
            raise Problem(
                Code.BAD_LOCATION, f"{element} does not fit the address {address}", variable.at, hint
            )
        variable.address, variable.overlaid = address, True
        if isinstance(data_type, Array) and letter == address[2]:
            self._spread(variable, data_type, address)
        elif (slot := self.slots.get(address)) is None:
            self.allocate(variable)
            self.slots[address] = variable
        elif same(slot.type, data_type) or (
            is_scalar(slot.type) and is_scalar(data_type) and slot.type.size == data_type.size
        ):
            variable.storage, variable.offset, variable.owner = Storage.GLOBAL, slot.offset, slot.owner
        else:
            raise self._taken(variable, address)

    def _spread(self, variable: Variable, array: Array, address: str) -> None:
        if array.count + len(self.slots) > MAX_VARIABLES:
            message = f"this takes more than the limit of {MAX_VARIABLES} addresses"
            raise Problem(Code.TOO_LARGE, message, variable.at, "make the array smaller")
        self.allocate(variable)
        elements = self.elements[variable] = []
        for offset in range(variable.offset, variable.offset + array.size, array.element.size):
            if address in self.slots:
                raise self._taken(variable, address)
            elements.append(
                Variable(variable.at, "", array.element, Storage.GLOBAL, offset=offset, address=address)
            )
            self.slots[address] = elements[-1]
            address = _following(address)

    def _taken(self, variable: Variable, address: str) -> Problem:
        slot = self.slots[address]
        place = place_of(slot.at)
        holder = f"declared at {place}" if place.file else f"for {slot.name}"
        message = f"{address} already holds {slot.type}, {holder}"
        return Problem(Code.BAD_LOCATION, message, variable.at, "use that type, or another address")

    def unnamed(self, text: str, at: At) -> Variable:
        """Return the variable for an address that stands in code."""
        address = checked_address(text, at)
        if address.endswith("*"):
            raise Problem(
                Code.BAD_ADDRESS, f"{address} can only stand in a declaration", at, "give its number"
            )
        slot = self.slots.get(address)
        variable = Variable(at, "", slot.type if slot else _SIZES[address[2]], Storage.GLOBAL)
        self.locate(variable, address, any_size=True)
        return variable
