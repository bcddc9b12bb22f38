"""Warns of a timer that nothing calls, and whose output therefore never changes.

delay(IN := run, PT := T#1s); ready := delay.Q;   (* passes *)
delay.IN := run; ready := delay.Q;                (* warns *)
"""

from __future__ import annotations

from ladder.checks.project import Declarations
from ladder.codes import Code
from ladder.syntax import Section
from ladder.tree import Storage
from ladder.types import Array, Block

_TIMERS = frozenset({"TON", "TOF", "TP"})


def warn_of_idle_timers(project: Declarations) -> None:
    used = {variable for checker in project.checkers for variable in checker.scope.used}
    used_offsets = {variable.offset for variable in used if variable.storage is Storage.GLOBAL}
    declared = [variable for checker in project.checkers for variable in checker.routine.variables]
    for variable in [*filter(None, map(project.globals.sound, project.globals)), *declared]:
        data_type = variable.type
        while isinstance(data_type, Array):
            data_type = data_type.element
        if not isinstance(data_type, Block) or data_type.name.upper() not in _TIMERS or variable in used:
            continue
        shared = variable.section is Section.GLOBAL and variable.offset not in used_offsets
        if (shared or variable.section is Section.LOCAL) and not variable.hidden:
            hint = f"call it every scan, as in {variable.name}(IN := ..., PT := T#1s); or remove it"
            project.report.warning(
                Code.TIMER_NEVER_CALLED, f"the timer {variable.name} is never called", variable.at, hint
            )
