"""A point's place in a device, and the conversion between its registers and its value."""

import math
import struct
import sys
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from gateway.modbus.protocol import Table
from ladder.types import BOOL, REAL, Elementary, Family

_GREATEST_REAL = 3.4028234663852886e38


class Order(StrEnum):
    """The order of bytes on the wire, A being the most significant."""

    ABCD = "ABCD"
    CDAB = "CDAB"
    BADC = "BADC"
    DCBA = "DCBA"

    def arrange(self, data: bytes) -> bytes:
        """Turn big-endian bytes into this order, or back: each order is its own inverse."""
        if self is Order.ABCD:
            return data
        if self is Order.DCBA:
            return data[::-1]
        swapped = bytearray(data)
        swapped[0::2], swapped[1::2] = data[1::2], data[0::2]
        return bytes(swapped if self is Order.BADC else swapped[::-1])


class Stretch(NamedTuple):
    """Consecutive addresses."""

    table: Table
    address: int
    length: int

    @property
    def end(self) -> int:
        return self.address + self.length

    def __str__(self) -> str:
        return self.table.span(self.address, self.length)


@dataclass(frozen=True)
class DevicePoint:
    """The value is `raw * scale + offset`. Limits and the safe value are values, not raw."""

    tag: str
    table: Table
    address: int
    raw: Elementary = BOOL
    type: Elementary = BOOL
    output: bool = False
    bit: int | None = None
    order: Order = Order.ABCD
    scale: float = 1
    offset: float = 0
    invert: bool = False
    low: float = -math.inf
    high: float = math.inf
    safe: float = 0

    @cached_property
    def stretch(self) -> Stretch:
        return Stretch(self.table, self.address, max(1, self.raw.size // 2))

    @cached_property
    def mask(self) -> int:
        """The bits of its data that are its own."""
        if self.bit is None:
            return (1 << 8 * self.table.width * self.stretch.length) - 1
        return int.from_bytes(self.order.arrange((1 << self.bit).to_bytes(2)))

    @cached_property
    def _layout(self) -> struct.Struct:
        return struct.Struct(">" + self.raw.code)

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        """The limits, so widened that rounding cannot put a value that is at a limit beyond it."""
        if self.type.family is not Family.REAL:
            return self.low, self.high
        slack = 1e-7 if REAL in (self.type, self.raw) else 1e-15
        most = _GREATEST_REAL if self.type is REAL else sys.float_info.max
        return max(self.low - abs(self.low) * slack, -most), min(self.high + abs(self.high) * slack, most)

    def decode(self, data: bytes) -> float | None:
        """Return the value, or None if it is not in the valid range."""
        if self.raw is BOOL:
            return bool(int.from_bytes(data) & self.mask) != self.invert
        value: float = self._layout.unpack(self.order.arrange(data))[0]
        if self.scale != 1 or self.offset:
            value = value * self.scale + self.offset
        return value if self._is_valid(value) else None

    def encode(self, value: float) -> int | None:
        """Return the data as one number, or None if the value is not in the valid range or does not fit."""
        if self.raw is BOOL:
            return (1 if self.table.holds_bits else self.mask) if bool(value) != self.invert else 0
        if value != self.safe and not self._is_valid(value):
            return None
        if self.scale != 1 or self.offset:
            value = (value - self.offset) / self.scale
        try:
            data = self._layout.pack(value if self.raw.family is Family.REAL else round(value))
        except (struct.error, OverflowError):
            return None
        return int.from_bytes(self.order.arrange(data))

    def _is_valid(self, value: float) -> bool:
        low, high = self._bounds
        return low <= value <= high
