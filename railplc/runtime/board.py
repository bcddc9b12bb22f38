"""Shared memory with one writer, who never waits, and any number of readers, who see only whole entries."""

import mmap
import threading
from typing import NamedTuple

from ladder.types import Memory, aligned

_WORD = 8
_HEADER_WORDS = 5

_barrier = threading.Lock()


def _fence() -> None:
    """Keep memory accesses in order on weakly ordered processors, as a release and then an acquire do."""
    with _barrier:
        pass
    with _barrier:
        pass


class Entry(NamedTuple):
    number: int
    data: bytes
    notes: tuple[int, ...]


class Board:
    """A ring of the last few entries. Each has a number that counts from 1, its bytes, and three integers.

    It is shared with the processes that are forked after it was made. A writer that is killed in the
    middle of an entry leaves the ones before it intact.
    """

    def __init__(self, size: int, slots: int = 3) -> None:
        self.size, self.slots = size, slots
        self._stride = _HEADER_WORDS * _WORD + aligned(size, _WORD)
        self._bytes = memoryview(mmap.mmap(-1, _WORD + slots * self._stride))
        self._words = self._bytes.cast("q")

    @property
    def newest(self) -> int:
        """The number of the newest entry, or 0."""
        return self._words[0]

    def write(self, data: Memory, first: int = 0, second: int = 0, third: int = 0) -> None:
        if len(data) > self.size:
            raise ValueError(f"{len(data)} bytes do not fit on a board of {self.size}")
        words = self._words
        number = words[0] + 1
        header, start = self._locate(number)
        words[header] = 0
        _fence()
        words[header + 1] = len(data)
        words[header + 2] = first
        words[header + 3] = second
        words[header + 4] = third
        self._bytes[start : start + len(data)] = data
        _fence()
        words[header] = words[0] = number

    def read(self, number: int, part: slice = slice(None)) -> Entry | None:
        """Return an entry, or None if it has been overwritten."""
        header, start = self._locate(number)
        if not number or self._words[header] != number:
            return None
        _fence()
        length, *notes = self._words[header + 1 : header + _HEADER_WORDS]
        data = bytes(self._bytes[start : start + length][part])
        _fence()
        return Entry(number, data, tuple(notes)) if self._words[header] == number else None

    def read_newest(self, part: slice = slice(None)) -> Entry | None:
        """Return None only if nothing has been written."""
        while number := self.newest:
            if entry := self.read(number, part):
                return entry
        return None

    def _locate(self, number: int) -> tuple[int, int]:
        offset = _WORD + number % self.slots * self._stride
        return offset // _WORD, offset + _HEADER_WORDS * _WORD
