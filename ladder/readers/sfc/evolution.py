"""Lowers a chart to the statements of one scan: step times, then transitions, then actions."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from ladder import syntax
from ladder.codes import Code
from ladder.readers.lowering import Workspace, all_of, any_of, assign, negate, when
from ladder.readers.operands import read_operand
from ladder.readers.sfc.actions import ActionControl
from ladder.readers.sfc.chart import Association, Chart, Qualifier
from ladder.readers.sfc.outline import outline
from ladder.readers.sfc.steps import StepState, advance, no_time
from ladder.spans import place_of
from ladder.syntax import Expression, Statement


def lower_chart(chart: Chart, workspace: Workspace, flags: frozenset[str] = frozenset()) -> list[Statement]:
    """Return a chart's statements. `flags` are those of CODESYS's SFCInit, SFCReset and SFCPause in use."""
    if workspace.pou.kind is syntax.PouKind.FUNCTION:
        message = "a function cannot be a chart, because it remembers nothing between calls"
        workspace.report.error(Code.NEEDS_MEMORY, message, chart.at, "use a function block")
    elif chart.check(workspace.report):
        return _Evolution(chart, workspace).scan(flags)
    workspace.pou.damaged = True
    return []


class _Evolution:
    def __init__(self, chart: Chart, workspace: Workspace) -> None:
        self._chart = chart
        self._workspace = workspace
        self._steps: dict[str, StepState] = {}
        for step in chart.steps:
            variables = workspace.pou.variables
            state = StepState(step.at, f"{step.name}${len(variables)}" if step.hidden else step.name)
            self._steps[step.name.upper()] = state
            variables.append(state.declaration(step.initial, step.hidden))
        names = {key: state.name for key, state in self._steps.items()}
        workspace.pou.sequences.append(outline(workspace.pou.name, chart, names))
        if any(step.hidden for step in chart.steps):
            self._read_own_steps()
        self._elapsed = workspace.hidden(syntax.NamedType(chart.at, "TIME"))
        uses: dict[str, list[tuple[StepState, Association]]] = defaultdict(list)
        for step in chart.steps:
            for association in step.associations:
                uses[association.action.upper()].append((self._steps[step.name.upper()], association))
        self._controls = {
            name: ActionControl(found, self._elapsed, workspace) for name, found in uses.items()
        }
        self._variables = {name: found[0][1] for name, found in uses.items() if name not in chart.actions}

    def _read_own_steps(self) -> None:
        """Make `step.X` and `step.T` in the chart's conditions mean this chart's step, not its namesake."""

        def own(node: syntax.Node) -> syntax.Node:
            match node:
                case syntax.Field(base=syntax.Name(name=step)) if step.upper() in self._steps:
                    return replace(node, base=syntax.Name(node.at, self._steps[step.upper()].name))
            return node

        self._chart.background = syntax.rewritten(self._chart.background, own)
        for transition in self._chart.transitions:
            transition.preparation = syntax.rewritten(transition.preparation, own)
            transition.condition = syntax.rewritten(transition.condition, own)

    def scan(self, flags: frozenset[str]) -> list[Statement]:
        at = self._chart.at
        if not self._workspace.pou.codesys:
            # A wire takes its type from its first assignment, which must therefore stand before the tests.
            wire_types = when(syntax.Literal(at, False), *self._chart.background)
            return [wire_types, *self._clock(), *self._step_times(), *self._transitions(), *self._actions()]
        # CODESYS tests the transitions last, so a step's actions start in the scan after its transition.
        cycle = self._step_times(only_settled=True) + self._actions() + self._transitions()
        if halting := [syntax.Name(at, flag) for flag in sorted(flags - {"SFCReset"})]:
            cycle = [when(negate(any_of(at, halting)), *cycle)]
        if restarting := [syntax.Name(at, flag) for flag in sorted(flags - {"SFCPause"})]:
            cycle.insert(0, when(any_of(at, restarting), *self._restart()))
        return self._clock() + cycle

    def _clock(self) -> list[Statement]:
        """Find the time since the last call. A retained chart may meet a clock that has started afresh."""
        at = self._chart.at
        started, last = self._workspace.flag(at), self._workspace.hidden(syntax.NamedType(at, "TIME"))
        unbroken = all_of(started, syntax.Binary(at, ">=", syntax.Now(at), last))
        return [
            assign(self._elapsed, no_time(at)),
            when(unbroken, assign(self._elapsed, syntax.Binary(at, "-", syntax.Now(at), last))),
            assign(started, True),
            assign(last, syntax.Now(at)),
        ]

    def _step_times(self, only_settled: bool = False) -> list[Statement]:
        return [
            when(
                all_of(step.active, step.was_active) if only_settled else step.active,
                advance(step.time, self._elapsed),
            )
            for step in self._steps.values()
        ]

    def _transitions(self) -> list[Statement]:
        """Test all against the same state, and only then move, so that a token takes one step in a scan."""
        tests: list[Statement] = []
        entries: list[Statement] = []
        for transition in sorted(
            self._chart.transitions, key=lambda t: math.inf if t.priority is None else t.priority
        ):
            sources = [self._steps[name.name.upper()] for name in transition.sources]
            fired = self._workspace.flag(transition.at)
            enabled = all_of(*(all_of(step.active, negate(step.leaving)) for step in sources))
            fire = when(
                transition.condition, assign(fired, True), *(assign(s.leaving, True) for s in sources)
            )
            tests += [assign(fired, False), when(enabled, *transition.preparation, fire)]
            for step in (self._steps[name.name.upper()] for name in transition.targets):
                entries.append(when(fired, assign(step.active, True), assign(step.time, no_time(fired.at))))
        exits = [
            when(s.leaving, assign(s.active, False), assign(s.leaving, False)) for s in self._steps.values()
        ]
        return [*tests, *exits, *entries]

    def _actions(self) -> list[Statement]:
        statements = [statement for control in self._controls.values() for statement in control.statements]
        statements += self._own_actions()
        for name, association in self._variables.items():
            variable = read_operand(association.action, place_of(association.at), self._workspace.report)
            statements.append(self._controls[name].drive(variable))
        statements += self._bodies()
        return statements + [assign(step.was_active, step.active) for step in self._steps.values()]

    def _own_actions(self) -> list[Statement]:
        exits: list[Statement] = []
        others: list[Statement] = []
        for step in self._chart.steps:
            state = self._steps[step.name.upper()]
            for own in step.own_actions:
                body = self._chart.actions[own.action.upper()]
                if own.qualifier is Qualifier.ON_EXIT:
                    exits.append(when(state.left, *body))
                else:
                    others.append(
                        when(state.entered if own.qualifier is Qualifier.ON_ENTRY else state.active, *body)
                    )
        return exits + others

    def _bodies(self) -> list[Statement]:
        first = next((step.associations for step in self._chart.steps if step.initial), [])
        early = {association.action.upper() for association in first}
        names = [name for name in self._chart.actions if name in self._controls]
        runs: list[Statement] = [when(self._runs(self._controls[n]), *self._chart.actions[n]) for n in names]
        split = next((number for number, name in enumerate(names) if name not in early), len(names))
        return runs[:split] + self._chart.background + runs[split:]

    def _runs(self, control: ActionControl) -> Expression:
        """CODESYS runs an action once more after it has been switched off."""
        return (
            any_of(control.on.at, [control.on, control.was_on]) if self._workspace.pou.codesys else control.on
        )

    def _restart(self) -> list[Statement]:
        statements: list[Statement] = []
        for step in self._chart.steps:
            state = self._steps[step.name.upper()]
            statements += [assign(state.active, step.initial), assign(state.was_active, False)]
            statements.append(assign(state.time, no_time(step.at)))
        return statements + [
            assign(flag, False) for control in self._controls.values() for flag in control.memory
        ]
