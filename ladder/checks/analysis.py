"""Runs every check on a project."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ladder import syntax
from ladder.checks.configuration import ConfigurationChecker, Schedule
from ladder.checks.idle_timers import warn_of_idle_timers
from ladder.checks.project import Declarations
from ladder.checks.recursion import check_recursion
from ladder.checks.shared_addresses import warn_of_shared_addresses
from ladder.program import Counters, Host
from ladder.report import Report
from ladder.tree import Routine, Variable


@dataclass(frozen=True)
class Analysis:
    project: Declarations
    schedule: Schedule
    globals: list[Variable]
    routines: list[Routine]
    """Those that some task reaches, the tasks' own included."""


def analyse(units: Sequence[syntax.Unit], host: Host, counters: Counters, report: Report) -> Analysis:
    project = Declarations(units, host, counters, report)
    configuration = ConfigurationChecker(project, units)
    project.declare_all()
    project.check_bodies()
    schedule = configuration.schedule()
    project.check_bodies()
    check_recursion((checker.routine for checker in project.checkers), report)
    shared = [variable for name in project.globals if (variable := project.globals.sound(name))]
    routines = _reached([routine for _, routine in schedule.tasks])
    warn_of_shared_addresses([*shared, *(v for routine in routines for v in routine.variables)], report)
    if not report.errors:  # The call may be in a statement that could not be read.
        warn_of_idle_timers(project)
    return Analysis(project, schedule, shared, routines)


def _reached(routines: list[Routine]) -> list[Routine]:
    seen = set(routines)
    for routine in routines:
        for _, (callee, _) in routine.calls:
            if callee not in seen:
                seen.add(callee)
                routines.append(callee)
    return routines
