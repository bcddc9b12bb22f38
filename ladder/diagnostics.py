"""Problems in users' files: where, what, and how to mend it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto

_EXCERPT_WIDTH = 160


class Severity(StrEnum):
    ERROR = auto()
    WARNING = auto()


@dataclass(frozen=True, slots=True)
class Place:
    """A spot in a file. Lines and columns count from 1, and 0 means not known."""

    file: str
    line: int = 0
    column: int = 0
    width: int = 1
    text: str = ""
    """The line as the user wrote it."""
    within: str = ""
    """What the line alone does not tell, such as the POU and element of a drawing."""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


@dataclass(frozen=True, slots=True)
class Diagnostic:
    code: str
    message: str
    place: Place
    hint: str = ""
    severity: Severity = Severity.ERROR

    def __str__(self) -> str:
        place = self.place
        where = f"{place}:{place.column}" if place.column else str(place)
        within = f" ({place.within})" if place.within else ""
        lines = [f"{self.severity}[{self.code}]: {self.message}", f"  --> {where}{within}"]
        return "\n".join(lines + self._excerpt())

    def _excerpt(self) -> list[str]:
        place = self.place
        hint = [f"   = {self.hint}"] if self.hint else []
        if not place.text.strip():
            return hint
        start = max(0, place.column - _EXCERPT_WIDTH // 2) if len(place.text) > _EXCERPT_WIDTH else 0
        shown = "".join(c if c.isprintable() else " " for c in place.text[start : start + _EXCERPT_WIDTH])
        source = f"{place.line:>2} | {shown.rstrip()}"
        if not place.column:
            return [source, *hint]
        gutter = " " * len(f"{place.line:>2}")
        carets = " " * (place.column - 1 - start) + "^" * max(1, min(place.width, _EXCERPT_WIDTH // 2))
        return [source, f"{gutter} | {carets} {self.hint}".rstrip()]


class InputError(Exception):
    """A user's files cannot be used. Carries every problem that was found, warnings too."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a hint that names the nearest known word, or nothing if none is near."""
    spellings = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), spellings, n=1)
    return f"did you mean {spellings[nearest[0]]}?" if nearest else ""
