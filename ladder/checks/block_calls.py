"""Turns calls of blocks and actions into plain steps: store the inputs, run it, fetch the outputs."""

from __future__ import annotations

from ladder import syntax
from ladder.checks.arguments import missing
from ladder.checks.expressions import part_of
from ladder.checks.fitting import decided
from ladder.checks.function_calls import FunctionCallChecker
from ladder.codes import Code
from ladder.report import Problem
from ladder.syntax import Section
from ladder.tree import (
    Assign,
    Constant,
    Expression,
    If,
    Mirror,
    Routine,
    RunAction,
    Statement,
    Variable,
    root_of,
)
from ladder.types import BOOL, Block


class BlockCallChecker(FunctionCallChecker):
    def call_statement(self, node: syntax.Call) -> list[Statement]:
        callee = node.callee
        if isinstance(callee, syntax.Name) and callee.name.upper() in self.routine.actions:
            return [self._own_action(node, callee.name.upper())]
        if isinstance(callee, syntax.Name) and not self.is_instance(callee):
            value = decided(self.function_value(node, callee.name))
            return [Assign(self.temporary(value.at, value.type), value)]
        if isinstance(callee, syntax.Field) and (owner := self._owner_of_action(callee)):
            return self.block_call(node, owner, callee.name.upper())
        instance = self.location(callee)
        if not isinstance(instance.type, Block) or root_of(instance) is None:
            message = f"this is {instance.type}, not a function block"
            raise Problem(Code.NOT_CALLABLE, message, callee.at, "assign to it with :=")
        return self.block_call(node, instance)

    def _own_action(self, node: syntax.Call, action: str) -> Statement:
        if node.arguments:
            hint = "assign the variables before the call"
            raise Problem(Code.BAD_ARGUMENTS, "an action takes no arguments in its own POU", node.at, hint)
        self.counting = dict.fromkeys(self.counting, False)
        self.routine.calls.setdefault(((self.routine, self.action), (self.routine, action)), node.at)
        return RunAction(node.at, action)

    def _owner_of_action(self, callee: syntax.Field) -> Expression | None:
        if isinstance(callee.base, syntax.Name) and not self.is_instance(callee.base):
            return None
        instance = self.location(callee.base)
        actions = self.project.routine_of(instance.type).actions if isinstance(instance.type, Block) else {}
        return instance if callee.name.upper() in actions else None

    def block_call(
        self, node: syntax.Call, instance: Expression, action: str | None = None
    ) -> list[Statement]:
        at, routine = node.at, self.project.routine_of(instance.type)
        self.note_use(instance)
        binding = self.bind_to(node, routine)
        steps: list[Statement] = []
        instance = self.pinned_location(instance, steps)
        enable = self.pinned(self.enable(binding.en), steps) if binding.en else None
        references: dict[Variable, Expression] = {}
        fetches: list[Statement] = []
        for key, argument in binding.given.items():
            pin = routine.pins[key]
            try:
                if pin.section is Section.INPUT:
                    steps.append(self.store(part_of(at, instance, pin), self.value(argument.value)))
                elif pin.section is Section.OUTPUT:
                    fetches.append(self.output(argument, part_of(argument.at, instance, pin)))
                else:
                    references[pin] = self.pinned_location(self.in_out(argument, pin), steps)
            except Problem as problem:
                self.report.caught(problem)
                references[pin] = self.temporary(at, pin.type)
        arguments, mirrors = _in_outs(node, routine, instance, references)
        assert routine.eno is not None
        eno = part_of(at, instance, routine.eno)
        on, off = (Mirror(routine.eno, Assign(eno, Constant(at, BOOL, value))) for value in (1, 0))
        run = [on, self.invoke(at, routine, instance, arguments, action)]
        steps += [If([(enable, run)], [off])] if enable else run
        if binding.eno:
            routine.eno.observed = True
            fetches.append(self.output(binding.eno, eno))
        return [*steps, *mirrors, *fetches]


def _in_outs(
    node: syntax.Call, routine: Routine, instance: Expression, references: dict[Variable, Expression]
) -> tuple[list[Expression], list[Statement]]:
    """Return where each in-out lies, and the steps that update the instance's copies after the call."""
    arguments: list[Expression] = []
    mirrors: list[Statement] = []
    for pin in routine.parameters:
        has_copy = pin.name.upper() in routine.members
        copy = part_of(node.at, instance, pin)
        if has_copy and pin in references:
            mirrors.append(Mirror(pin, Assign(copy, references[pin])))
        elif has_copy:
            pin.observed = True
        elif pin not in references:
            raise missing(node, routine.name, pin.name)
        arguments.append(references.get(pin, copy))
    return arguments, mirrors
