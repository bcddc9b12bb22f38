"""Keeps what a person needs to recognise a chart, once it has become statements."""

from __future__ import annotations

from collections.abc import Mapping

from ladder import syntax
from ladder.readers.sfc.chart import Association, Chart, Transition
from ladder.sequences import SequenceOutline, StepOutline, TransitionOutline
from ladder.spans import Span


def outline(pou: str, chart: Chart, variables: Mapping[str, str]) -> SequenceOutline:
    """`variables` names the variable of each step, by the step's name in upper case."""
    steps = {
        step.name.upper(): StepOutline(
            step.name,
            variables[step.name.upper()],
            step.initial,
            tuple(map(_action, step.own_actions + step.associations)),
        )
        for step in chart.steps
    }

    def spelt(names: list[syntax.Name]) -> tuple[str, ...]:
        return tuple(steps[name.name.upper()].name for name in names)

    transitions = (
        TransitionOutline(spelt(t.sources), spelt(t.targets), _condition(t)) for t in chart.transitions
    )
    return SequenceOutline(pou, tuple(steps.values()), tuple(transitions))


def _action(association: Association) -> str:
    name = "(inline)" if _is_hidden(association.action) else association.action
    duration = _written(association.duration) if association.duration else ""
    return " ".join(filter(None, (association.qualifier, duration, name)))


def _condition(transition: Transition) -> str:
    parts = list(syntax.nodes_in(transition.condition))
    if any(isinstance(part, syntax.Name) and _is_hidden(part.name) for part in parts):
        return ""
    return _written(transition.condition)


def _written(node: syntax.Expression) -> str:
    match node:
        case syntax.Name():
            return node.name
        case syntax.Unary(operator="NOT") if node.at is node.operand.at:  # A drawing's mark, not a word.
            return f"NOT ({inner})" if (inner := _written(node.operand)) else ""
        case syntax.Node(at=Span() as span):
            return " ".join(span.origin.text[span.start : span.end].split())
    return ""


def _is_hidden(name: str) -> bool:
    return name.startswith("$")
