"""A project that has been read, from which controllers can be made."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any, TypeVar

from ladder.collector import collector_paused
from ladder.diagnostics import Diagnostic
from ladder.program import Program
from plc.scan.controller import Controller
from plc.scan.description import Description
from plc.scan.wiring import Wiring
from plc.settings import Settings
from railplc.project import core
from railplc.project.part import Assembly, Part
from railplc.tomlfile import TomlFile

S = TypeVar("S", bound=Settings)
P = TypeVar("P", bound=Part)


@dataclass(frozen=True)
class Project:
    name: str
    folder: Path
    toml: TomlFile
    settings: core.Sections
    parts: tuple[Part, ...]
    period: int
    program: Program | None = None
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def silence(self) -> int:
        return max(self.settings.silence, 3 * self.period)

    def sections(self, kind: type[S]) -> S:
        """Return one subject's settings. Bare programs have the defaults."""
        return self.settings if isinstance(self.settings, kind) else kind()

    def part(self, kind: type[P]) -> P | None:
        return next((part for part in self.parts if isinstance(part, kind)), None)

    @collector_paused()
    def wire(self, stored: Mapping[str, Any] | None = None, random: Random | None = None) -> Assembly:
        points = [point for part in self.parts for point in part.points()]
        assembly = Assembly(Wiring(self.name, self.period, points, stored, random), self.toml, self.parts)
        for part in self.parts:
            with assembly.at():
                part.wire(assembly)
        return assembly

    def controller(self, stored: Mapping[str, Any] | None = None, random: Random | None = None) -> Controller:
        """Make a controller that is ready for its first scan."""
        return Controller(self.wire(stored, random).wiring, self.program, self.settings.watchdog)

    def describe(self) -> Description:
        return Controller(self.wire().wiring, self.program, watchdog=None).description
