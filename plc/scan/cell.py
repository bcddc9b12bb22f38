"""Quick access to one tag in the process image."""

from __future__ import annotations

import struct
from collections.abc import Callable
from functools import cache
from typing import Any, Generic, TypeVar

from ladder.types import DataType, Elementary, Enumeration, Subrange
from plc.scan.tags import QUALITIES, QUALITY_CODES, Quality, Tag

T = TypeVar("T")

_Unpack = Callable[[bytearray, int], tuple[Any, ...]]
_Pack = Callable[[bytearray, int, Any], None]

_USABLE = frozenset(QUALITY_CODES[quality] for quality in Quality if quality.usable)


class Cell(Generic[T]):
    """A tag's value and quality. An enumeration reads as its name, and so equals its `StrEnum` member.

    A scan starts with cold caches, and pays for every object that it touches. So a cell holds its offsets
    itself, and shares its conversions with the other cells of its type.
    """

    __slots__ = ("_memory", "_offset", "_pack", "_quality_offset", "_unpack", "tag")

    def __init__(self, tag: Tag, memory: bytearray) -> None:
        self.tag = tag
        self._memory, self._offset, self._quality_offset = memory, tag.offset, tag.quality_offset
        self._unpack, self._pack = _conversions(tag.type)

    @property
    def value(self) -> T:
        value: T = self._unpack(self._memory, self._offset)[0]
        return value

    @value.setter
    def value(self, value: T) -> None:
        self._pack(self._memory, self._offset, value)

    @property
    def known(self) -> T | None:
        """The value, or None while it cannot be trusted. Safety functions read their inputs this way."""
        memory = self._memory
        return self._unpack(memory, self._offset)[0] if memory[self._quality_offset] in _USABLE else None

    @property
    def quality(self) -> Quality:
        return QUALITIES[self._memory[self._quality_offset]]

    @quality.setter
    def quality(self, quality: Quality) -> None:
        self._memory[self._quality_offset] = QUALITY_CODES[quality]

    def make_safe(self) -> None:
        self.tag.make_safe(self._memory)


def _conversions(data_type: DataType) -> tuple[_Unpack, _Pack]:
    """Return how to read and write a type, in the manner of a `struct.Struct`."""
    if isinstance(data_type, Enumeration):
        return _by_name(data_type)
    if isinstance(data_type, Elementary) and not isinstance(data_type, Subrange):
        return _by_code(data_type.code)
    return lambda memory, offset: (data_type.read(memory, offset),), data_type.write


@cache
def _by_code(code: str) -> tuple[_Unpack, _Pack]:
    layout = struct.Struct("<" + code)
    return layout.unpack_from, layout.pack_into


@cache
def _by_name(enumeration: Enumeration) -> tuple[_Unpack, _Pack]:
    unpack_number, pack_number = _conversions(enumeration.base)
    names = {(number,): (name,) for number, name in enumeration.names.items()}
    numbers = dict(enumeration.values)

    def unpack(memory: bytearray, offset: int) -> tuple[Any, ...]:
        number = unpack_number(memory, offset)
        return names.get(number, number)

    def pack(memory: bytearray, offset: int, value: Any) -> None:
        if isinstance(value, str) and value in numbers:
            pack_number(memory, offset, numbers[value])
        else:
            enumeration.write(memory, offset, value)

    return unpack, pack
