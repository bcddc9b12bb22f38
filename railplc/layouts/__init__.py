"""Track layouts from railML 2.x, OSRD RailJSON and TOML files."""

from dataclasses import dataclass
from pathlib import Path

from ladder.diagnostics import Diagnostic, InputError, Place
from ladder.text import read_text
from plc.track.layout import Layout
from railplc.layouts import handwritten, railjson, railml
from railplc.layouts.survey import Survey

MAX_LAYOUT_BYTES = 100_000_000

_FIRST_BY_SUFFIX = {".railml": "<", ".xml": "<", ".json": "{"}


@dataclass(frozen=True, slots=True)
class Reading:
    layout: Layout
    format: str
    warnings: tuple[Diagnostic, ...]
    dangling: tuple[str, ...]
    """The connections that lead nowhere. Each is among the warnings too."""


def read_layout(path: Path) -> Reading:
    """Read a layout, whose content tells its format, or raise InputError."""
    survey = Survey(str(path))
    text = read_text(path, MAX_LAYOUT_BYTES)
    form = _read_export(text, survey)
    if form is None:
        form = "TOML"
        reader = handwritten.Reader(text, str(path))
        if reader.form.base:
            base = path.parent / reader.form.base
            survey.file = str(base)
            if _read_export(read_text(base, MAX_LAYOUT_BYTES), survey) is None:
                raise InputError(
                    Diagnostic("Y001", f"the base {base} is not railML or RailJSON", Place(str(path)))
                )
        reader.add_to(survey)
    return Reading(survey.layout(), form, tuple(survey.problems), tuple(survey.dangling))


def _read_export(text: str, survey: Survey) -> str | None:
    """Read the text if it is railML or RailJSON, and say which."""
    first = text.lstrip()[:1]
    # The file's name only decides which reader explains what is wrong with it.
    match first if first in ("<", "{") else _FIRST_BY_SUFFIX.get(Path(survey.file).suffix.lower()):
        case "<":
            railml.read(text, survey)
            return "railML"
        case "{":
            railjson.read(text, survey)
            return "RailJSON"
    return None
