"""How a tag's value lies in the registers of a block. Wider numbers have their high word first."""

import math
import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from plc.scan.scan import MILLISECOND

_NAME_REGISTERS = 10


class Format(NamedTuple):
    name: str
    registers: int
    encode: Callable[[Any], bytes]


def _unsigned(name: str, registers: int, unit: int = 1) -> Format:
    """A value that is too great shows as the greatest, and never as a small one."""
    most = (1 << 16 * registers) - 1
    return Format(name, registers, lambda value: min(max(value // unit, 0), most).to_bytes(2 * registers))


def _real(value: float) -> bytes:
    try:
        return struct.pack(">f", value)
    except OverflowError:
        return struct.pack(">f", math.copysign(math.inf, value))


def _text(value: str) -> bytes:
    size = 2 * _NAME_REGISTERS
    data = value.encode()
    if len(data) > size:
        data = data[: size - 3].decode(errors="ignore").encode() + b"..."
    return data.ljust(size, b"\0")


def names(most: int) -> Format:
    def encode(values: Sequence[str]) -> bytes:
        return b"".join(map(_text, values[:most])).ljust(2 * _NAME_REGISTERS * most, b"\0")

    return Format(f"{most} x TEXT[{2 * _NAME_REGISTERS}]", _NAME_REGISTERS * most, encode)


UINT = _unsigned("UINT", 1)
UDINT = _unsigned("UDINT", 2)
ULINT = _unsigned("ULINT", 4)
MILLISECONDS = _unsigned("UDINT ms", 2, MILLISECOND)
MICROSECONDS = _unsigned("UDINT us", 2, MILLISECOND // 1000)
REAL = Format("REAL", 2, _real)
TEXT = Format(f"TEXT[{2 * _NAME_REGISTERS}]", _NAME_REGISTERS, _text)
