"""From what a user names on the command line to a checked and compiled project."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from ladder.collector import collector_paused
from ladder.compiler import compile_program
from ladder.diagnostics import Diagnostic, InputError, Place, Severity
from ladder.program import Counters, Program, Source
from ladder.text import read_program
from plc.scan.scan import MILLISECOND
from railplc.project import core
from railplc.project.part import Files, Part
from railplc.project.project import Project
from railplc.project.target import PROGRAM_SUFFIXES, project_file
from railplc.tomlfile import TomlFile

T = TypeVar("T")
Compiler = Callable[..., Program]


@collector_paused()
def load(
    targets: Sequence[Path],
    *,
    counters: Counters | None = None,
    period: int | None = None,
    compiler: Compiler = compile_program,
) -> Project:
    """Read, wire and compile a project or bare programs. Raises InputError with every problem found."""
    if file := project_file(targets):
        from railplc.project.schema import SUBJECTS, ProjectFile  # Bare programs start sooner without.

        files = Files(file.parent, TomlFile.read(file, "P"))
        _check_format(files)
        settings = files.toml.validate(ProjectFile)
        name, paths = settings.name or file.resolve().parent.name, _program_paths(settings, files)
        read = [_noting(files, subject.read, settings, files) for subject in SUBJECTS]
        parts: list[Part] = [part for part in read if part]
    else:
        files = Files(targets[0].parent, TomlFile(str(targets[0]), "", "P"))
        settings, name, paths, parts = core.Sections(), targets[0].stem, list(targets), []
    sources = [_noting(files, _read_source, path) for path in paths]
    period = period or settings.period
    project = Project(name, files.folder, files.toml, settings, tuple(parts), period or core.DEFAULT_PERIOD)

    # What could not be read would show again as unknown names, so compile only what is whole.
    _stop_at_errors(files)
    assembly = project.wire()
    files.diagnostics += assembly.diagnostics
    with assembly.at():
        host = assembly.wiring.host()
        build = partial(compiler, host=host, counters=counters or settings.counters, cache=cache_folder())
        program = _noting(files, build, [source for source in sources if source]) if sources else None
    files.diagnostics += [d for d in assembly.diagnostics if d not in files.diagnostics]
    _stop_at_errors(files)

    if program:
        files.diagnostics += program.warnings
        project = replace(project, program=program)
        for part in parts:
            part.check(program, files)
        if period is None:
            project = replace(
                project, period=_natural_period(program, bool(assembly.wiring.functions), files)
            )
        elif settings.period:
            _check_tasks(program, period, files)
    _stop_at_errors(files)
    return replace(project, warnings=tuple(files.diagnostics))


def cache_folder() -> Path:
    if chosen := os.environ.get("RAILPLC_CACHE"):
        return Path(chosen)
    # Unlike Path.home, expanduser does not fail for a service that has no home.
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "railplc"  # noqa: PTH111


def _check_format(files: Files) -> None:
    """A newer file would otherwise be blamed for each key that this release does not know."""
    if not files.toml.data:
        files.warn((), "this file sets nothing, so the controller does nothing", 'add programs = ["main.st"]')
    elif isinstance(written := files.toml.data.get("format"), int) and written > core.FORMAT:
        message = f"this file has format {written}, and this railplc knows formats up to {core.FORMAT}"
        raise InputError(files.toml.problem(("format",), message, "install a newer railplc"))


def _program_paths(settings: core.Sections, files: Files) -> list[Path]:
    paths = []
    for index, name in enumerate(settings.programs):
        if (path := files.path(name)) in paths:
            files.error(("programs", index), f"{name} is listed twice")
        elif path.is_file():
            paths.append(path)
        else:
            files.error(("programs", index), f"there is no file {path}", "names are relative to this file")
    return paths


def _read_source(path: Path) -> Source:
    source = read_program(path)
    if path.suffix.lower() not in PROGRAM_SUFFIXES:
        hint = f"name a project's folder, or files that end in {', '.join(PROGRAM_SUFFIXES)}"
        raise InputError(Diagnostic("P006", "this is not a program file", Place(str(path)), hint))
    return source


def _natural_period(program: Program, has_functions: bool, files: Files) -> int:
    """Slow tasks must not slow the safety functions."""
    intervals = [task.interval for task in program.tasks if task.interval]
    period = math.gcd(*intervals, core.DEFAULT_PERIOD if has_functions or not intervals else 0)
    if period < core.SHORTEST_PERIOD:
        message = f"the task intervals need a scan every {period} ns, and the shortest period is 0.1ms"
        files.error((), message, "make them multiples of a longer time")
    return period


def _check_tasks(program: Program, period: int, files: Files) -> None:
    for task in program.tasks:
        if task.interval and task.interval % period:
            interval = f"{task.interval / MILLISECOND:g}ms"
            message = f"task {task.name} is to run every {interval}, which is not a multiple of the period"
            hint = "leave the period out, or give the task another INTERVAL in a CONFIGURATION"
            files.warn(("period",), message, hint)


def _noting(files: Files, action: Callable[..., T], *arguments: object) -> T | None:
    try:
        return action(*arguments)
    except InputError as error:
        files.diagnostics += error.diagnostics
        return None


def _stop_at_errors(files: Files) -> None:
    if any(diagnostic.severity is Severity.ERROR for diagnostic in files.diagnostics):
        raise InputError(*files.diagnostics)
