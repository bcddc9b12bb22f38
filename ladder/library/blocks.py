"""The part of the library that is written in Structured Text."""

from __future__ import annotations

from functools import cache
from importlib import resources
from string import Template

from ladder import syntax
from ladder.checks.elementary import NAMED
from ladder.program import Counters
from ladder.readers.st.parser import Parser
from ladder.report import Report
from ladder.spans import Origin
from ladder.types import INT, Elementary

PIN_ALIASES = {"RESET": "R", "LOAD": "LD", "SET1": "S1", "SET": "S", "RESET1": "R1"}
"""CODESYS's names for the pins of counters and bistables."""

_FILES = ("logic.st", "timers.st", "control.st", "calendar.st", "text.st")
_COUNTERS = ("CTU", "CTD", "CTUD")


def library_pou(name: str, counters: Counters) -> syntax.Pou | None:
    """Look up a block or a function by its upper-case name."""
    base, _, suffix = name.partition("_")
    if base not in _COUNTERS:
        return _fixed().get(name)
    data_type = NAMED.get(suffix) if suffix else INT
    if not isinstance(data_type, Elementary) or not data_type.name.endswith("INT"):
        return None
    least, most = (0, "PV") if counters is Counters.STOP_AT_PRESET else data_type.limits
    suffix = name.removeprefix(base)
    text = Template(_text("counters.st")).substitute(suffix=suffix, type=data_type, least=least, most=most)
    return _parse("counters.st", text).get(name)


def library_names() -> list[str]:
    return [*_COUNTERS, *(name for name, pou in _fixed().items() if pou.kind is syntax.PouKind.BLOCK)]


@cache
def _fixed() -> dict[str, syntax.Pou]:
    return {name: pou for file in _FILES for name, pou in _parse(file, _text(file)).items()}


def _text(file: str) -> str:
    return resources.files("ladder.library").joinpath(file).read_text(encoding="utf-8")


def _parse(file: str, text: str) -> dict[str, syntax.Pou]:
    report = Report()
    unit = Parser(Origin(f"<library>/{file}", text), report).unit()
    report.raise_errors()
    return {pou.name: pou for pou in unit.pous}
