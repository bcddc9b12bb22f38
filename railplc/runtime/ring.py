"""Shared memory with one writer, who never waits, and any number of readers, who see only whole entries."""

import mmap
import platform
import struct
import threading
from typing import NamedTuple

from ladder.types import Memory, aligned

_WORD = 8
_DETAILS = struct.Struct("=4q")
"""After an entry's number come its length and its three notes, and then its bytes."""
_HEADER = _WORD + _DETAILS.size

_REORDERS = platform.machine() not in ("x86_64", "i686")
"""Whether another processor may see two stores, or make two loads, in another order than the code's."""
_barrier = threading.Lock()


def _fence() -> None:
    """Keep memory accesses in order, as a release and then an acquire do."""
    with _barrier:
        pass
    with _barrier:
        pass


class Entry(NamedTuple):
    number: int
    data: bytes
    notes: tuple[int, ...]


class Ring:
    """The last few entries. Each has a number that counts from 1, its bytes, and three integers as notes.

    It is shared with the processes that are forked after it was made. A writer that is killed in the
    middle of an entry leaves the ones before it intact.
    """

    def __init__(self, size: int, slots: int = 3) -> None:
        self.size, self.slots = size, slots
        self._stride = _HEADER + aligned(size, _WORD)
        self._bytes = memoryview(mmap.mmap(-1, _WORD + slots * self._stride))
        self._words = self._bytes.cast("q")

    @property
    def newest(self) -> int:
        """The number of the newest entry, or 0."""
        return self._words[0]

    def write(self, data: Memory, first: int = 0, second: int = 0, third: int = 0) -> None:
        length, words = len(data), self._words
        if length > self.size:
            raise ValueError(f"{length} bytes do not fit in a ring of {self.size}")
        number = words[0] + 1
        slot = self._slot(number)
        words[slot // _WORD] = 0
        if _REORDERS:
            _fence()
        _DETAILS.pack_into(self._bytes, slot + _WORD, length, first, second, third)
        self._bytes[slot + _HEADER : slot + _HEADER + length] = data
        if _REORDERS:
            _fence()
        words[slot // _WORD] = words[0] = number

    def read(self, number: int, part: slice = slice(None)) -> Entry | None:
        """Return an entry, or None if it has been overwritten."""
        slot = self._slot(number)
        if not number or self._words[slot // _WORD] != number:
            return None
        if _REORDERS:
            _fence()
        details = _DETAILS.unpack_from(self._bytes, slot + _WORD)
        data = bytes(self._bytes[slot + _HEADER : slot + _HEADER + details[0]][part])
        if _REORDERS:
            _fence()
        return Entry(number, data, details[1:]) if self._words[slot // _WORD] == number else None

    def read_newest(self, part: slice = slice(None)) -> Entry | None:
        """Return None only if nothing has been written."""
        while number := self.newest:
            if entry := self.read(number, part):
                return entry
        return None

    def _slot(self, number: int) -> int:
        return _WORD + number % self.slots * self._stride
