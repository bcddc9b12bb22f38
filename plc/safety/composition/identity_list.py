"""The list that the identity chain passes along, and its arithmetic code (EP2643198).

    code = H·τ^(2n+1) + Σ τ^(2(n-i+1))·(pol_i + Data_i/τ)

Written in base τ, its digits are H, then each unit's polarity and data, then 0.
"""

from __future__ import annotations

import struct
from functools import lru_cache
from typing import NamedTuple

from plc.safety.composition.finding import Order, Placed, spell
from plc.safety.composition.report import fingerprint
from plc.safety.composition.unit import MAX_UNITS

TAU = 0xB504_F333_F9D5
"""48 bits, and odd, so that no single flipped bit leaves a multiple of it."""

_HEAD = struct.Struct(">QQH")
"""The formation, the timestamp H, and the length of the units' text. The code fills the rest."""


class IdentityList(NamedTuple):
    formation: int
    stamp: int
    units: Order
    code: int

    @classmethod
    def begin(cls, formation: int, stamp: int) -> IdentityList:
        return cls(formation, stamp, (), stamp * TAU)

    def with_unit(self, unit: Placed) -> IdentityList:
        """Extend the code that was received. Working it out afresh would hide an error made upstream."""
        code = self.code * TAU**2 + _term(unit)
        return IdentityList(self.formation, self.stamp, (*self.units, unit), code)

    @property
    def digest(self) -> int:
        """What the units vouch for: this order in this formation, whenever the list was started."""
        return fingerprint(self.formation.to_bytes(8) + spell(self.units).encode()) or 1

    def encode(self) -> bytes:
        text = spell(self.units).encode()
        code = self.code.to_bytes((self.code.bit_length() + 7) // 8)
        return _HEAD.pack(self.formation, self.stamp, len(text)) + text + code

    @classmethod
    def decode(cls, data: bytes) -> IdentityList | None:
        """Return the list only if its code is right."""
        if len(data) < _HEAD.size:
            return None
        formation, stamp, length = _HEAD.unpack_from(data)
        text, code = data[_HEAD.size : _HEAD.size + length], int.from_bytes(data[_HEAD.size + length :])
        if not (text and text.isascii() and text.count(b" ") < MAX_UNITS):
            return None
        units, weight, terms = _read(text)
        return cls(formation, stamp, units, code) if code == stamp * weight + terms else None


def data_of(id: str) -> int:
    """Return a unit's identity as a number below τ."""
    return fingerprint(id.encode()) % TAU


def _term(unit: Placed) -> int:
    return TAU**2 * unit.reversed + TAU * data_of(unit.id)


@lru_cache(maxsize=256)
def _read(text: bytes) -> tuple[Order, int, int]:
    """Return the units, the weight of H, and the sum. From one cycle to the next only H changes."""
    units = tuple(Placed(word.removeprefix("~"), word.startswith("~")) for word in text.decode().split(" "))
    terms = 0
    for unit in units:
        terms = terms * TAU**2 + _term(unit)
    return units, TAU ** (2 * len(units) + 1), terms
