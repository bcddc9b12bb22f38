"""Nothing calls itself, and calls nest only so deep. That is what bounds the stack.

FUNCTION Twice : INT ... Twice := Once(x) * 2;        (* passes *)
FUNCTION Twice : INT ... Twice := Twice(x - 1) + 2;   (* fails *)
"""

from __future__ import annotations

import graphlib
from collections import defaultdict
from collections.abc import Iterable

from ladder.codes import Code
from ladder.limits import MAX_NESTING
from ladder.report import Report
from ladder.spans import At
from ladder.tree import Entry, Routine


def check_recursion(routines: Iterable[Routine], report: Report) -> None:
    calls: dict[Entry, dict[Entry, At]] = defaultdict(dict)
    for routine in routines:
        for (caller, callee), at in routine.calls.items():
            calls[caller][callee] = at
    try:
        order = list(graphlib.TopologicalSorter(calls).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        chain = " -> ".join(
            f"{routine.name}.{action}" if action else routine.name for routine, action in cycle
        )
        report.error(
            Code.RECURSION, f"this call is recursive: {chain}", calls[cycle[0]][cycle[1]], "use a loop"
        )
        return
    depths: dict[Entry, int] = {}
    for entry in order:
        depths[entry] = 1 + max((depths[callee] for callee in calls[entry]), default=0)
        if depths[entry] > MAX_NESTING:
            report.error(Code.TOO_DEEP, f"calls nest deeper than the limit of {MAX_NESTING}", entry[0].at)
            return
