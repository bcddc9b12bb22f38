"""The variable that holds a step, and the expressions that read it."""

from __future__ import annotations

from ladder import syntax
from ladder.readers.lowering import all_of, negate
from ladder.spans import At
from ladder.syntax import Expression


class StepState:
    """A published structure with the members X and T."""

    def __init__(self, at: At, name: str) -> None:
        self._at, self.name = at, name
        step = syntax.Name(at, name)
        self.active = syntax.Field(at, step, "X")
        self.time = syntax.Field(at, step, "T")
        self.was_active = syntax.Field(at, step, "$was")
        """When the actions last ran."""
        self.leaving = syntax.Field(at, step, "$leaving")
        """A transition has taken the step's token in this scan."""

    @property
    def entered(self) -> Expression:
        return all_of(self.active, negate(self.was_active))

    @property
    def left(self) -> Expression:
        return all_of(self.was_active, negate(self.active))

    def declaration(self, initial: bool, hidden: bool) -> syntax.Variable:
        at = self._at
        flag = syntax.NamedType(at, "BOOL")
        members = [
            syntax.Variable(at, "X", flag, initial=syntax.Literal(at, initial)),
            syntax.Variable(at, "T", syntax.NamedType(at, "TIME")),
            syntax.Variable(at, self.was_active.name, flag, hidden=True),
            syntax.Variable(at, self.leaving.name, flag, hidden=True),
        ]
        return syntax.Variable(at, self.name, syntax.StructType(at, members), hidden=hidden)


def no_time(at: At) -> Expression:
    return syntax.Literal(at, 0, "TIME")


def advance(clock: Expression, elapsed: Expression) -> syntax.Statement:
    return syntax.Assign(clock.at, clock, syntax.Binary(clock.at, "+", clock, elapsed))
