"""Quick access to one tag in the process image."""

from __future__ import annotations

import struct
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

from ladder.types import Elementary, Subrange
from plc.scan.tags import QUALITIES, QUALITY_CODES, Quality, Tag

T = TypeVar("T")

_USABLE = frozenset(QUALITY_CODES[quality] for quality in Quality if quality.usable)


class Cell(Generic[T]):
    """A tag's value and quality. An enumeration reads as its name, and so equals its `StrEnum` member."""

    __slots__ = ("_memory", "_read", "_write", "tag")

    def __init__(self, tag: Tag, memory: bytearray) -> None:
        self.tag = tag
        self._memory = memory
        self._read: Callable[[], Any] = partial(tag.type.read, memory, tag.offset)
        self._write: Callable[[Any], None] = partial(tag.type.write, memory, tag.offset)
        if isinstance(tag.type, Elementary) and not isinstance(tag.type, Subrange):
            layout, offset = struct.Struct("<" + tag.type.code), tag.offset
            self._read = lambda: layout.unpack_from(memory, offset)[0]
            self._write = partial(layout.pack_into, memory, offset)

    @property
    def value(self) -> T:
        value: T = self._read()
        return value

    @value.setter
    def value(self, value: T) -> None:
        self._write(value)

    @property
    def known(self) -> T | None:
        """The value, or None while it cannot be trusted. Safety functions read their inputs this way."""
        return self._read() if self._memory[self.tag.quality_offset] in _USABLE else None

    @property
    def quality(self) -> Quality:
        return QUALITIES[self._memory[self.tag.quality_offset]]

    @quality.setter
    def quality(self, quality: Quality) -> None:
        self._memory[self.tag.quality_offset] = QUALITY_CODES[quality]

    def make_safe(self) -> None:
        tag = self.tag
        self._memory[tag.offset : tag.end] = tag.safe or bytes(tag.type.size)
