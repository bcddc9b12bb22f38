"""The project of one simulated controller, made of the same sections that users write."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ladder.diagnostics import InputError, Severity
from ladder.text import read_program
from ladder.types import DataType
from plc.scan.points import Point
from railplc.project.part import Files, Part
from railplc.project.project import Project
from railplc.project.schema import SUBJECTS, ProjectFile
from railplc.simulator.wires import Wire
from railplc.tomlfile import TomlFile


class Blueprint:
    def __init__(self, name: str, period: int) -> None:
        self.name, self.period = name, period
        self.sections: dict[str, Any] = {"name": name, "period": duration(period)}
        self.files: dict[str, str] = {}
        """Text files that the sections name, such as programs."""
        self.parts: list[Part] = []
        """Wired after those that the sections give."""
        self.wires: dict[str, Wire] = {}
        self.early = False
        """Whether it scans before time 0, while a subject gets ready."""

    def add(self, sections: Mapping[str, Any]) -> None:
        """Add to `railplc.toml`. Tables are merged, lists are joined, and other values are replaced."""
        self.sections = _merged(self.sections, sections)

    def input(self, name: str, type: DataType, unit: str = "") -> Wire:
        return self.wires.setdefault(name, Wire(name, type, False, unit=unit))

    def output(self, name: str, type: DataType, safe: Any = None, unit: str = "") -> Wire:
        return self.wires.setdefault(name, Wire(name, type, True, safe, unit))

    def build(self, folder: Path, device: Mapping[str, Any] | None = None) -> Project:
        """Write the project into a folder and read it. Its wires are a device's points, if it has one."""
        sections = _merged(self.sections, {"device": [device]}) if device else self.sections
        text = "".join(f"{key} = {_toml(value)}\n" for key, value in sections.items() if value is not None)
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in {**self.files, "railplc.toml": text}.items():
            (folder / name).touch(0o600)  # Some are keys.
            (folder / name).write_text(content, encoding="utf-8")
        files = Files(folder, TomlFile(f"the project of {self.name}", text, "P"))
        settings = files.toml.validate(ProjectFile)
        parts = [part for subject in SUBJECTS if (part := subject.read(settings, files))] + self.parts
        if not device:
            parts.insert(0, _Terminals([wire.point for wire in self.wires.values()]))
        if any(diagnostic.severity is Severity.ERROR for diagnostic in files.diagnostics):
            raise InputError(*files.diagnostics)
        project = Project(self.name, folder, files.toml, settings, tuple(parts), self.period)
        return _compiled(project, files) if settings.programs else project


class _Terminals(Part):
    """Field points with no device behind them."""

    def __init__(self, points: Sequence[Point]) -> None:
        self._points = points

    def points(self) -> Sequence[Point]:
        return self._points


def duration(nanoseconds: int) -> str:
    """Write a duration as a project file has it."""
    milliseconds, rest = divmod(nanoseconds, 1_000_000)
    return f"{milliseconds}.{rest:06d}ms" if rest else f"{milliseconds}ms"


def _compiled(project: Project, files: Files) -> Project:
    from ladder.compiler import compile_program  # Most scenarios run no programs, and start sooner without.
    from railplc.project.loading import cache_folder

    settings = project.settings
    sources = [replace(read_program(files.path(name)), name=name) for name in settings.programs]
    host = project.wire().wiring.host()
    program = compile_program(sources, host=host, counters=settings.counters, cache=cache_folder())
    return replace(project, program=program)


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    return [*old, *new] if isinstance(old, list) and isinstance(new, list) else new


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml(key)} = {_toml(item)}" for key, item in value.items() if item is not None)
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)
