"""What the readers of diagrams, charts and IL share as they turn a body into statements."""

from __future__ import annotations

from collections.abc import Sequence

from ladder import syntax
from ladder.report import Report
from ladder.spans import At
from ladder.syntax import Expression, Section, Statement


class Workspace:
    """The POU whose bodies are being lowered, and the hidden variables that they add to it."""

    def __init__(self, pou: syntax.Pou, report: Report) -> None:
        self.pou = pou
        self.report = report
        self.declared = {variable.name.upper(): variable for variable in pou.variables}

    def hidden(self, spec: syntax.TypeSpec, section: Section = Section.LOCAL) -> syntax.Name:
        """Add a variable under a name that no user can spell."""
        name = f"${len(self.pou.variables)}"
        self.pou.variables.append(syntax.Variable(spec.at, name, spec, section, hidden=True))
        return syntax.Name(spec.at, name)

    def flag(self, at: At) -> syntax.Name:
        return self.hidden(syntax.NamedType(at, "BOOL"))


def call(at: At, name: str) -> syntax.Call:
    return syntax.Call(at, syntax.Name(at, name), [])


def when(condition: Expression, *body: Statement) -> syntax.If:
    return syntax.If(condition.at, [(condition, list(body))])


def assign(target: Expression, value: Expression | bool) -> syntax.Assign:
    return syntax.Assign(
        target.at, target, syntax.Literal(target.at, value) if isinstance(value, bool) else value
    )


def negate(value: Expression) -> Expression:
    return syntax.Unary(value.at, "NOT", value)


def all_of(*values: Expression) -> Expression:
    return _joined("AND", values)


def any_of(at: At, values: Sequence[Expression]) -> Expression:
    return _joined("OR", values) if values else syntax.Literal(at, False)


def _joined(operator: str, values: Sequence[Expression]) -> Expression:
    """Join by halves, so that a branch of any width stays within the limit on nesting."""
    if len(values) == 1:
        return values[0]
    left, right = _joined(operator, values[: len(values) // 2]), _joined(operator, values[len(values) // 2 :])
    return syntax.Binary(right.at, operator, left, right)
