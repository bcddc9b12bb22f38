"""What may be written, and how wires get their types.

timer.PT := T#1s;   (* passes: an input may be set from outside *)
timer.Q := TRUE;    (* fails: only the block writes its outputs *)
"""

from __future__ import annotations

from ladder import syntax
from ladder.checks.elementary import is_open, is_real, plain
from ladder.checks.expressions import ExpressionChecker
from ladder.checks.fitting import convert, decided, view
from ladder.checks.scope import Scope
from ladder.codes import Code
from ladder.report import Problem
from ladder.spans import At
from ladder.syntax import PouKind, Section
from ladder.tree import (
    Assign,
    BitOf,
    Constant,
    Element,
    Expression,
    Operation,
    Part,
    Routine,
    Statement,
    Storage,
    Variable,
    Whole,
    is_scalar,
    root_of,
    whole,
)
from ladder.types import LINT, LREAL, STRING, DataType, String


class WriteChecker(ExpressionChecker):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.counting: dict[Variable, bool] = {}
        """The variables of the open FOR loops, and whether each is still left alone."""
        self._wire_slots: dict[tuple[str, str], Variable] = {}

    def assignment(self, node: syntax.Expression, value: Expression) -> Assign:
        if isinstance(node, syntax.Name) and (wire := self.scope.wires.get(node.name.upper())):
            return self._drive(wire, value)
        return self.store(self.target(node), value)

    def store(self, target: Expression, value: Expression) -> Assign:
        target = view(target, value.type) or target
        return Assign(target, self.fitted(value, target.type))

    def target(self, node: syntax.Expression) -> Expression:
        """Resolve a location that is about to be written."""
        location = self.location(node)
        variable = root_of(location)
        if variable is None:
            raise Problem(
                Code.NOT_WRITABLE, "this is a value, not a variable", node.at, "name a variable here"
            )
        name = variable.name or variable.address
        if variable.owner:
            message = f"{name} belongs to {variable.owner}, which alone may write it"
            raise Problem(Code.OWNED, message, node.at, "programs may only read it")
        if variable.constant:
            raise Problem(Code.NOT_WRITABLE, f"{name} is a constant", node.at, "declare it without CONSTANT")
        self._check_members(location)
        if variable.address and variable.address.startswith("%I"):
            message = f"this writes to the input {variable.address}, which the next scan overwrites"
            self.report.warning(
                Code.INPUT_WRITTEN, message, node.at, "copy it to a variable, and change that"
            )
        if variable in self.counting:
            self.counting[variable] = False
        return location

    def _check_members(self, location: Expression) -> None:
        while isinstance(location, Part | Element | BitOf):
            if isinstance(location, Part) and (member := location.declaration):
                self._check_member(location.at, member, self.project.routine_of(location.base.type))
            location = location.base

    def _check_member(self, at: At, member: Variable, owner: Routine) -> None:
        is_open_to_all = member.section in (Section.INPUT, Section.IN_OUT) or owner.kind is PouKind.PROGRAM
        if is_open_to_all and not member.known:
            return
        if member.section is Section.LOCAL and not member.constant:  # OpenPLC allows it, and people do it.
            message = f"{member.name} is {owner.name}'s own variable, and is written from outside"
            self.report.warning(Code.LOCAL_WRITTEN, message, at, "declare it in VAR_INPUT")
        else:
            message = f"only {owner.name} itself may write its {member.name}"
            raise Problem(Code.NOT_WRITABLE, message, at, "set one of its inputs instead")

    def temporary(self, at: At, data_type: DataType) -> Whole:
        return whole(Variable(at, "", data_type, Storage.SCRATCH, hidden=True))

    def pinned(self, value: Expression, steps: list[Statement]) -> Expression:
        """Return a value that can be used twice, and add the step that takes it once."""
        if isinstance(value, Constant | Whole) or is_open(value.type):
            return value
        copy = self.temporary(value.at, value.type)
        steps.append(Assign(copy, value))
        return copy

    def pinned_location(self, location: Expression, steps: list[Statement]) -> Expression:
        """Return a location that stays where it is while its indices' variables change."""
        if isinstance(location, Part):
            base = self.pinned_location(location.base, steps)
            return Part(location.at, location.type, base, location.offset, location.declaration)
        if not isinstance(location, Element):
            return location
        base, indices = self.pinned_location(location.base, steps), list(location.indices)
        for position, index in enumerate(indices):
            if not isinstance(index, Constant):
                indices[position] = self.temporary(index.at, index.type)
                steps.append(Assign(indices[position], index))
        return Element(location.at, location.type, base, indices)

    def _drive(self, wire: syntax.Variable, value: Expression) -> Assign:
        key = wire.name.upper()
        retyped = isinstance(wire.type, syntax.Accumulator)
        if not retyped and key in self.wire_values and (slot := self._wire_slots.get((key, ""))):
            return self.store(whole(slot), value)
        stored = decided(value)
        data_type = plain(stored.type)
        if retyped and is_scalar(data_type):
            # One slot serves all whole numbers, so that results of different types can meet at a label.
            data_type = LREAL if is_real(data_type) else LINT
            stored = convert(stored, data_type)
        elif isinstance(data_type, String):
            data_type = String.of(max(data_type.capacity, STRING.capacity))
        slot = self._wire_slot(wire, data_type, data_type.name if retyped else "")
        if is_open(value.type):
            # The literal goes along so that its range is checked against the type that it ends up with.
            literal = [value] if isinstance(value, Constant) else []
            self.wire_values[key] = Operation(value.at, value.type, "CONVERT", [whole(slot), *literal])
        elif is_scalar(data_type):
            self.wire_values[key] = convert(whole(slot, value.at), plain(value.type))
        else:
            self.wire_values[key] = whole(slot, value.at)
        return Assign(whole(slot), stored)

    def _wire_slot(self, wire: syntax.Variable, data_type: DataType, variant: str) -> Variable:
        key = wire.name.upper(), variant
        if key not in self._wire_slots:
            storage = Storage.MEMBER if outlasts_a_call(wire, self.routine.kind) else Storage.SCRATCH
            name = f"{wire.name} {variant}".strip()
            slot = Variable(wire.at, name, data_type, storage, bytes(data_type.size), hidden=wire.hidden)
            self._wire_slots[key] = slot
            self.routine.variables.append(slot)
        return self._wire_slots[key]


def outlasts_a_call(variable: syntax.Variable, kind: PouKind) -> bool:
    return kind is not PouKind.FUNCTION and variable.section is not Section.TEMP
