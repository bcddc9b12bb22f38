"""Where a node came from. A span is cheap to make, and becomes a Place only when a message needs one."""

from __future__ import annotations

import bisect
import re
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from ladder.diagnostics import Place


@dataclass(frozen=True, eq=False)
class Origin:
    """A piece of program text, and where it starts in its file."""

    file: str
    text: str
    line: int = 1
    column: int = 1
    within: str = ""

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_at(self, offset: int) -> int:
        return self.line + bisect.bisect_right(self._line_starts, offset) - 1

    def place(self, start: int, end: int) -> Place:
        row = self.line_at(start) - self.line
        first = self._line_starts[row]
        last = self._line_starts[row + 1] - 1 if row + 1 < len(self._line_starts) else len(self.text)
        indent = 0 if row else self.column - 1
        width = max(1, min(end, last) - start)
        text = " " * indent + self.text[first:last]
        return Place(self.file, self.line + row, indent + start - first + 1, width, text, self.within)


@dataclass(slots=True, eq=False)
class Span:
    origin: Origin
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.origin.line_at(self.start)


At: TypeAlias = Span | Place


def place_of(at: At) -> Place:
    return at if isinstance(at, Place) else at.origin.place(at.start, at.end)


def joined(first: At, last: At) -> At:
    """Return the span from one to another, if both lie in the same text."""
    if isinstance(first, Span) and isinstance(last, Span) and first.origin is last.origin:
        return Span(first.origin, first.start, last.end)
    return first
