"""Resolves the names in an expression, and gives it a type.

speed := cars[2].speed;   (* passes *)
speed := cars[2].sped;    (* fails: there is no such member *)
"""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod

from ladder import syntax
from ladder.checks import operators
from ladder.checks.elementary import ANY_ENUM, ANY_INT, ANY_REAL, NAMED, is_integer, is_number, plain
from ladder.checks.fitting import convert, decided, fit, text_constant
from ladder.checks.folding import operation
from ladder.checks.scope import Scope, suggestion
from ladder.codes import Code
from ladder.limits import MAX_STRING_CAPACITY
from ladder.report import AlreadyReported, Problem
from ladder.spans import At
from ladder.tree import BitOf, Constant, Element, Expression, Operation, Part, Variable, Whole, whole
from ladder.types import BOOL, LINT, TIME, Array, Block, DataType, Elementary, Enumeration, String, Structure

_BOTH_EVALUATED = {"AND": "MIN", "OR": "MAX"}
"""Operations that give the same BOOL, and never skip their right operand."""


class ExpressionChecker(ABC):
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.project = scope.project
        self.report = scope.project.report
        self.routine = scope.routine
        self.wire_values: dict[str, Expression] = {}

    @abstractmethod
    def function_call(self, node: syntax.Call) -> Expression:
        """Return the value of a call."""

    def value(self, node: syntax.Expression) -> Expression:
        match node:
            case syntax.Name():
                return _known(self._name(node))
            case syntax.Binary():
                return self._binary(node)
            case syntax.Literal():
                return self._literal(node)
            case syntax.Unary():
                apply = operators.complement if node.operator == "NOT" else operators.negation
                return apply(node.at, self.value(node.operand))
            case syntax.Call():
                return self.function_call(node)
            case syntax.EnumValue():
                return self._enumerated(node.at, node.type, node.name)
            case syntax.Now():
                return Operation(node.at, TIME, "NOW", [])
        return _known(self.location(node))

    def location(self, node: syntax.Expression) -> Expression:
        """Resolve what may be a variable or a part of one, without putting constants' values in its place."""
        match node:
            case syntax.Name():
                return self._name(node)
            case syntax.Field():
                return self._field(node)
            case syntax.Index():
                return self._element(node)
            case syntax.Bit():
                return self._bit(node.at, self.location(node.base), node.number)
            case syntax.Address():
                variable = self.project.memory.unnamed(node.text, node.at)
                self.routine.addresses.append(variable)
                return whole(variable)
            case syntax.Invalid():
                raise AlreadyReported
        return self.value(node)

    def constant(self, node: syntax.Expression, data_type: DataType) -> Constant:
        value = self.fitted(self.value(node), data_type)
        if not isinstance(value, Constant):
            hint = "use literals, constants and operators, or declare the variable CONSTANT"
            raise Problem(
                Code.NOT_CONSTANT, "this value must be known before the program runs", node.at, hint
            )
        return value

    def integer(self, node: syntax.Expression, data_type: DataType) -> int:
        value = self.constant(node, data_type).value
        assert isinstance(value, int)
        return value

    def fitted(self, value: Expression, target: DataType) -> Expression:
        """Fit a value, allowing CODESYS's programs the further conversions that CODESYS makes unasked."""
        try:
            return fit(value, target)
        except Problem as problem:
            if not self.scope.codesys or problem.diagnostic.code != Code.NEEDS_CONVERSION:
                raise
            source = value.type
            if isinstance(source, Enumeration) and is_integer(target):
                return fit(convert(decided(value), plain(target)), target)
            if isinstance(target, Enumeration) and is_integer(source):
                return convert(decided(value), target)
            if not (is_number(source) and is_number(target)):
                raise
            if is_integer(target) and not is_integer(source):
                raise
            message = f"{source} is stored in {target}, which may change the value"
            self.report.warning(Code.LOSSY_CONVERSION, message, value.at, problem.diagnostic.hint)
            return fit(convert(decided(value), plain(target)), target)

    def _name(self, node: syntax.Name) -> Expression:
        name, at = node.name, node.at
        if self.scope.wires and name.upper() in self.scope.wires:
            if (value := self.wire_values.get(name.upper())) is not None:
                return dataclasses.replace(value, at=at)
            if self.report.errors:
                raise AlreadyReported
            raise Problem(Code.UNKNOWN_NAME, "this value is used before anything gives it", at)
        if variable := self.scope.variable(name, at):
            return Whole(at, variable.type, variable)
        if enumerations := self.project.enumerations_with(name, at):
            if len(enumerations) > 1:
                return Constant(at, ANY_ENUM, 0, name)
            return Constant(at, enumerations[0], enumerations[0].numbers[name.lower()], name)
        if hosted := self.project.host_variable(name, at):
            hint = f"declare it in VAR_EXTERNAL, as {name} : {hosted.type};"
            raise Problem(
                Code.UNKNOWN_NAME, f"{name} belongs to the controller, and is not declared here", at, hint
            )
        if name.upper() in ("THIS", "SUPER"):
            raise Problem(Code.UNSUPPORTED, f"{name} is not supported", at, "use the variable's own name")
        raise self.scope.unknown("variable", name, at, self.scope.variables, "declare it in a VAR block")

    def _binary(self, node: syntax.Binary) -> Expression:
        name = operators.NAMES.get(node.operator, node.operator)
        left, right = self.value(node.left), self.value(node.right)
        result = operators.binary(node.at, name, left, right)
        if node.operator in _BOTH_EVALUATED and result.type is BOOL and self._must_be_called(node.right):
            return operation(node.at, BOOL, _BOTH_EVALUATED[node.operator], fit(left, BOOL), fit(right, BOOL))
        if name in ("DIV", "MOD"):
            self._warn_of_narrow_products(left)
        return result

    def _must_be_called(self, operand: syntax.Expression) -> bool:
        """CODESYS calls a function in an AND or an OR even when the left operand has settled the result."""
        return self.scope.codesys and any(isinstance(node, syntax.Call) for node in syntax.nodes_in(operand))

    def _warn_of_narrow_products(self, dividend: Expression) -> None:
        if not (isinstance(dividend, Operation) and is_integer(dividend.type) and dividend.type.size <= 2):
            return
        if dividend.name == "MUL":
            message = f"this product wraps at the limits of {dividend.type} before it is divided"
            hint = f"if it can be larger, convert a factor with {dividend.type}_TO_DINT(...)"
            self.report.warning(Code.NARROW_PRODUCT, message, dividend.at, hint)
        elif dividend.name in ("ADD", "SUB", "NEG"):
            for term in dividend.operands:
                self._warn_of_narrow_products(term)

    def _literal(self, node: syntax.Literal) -> Expression:
        value, at = node.value, node.at
        if isinstance(value, bytes):
            if len(value) > MAX_STRING_CAPACITY:
                raise Problem(
                    Code.TOO_LARGE, f"this text is past the limit of {MAX_STRING_CAPACITY} bytes", at
                )
            literal = text_constant(at, value)
        elif isinstance(value, bool):
            literal = Constant(at, BOOL, int(value))
        else:
            literal = Constant(at, ANY_INT if isinstance(value, int) else ANY_REAL, value)
        if node.type is None:
            return literal
        data_type = NAMED.get(node.type.upper()) or self.named_type(node.type, at)
        if node.type in ("TIME", "DATE", "TOD", "DT") and isinstance(value, int):
            if not TIME.limits[0] <= value <= TIME.limits[1]:
                raise Problem(Code.DOES_NOT_FIT, "this date is outside the years 1678 to 2261", at)
            return Constant(at, data_type, value)
        return (
            literal if isinstance(data_type, String) and isinstance(value, bytes) else fit(literal, data_type)
        )

    def named_type(self, name: str, at: At) -> DataType:
        if declared := self.project.named_type(name, at, library=self.routine.library):
            return declared.type
        raise self.scope.unknown("type", name, at)

    def _enumerated(self, at: At, type_name: str, name: str) -> Constant:
        if type_name.upper() in ("T", "D") and not self.project.named_type(type_name, at, library=False):
            raise Problem(Code.BAD_LITERAL, f"{type_name}# must be followed by a number", at, "as in T#5s")
        data_type = self.named_type(type_name, at)
        values = [value for value, _ in data_type.values] if isinstance(data_type, Enumeration) else []
        if not isinstance(data_type, Enumeration) or name.lower() not in data_type.numbers:
            hint = suggestion(name, values) or ("use one of " + ", ".join(values[:8]) if values else "")
            raise Problem(Code.UNKNOWN_MEMBER, f"{type_name} has no value {name}", at, hint)
        return Constant(at, data_type, data_type.numbers[name.lower()])

    def _field(self, node: syntax.Field) -> Expression:
        if isinstance(node.base, syntax.Name) and (qualified := self._qualified(node, node.base.name)):
            return qualified
        base = self.location(node.base)
        data_type = base.type
        if isinstance(data_type, Block):
            return self.member(node.at, base, node.name)
        if isinstance(data_type, Structure) and (member := data_type.member(node.name)):
            return Part(node.at, member.type, base, member.offset)
        if is_integer(data_type) and (number := self.scope.variable(node.name, node.at)) and number.known:
            return self._bit(node.at, base, self.integer(syntax.Name(node.at, node.name), LINT))
        names = (
            [m.name for m in data_type.members if not m.hidden] if isinstance(data_type, Structure) else []
        )
        raise _no_member(node.at, data_type, node.name, names)

    def _qualified(self, node: syntax.Field, qualifier: str) -> Expression | None:
        """Resolve `GVL.speed` and `Aspect.DANGER`, as CODESYS writes them."""
        if qualifier.upper() in self.scope.wires or self.scope.variable(qualifier, node.at):
            return None
        if qualifier.upper() in self.project.global_lists:
            if variable := self.project.global_variable(node.name, node.at):
                return whole(variable, node.at)
            raise self.scope.unknown("variable", node.name, node.at)
        declared = self.project.named_type(qualifier, node.at, library=self.routine.library)
        if declared and isinstance(declared.type, Enumeration):
            return self._enumerated(node.at, qualifier, node.name)
        return None

    def member(self, at: At, instance: Expression, name: str) -> Part:
        """Return a variable of a block instance."""
        assert isinstance(instance.type, Block)
        routine = self.project.routine_of(instance.type)
        variable = routine.members.get(name.upper())
        if variable is None or (variable.hidden and routine.library and variable is not routine.eno):
            raise _no_member(
                at, instance.type, name, [v.name for v in routine.members.values() if not v.hidden]
            )
        variable.observed = True
        return part_of(at, instance, variable)

    def _element(self, node: syntax.Index) -> Element:
        base = self.location(node.base)
        array = base.type
        if not isinstance(array, Array):
            hint = "use MID(text, 1, position)" if isinstance(array, String) else "remove the index"
            raise Problem(Code.BAD_INDEX, f"{array} is not an array", node.at, hint)
        if len(node.indices) != len(array.bounds):
            message = f"{array} takes {len(array.bounds)} indices, not {len(node.indices)}"
            raise Problem(Code.BAD_INDEX, message, node.at, "give one index for each dimension")
        indices = []
        for index_node, (low, high) in zip(node.indices, array.bounds, strict=True):
            index = decided(self.value(index_node))
            if isinstance(index.type, Enumeration):
                index = convert(index, plain(index.type.base))
            operators.require(index, is_integer, "an index", "an integer")
            if (
                isinstance(index, Constant)
                and isinstance(index.value, int)
                and not low <= index.value <= high
            ):
                message = f"the index {index.value} is outside {low}..{high}"
                raise Problem(Code.BAD_INDEX, message, index.at, "change the index, or the array's bounds")
            indices.append(index)
        return Element(node.at, array.element, base, indices)

    def _bit(self, at: At, base: Expression, number: int) -> BitOf:
        base = decided(operators.require(base, is_integer, "bit access", "an integer or a bit string"))
        if not 0 <= number < (bits := 8 * base.type.size):
            raise Problem(
                Code.BAD_INDEX, f"{base.type} has no bit {number}", at, f"its bits are 0 to {bits - 1}"
            )
        return BitOf(at, BOOL, base, number)


def part_of(at: At, instance: Expression, variable: Variable) -> Part:
    return Part(at, variable.type, instance, variable.offset, variable)


def initial_value(at: At, variable: Variable) -> Constant:
    data_type, image = plain(variable.type), variable.initial
    assert image is not None
    if isinstance(data_type, Elementary | Enumeration):
        stored = data_type.base if isinstance(data_type, Enumeration) else data_type
        number = stored.read(image, 0)
        return Constant(at, data_type, int(number) if data_type is BOOL else number, variable.name)
    return Constant(at, data_type, image, variable.name)


def _known(location: Expression) -> Expression:
    """Put a constant's value in its place."""
    if isinstance(location, Whole) and location.variable.known:
        return initial_value(location.at, location.variable)
    return location


def _no_member(at: At, data_type: DataType, name: str, known: list[str]) -> Problem:
    hint = suggestion(name, known) or ("it has " + ", ".join(known[:10]) if known else "remove the dot")
    return Problem(Code.UNKNOWN_MEMBER, f"{data_type} has no member {name}", at, hint)
