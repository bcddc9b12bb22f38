"""Reads the ST expressions that stand on drawn elements."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from ladder import syntax
from ladder.diagnostics import Place
from ladder.readers.st.cursor import RESERVED
from ladder.readers.st.parser import parse_expression
from ladder.report import Report
from ladder.spans import Origin

_NAME = re.compile(r"[A-Za-z_]\w*")


@dataclass(frozen=True, eq=False)
class _Excerpt(Origin):
    """Part of a line, whose messages show the whole line."""

    whole: str = ""

    def place(self, start: int, end: int) -> Place:
        place = super().place(start, end)
        return replace(place, text=self.whole) if self.whole and place.line == self.line else place


def origin_at(text: str, place: Place) -> Origin:
    return _Excerpt(place.file, text, place.line, place.column or 1, place.within, place.text)


def read_operand(text: str, place: Place, report: Report) -> syntax.Expression:
    if _NAME.fullmatch(text) and text.upper() not in RESERVED:  # Nearly all are, and need no parser.
        return syntax.Name(place, text)
    return parse_expression(origin_at(text, place), report)
