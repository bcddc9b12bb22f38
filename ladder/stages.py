"""The stages of a compilation, in order: read, check, lay out, generate, assemble."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence

from ladder import syntax
from ladder.checks.analysis import analyse
from ladder.codegen.machine import assemble
from ladder.codegen.module import Module
from ladder.codegen.symbols import SymbolTable
from ladder.codegen.tasks import generate
from ladder.codes import Code
from ladder.diagnostics import InputError, Place
from ladder.limits import MAX_MEMORY, MAX_NESTING
from ladder.program import Counters, Host, Program, Source, Task
from ladder.readers.languages import read_source
from ladder.report import Problem, Report


def build(sources: Sequence[Source], host: Host, counters: Counters) -> Program:
    report = Report()
    try:
        return _build(sources, host, counters, report)
    except Problem as problem:
        report.caught(problem)
    except RecursionError:
        message = f"something here is nested far deeper than the limit of {MAX_NESTING}"
        report.error(
            Code.TOO_DEEP, message, Place(sources[0].name), "use variables or functions for the parts"
        )
    raise InputError(*report.diagnostics)


def _build(sources: Sequence[Source], host: Host, counters: Counters, report: Report) -> Program:
    units = [_read(source, report) for source in sources]
    analysis = analyse(units, host, counters, report)
    report.raise_errors()
    if sources and not analysis.schedule.instances:
        hint = "add a PROGRAM that calls the functions and blocks"
        report.warning(
            Code.NEVER_RUN, "there is no PROGRAM, so nothing here runs", Place(sources[0].name), hint
        )
    table = SymbolTable(analysis)
    tasks = tuple(task for task, _ in analysis.schedule.tasks)
    module = Module(MAX_MEMORY - len(table.initial))
    ir = generate(module, [routine for _, routine in analysis.schedule.tasks])
    return Program(
        host_size=host.size,
        initial=bytes(table.initial),
        symbols=tuple(table.symbols),
        retained=tuple(table.retained),
        tasks=tasks,
        fingerprint=_fingerprint("".join(ir.values()), table, tasks),
        code=assemble(ir),
        host_initial=tuple(table.host_initial.items()),
        warnings=report.diagnostics,
        faults=tuple(module.faults),
        instances=tuple(table.instances),
        rungs=tuple(rung for unit in units for pou in unit.pous for rung in pou.rungs),
        sequences=tuple(outline for unit in units for pou in unit.pous for outline in pou.sequences),
        sources=tuple(sources),
    )


def _read(source: Source, report: Report) -> syntax.Unit:
    errors = report.errors
    unit = read_source(source, report)
    if report.errors == errors and not (unit.pous or unit.types or unit.globals or unit.configurations):
        hint = "write PROGRAM name ... END_PROGRAM in it"
        report.error(Code.NOTHING_TO_RUN, "this file declares nothing", Place(source.name), hint)
    return unit


def _fingerprint(ir: str, table: SymbolTable, tasks: tuple[Task, ...]) -> str:
    """The IR names neither a file nor a processor, and comments do not reach it."""
    symbols = [(symbol.path, symbol.type.name, symbol.offset, symbol.address) for symbol in table.symbols]
    described = repr((symbols, tasks, table.host_initial)).encode(errors="backslashreplace")
    return hashlib.sha256(ir.encode() + described + table.initial).hexdigest()
