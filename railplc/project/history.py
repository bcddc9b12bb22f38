"""The `[history]` table: which tags are kept, and in how much room."""

import re
from collections.abc import Callable, Sequence
from typing import Annotated

from pydantic import Field

from ladder.diagnostics import did_you_mean
from ladder.program import Program
from plc.scan.scan import MILLISECOND
from plc.scan.variables import variable_tags
from plc.settings import Duration, Settings
from railplc.project.part import Assembly, Files, Part

_PREFIX = r"(?:Program\.|Global\.|Io\.)?"
"""As elsewhere, a name may leave these out."""


class HistorySettings(Settings):
    tags: tuple[str, ...] = ("Scan.State", "Composition.State", "Association.Role", "Points.*.Position")
    """The tags whose changes are kept. `*` stands for any text."""
    interval: Duration = 100 * MILLISECOND
    """How often they are looked at."""
    megabytes: Annotated[int, Field(ge=1, le=100_000)] = 64
    """The room on disk: half for values, a quarter for events and a quarter for the audit log."""

    def chooser(self) -> Callable[[str], object]:
        """Return what tells whether a tag is kept."""
        return _chooser(self.tags)


class Sections(Settings):
    history: HistorySettings = Field(default_factory=HistorySettings)


class ChosenTags(Part):
    """Warns of a name in `[history] tags` that fits no tag, before its trend is missed."""

    def __init__(self, patterns: Sequence[str], files: Files, has_programs: bool) -> None:
        self._patterns, self._files, self._has_programs = patterns, files, has_programs
        self._names: list[str] = []

    def wire(self, assembly: Assembly) -> None:
        is_first_time, self._names = not self._names, list(assembly.wiring.tags)
        if is_first_time and not self._has_programs:
            self._warn(self._names, self._files)

    def check(self, program: Program, files: Files) -> None:
        self._warn([*self._names, *(tag.name for tag in variable_tags(program, (), 0)[0])], files)

    def _warn(self, names: Sequence[str], files: Files) -> None:
        for index, pattern in enumerate(self._patterns):
            if not any(map(_chooser([pattern]), names)):
                near = did_you_mean(pattern, [re.sub(f"^{_PREFIX}", "", name) for name in names])
                hint = near or "an array or a structure is kept whole; `railplc map` lists the tags"
                files.warn(("history", "tags", index), f"no tag is named {pattern}", hint)


def read(sections: Sections, files: Files) -> Part | None:
    if "tags" not in sections.history.model_fields_set:
        return None
    return ChosenTags(sections.history.tags, files, bool(getattr(sections, "programs", ())))


def _chooser(patterns: Sequence[str]) -> Callable[[str], object]:
    expressions = [_PREFIX + ".*".join(map(re.escape, pattern.split("*"))) for pattern in patterns]
    return re.compile("|".join(expressions) or "(?!)", re.IGNORECASE).fullmatch
