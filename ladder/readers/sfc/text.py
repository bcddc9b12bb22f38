"""The textual form of a chart: STEP, TRANSITION and ACTION."""

from __future__ import annotations

from collections.abc import Callable

from ladder import syntax
from ladder.readers.il import InstructionReader
from ladder.readers.lowering import Workspace, call
from ladder.readers.sfc.chart import Association, Chart, Qualifier, Step, Transition
from ladder.readers.sfc.evolution import lower_chart
from ladder.readers.st.cursor import UNIT_ENDS, UNIT_STARTS
from ladder.readers.st.parser import Parser
from ladder.report import Problem

_STARTS = frozenset({"INITIAL_STEP", "STEP", "TRANSITION", "ACTION"})
_ENDS = frozenset({"END_STEP", "END_TRANSITION", "END_ACTION"})
_OUTSIDE = UNIT_STARTS | UNIT_ENDS


def at_chart(parser: Parser) -> bool:
    key, after = parser.token.key, parser.peek()
    if key == "TRANSITION":
        return after.kind == "name" or parser.peek(2).key == "PRIORITY"
    return key in ("INITIAL_STEP", "STEP") and after.kind == "name" and parser.peek(2).key == ":"


def read_chart(
    parser: Parser, workspace: Workspace, read_action: Callable[[], None]
) -> list[syntax.Statement]:
    """Read up to the end of the POU. `read_action` adds the action that starts here to the POU."""
    chart = Chart(parser.token)
    errors = parser.report.errors
    while parser.token.kind != "end" and parser.token.key not in _OUTSIDE:
        try:
            if parser.token.key == "ACTION":
                read_action()
            elif parser.token.key == "TRANSITION":
                chart.transitions.append(_transition(parser, workspace))
            elif parser.token.key in _STARTS:
                _step(parser, chart)
            else:
                raise parser.unexpected("STEP, TRANSITION or ACTION")
        except Problem as problem:
            parser.report.caught(problem)
            parser.depth = 0
            parser.skip_to(_ENDS | _OUTSIDE | _STARTS)
            if parser.token.key in _ENDS:
                parser.advance()
    if parser.report.errors > errors:
        workspace.pou.damaged = True
        return []
    chart.actions = {action.name.upper(): [call(action.at, action.name)] for action in workspace.pou.actions}
    return lower_chart(chart, workspace)


def _step(parser: Parser, chart: Chart) -> None:
    initial = parser.advance().key == "INITIAL_STEP"
    name = parser.name("the step's name")
    step = Step(name, name.text, initial)
    chart.steps.append(step)
    parser.expect(":")
    while not parser.accept("END_STEP"):
        if parser.token.key in _OUTSIDE or at_chart(parser):
            raise parser.unexpected("END_STEP")
        step.associations.append(_association(parser))


def _association(parser: Parser) -> Association:
    first = parser.token
    parser.variable()
    action = parser.since(first)
    parser.expect("(", "give the action's qualifier, as in lamp(N)")
    letters = parser.advance() if parser.token.kind == "name" else None
    extras = parser.separated(parser.expression) if parser.accept(",") else []
    duration = extras[0] if extras else None  # Any others are indicators, which the action itself sets.
    qualifier = Qualifier.read(letters.text if letters else "", duration, letters or action)
    parser.expect(")")
    parser.semicolon()
    return Association(action, parser.origin.text[action.start : action.end], qualifier, duration)


def _transition(parser: Parser, workspace: Workspace) -> Transition:
    at = parser.advance()
    if parser.token.key not in ("FROM", "("):
        parser.name()
    priority = _priority(parser) if parser.accept("(") else None
    parser.expect("FROM")
    sources = _steps(parser)
    parser.expect("TO")
    targets = _steps(parser)
    preparation: list[syntax.Statement] = []
    if parser.accept(":"):
        instructions = InstructionReader(parser, workspace)
        preparation, condition = instructions.read(), instructions.result(at)
    else:
        parser.expect(":=", "give the condition, as in := ready;")
        condition = parser.expression()
        parser.semicolon()
    parser.expect("END_TRANSITION")
    return Transition(at, sources, targets, condition, preparation, priority)


def _priority(parser: Parser) -> int:
    parser.expect("PRIORITY")
    parser.expect(":=")
    if not parser.token.text.isdecimal() or len(parser.token.text) > 9:
        raise parser.unexpected("a whole number")
    priority = int(parser.advance().text)
    parser.expect(")")
    return priority


def _steps(parser: Parser) -> list[syntax.Name]:
    bracket = parser.accept("(")
    names = parser.separated(lambda: parser.name("a step's name"))
    if bracket:
        parser.expect(")")
    return [syntax.Name(name, name.text) for name in names]
