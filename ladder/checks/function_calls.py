"""Turns calls of functions into plain steps: pass the inputs, run it if EN allows, fetch the outputs."""

from __future__ import annotations

from collections.abc import Sequence

from ladder import syntax
from ladder.checks import operators
from ladder.checks.arguments import Binding, bind, missing
from ladder.checks.elementary import plain, same
from ladder.checks.expressions import initial_value
from ladder.checks.fitting import fit, view, zero
from ladder.checks.writes import WriteChecker
from ladder.codes import Code
from ladder.library import functions
from ladder.library.blocks import PIN_ALIASES
from ladder.library.signature import Site, Standard
from ladder.report import AlreadyReported, Problem
from ladder.spans import At
from ladder.syntax import Section
from ladder.tree import (
    After,
    Assign,
    BitOf,
    Constant,
    Expression,
    If,
    Invoke,
    Operation,
    Part,
    Routine,
    Statement,
    Variable,
    root_of,
)
from ladder.types import BOOL, Block


class FunctionCallChecker(WriteChecker):
    action: str | None = None
    """The action that is being checked, if any."""

    def is_instance(self, name: syntax.Name) -> bool:
        variable = self.scope.variable(name.name, name.at)
        return variable is not None and isinstance(variable.type, Block)

    def function_call(self, node: syntax.Call) -> Expression:
        callee = node.callee
        if not isinstance(callee, syntax.Name):
            self.location(callee)
            raise _gives_no_value(node)
        routine = self.project.function(callee.name, callee.at, library=self.routine.library)
        if routine and routine.result is None:
            hint = "give it a type, as in FUNCTION name : INT"
            raise Problem(Code.NOT_CALLABLE, f"{routine.name} has no result", node.at, hint)
        return self.function_value(node, callee.name)

    def function_value(self, node: syntax.Call, name: str) -> Expression:
        at, library = node.callee.at, self.routine.library
        if routine := self.project.function(name, at, library=library):
            return self._routine_call(node, routine)
        if standard := functions.find(name, library=library):
            return self._standard_call(node, name.upper(), standard)
        if variable := self.scope.variable(name, at):
            if isinstance(variable.type, Block):
                raise _gives_no_value(node)
            message = f"{name} is {variable.type}, not a function or a function block"
            raise Problem(Code.NOT_CALLABLE, message, at, "index an array with [ ], and assign with :=")
        declared = self.project.named_type(name, at, library=library)
        if declared and isinstance(declared.type, Block):
            message = f"{name} is a kind of function block, not an instance"
            raise Problem(Code.NOT_CALLABLE, message, at, f"declare one, as in my_{name.lower()} : {name};")
        if functions.works_on_memory(name):
            message = f"{name} is not supported: it works on pointers and memory sizes"
            raise Problem(Code.UNSUPPORTED, message, at, "pass variables as VAR_IN_OUT")
        if self.scope.damaged:
            raise AlreadyReported
        hint = "declare it, or add the file that does: vendors' libraries are not included"
        raise self.scope.unknown("function", name, at, self.scope.variables, hint)

    def _standard_call(self, node: syntax.Call, name: str, standard: Standard) -> Expression:
        pins = standard.pins_for(node)
        sections = dict.fromkeys(pins, Section.INPUT) | {"OUT": Section.OUTPUT}
        binding = bind(node, name, sections, standard.aliases)
        out = binding.given.pop("OUT", None)
        if out and out.name is None:
            message = f"{name} takes {len(pins)} arguments, not {len(pins) + 1}"
            raise Problem(Code.BAD_ARGUMENTS, message, out.at, "it has " + ", ".join(pins))
        if absent := next((pin for pin in pins if pin not in binding.given), None):
            raise missing(node, name, absent)
        values = [self.value(binding.given[pin].value) for pin in pins]
        values = [
            self.fitted(v, t) if (t := standard.type_of(pin)) else v
            for pin, v in zip(pins, values, strict=True)
        ]
        site = Site(node.at, name, self.scope.codesys, self._library_call)
        value = self._guarded(site, standard, values, binding)
        if out is None:
            return value
        steps: list[Statement] = []
        value = self.pinned(value, steps)
        return After(node.at, value.type, [*steps, self.output(out, value)], value)

    def _guarded(
        self, site: Site, standard: Standard, values: list[Expression], binding: Binding
    ) -> Expression:
        """Apply a standard function. It gives 0 when EN is false, or when it fails and ENO can say so."""
        at = site.at
        failure = standard.failure if binding.eno or not standard.faults else None
        steps: list[Statement] = []
        if failure or standard.reuses:
            values = [self.pinned(value, steps) for value in values]
        value = standard.build(site, values)
        succeeded = operators.complement(at, failure(site, values)) if failure else Constant(at, BOOL, 1)
        eno = self.temporary(at, BOOL)
        if failure:
            value = Operation(at, value.type, "SEL", [eno, zero(at, value.type), value])
        if failure or binding.eno:
            steps.append(Assign(eno, succeeded))
        if binding.eno:
            steps.append(self.output(binding.eno, eno))
        if steps:
            value = After(at, value.type, steps, value)
        if not binding.en:
            return value
        skipped: Expression = zero(at, value.type)
        if binding.eno:
            skipped = After(at, value.type, [self.output(binding.eno, Constant(at, BOOL, 0))], skipped)
        return Operation(at, value.type, "SEL", [self.enable(binding.en), skipped, value])

    def _library_call(self, at: At, name: str, values: Sequence[Expression]) -> Expression:
        routine = self.project.function(name, at, library=True)
        assert routine is not None and routine.result is not None
        result = self.temporary(at, routine.result.type)
        inputs = [fit(v, p.type) for v, p in zip(values, routine.parameters, strict=False)]
        return After(at, result.type, [self.invoke(at, routine, None, [*inputs, result])], result)

    def _routine_call(self, node: syntax.Call, routine: Routine) -> Expression:
        at, binding = node.at, self.bind_to(node, routine)
        needed = [key for key, pin in routine.pins.items() if pin.section is not Section.OUTPUT]
        by_position = all(argument.name is None for argument in node.arguments)
        if by_position and 0 < len(node.arguments) < len(needed):
            raise missing(node, routine.name, routine.pins[needed[len(node.arguments)]].name)
        arguments: dict[Variable, Expression] = {}
        fetches: list[Statement] = []
        for parameter in routine.parameters:
            argument = binding.given.get(parameter.name.upper()) if parameter is not routine.result else None
            if parameter.section is Section.INPUT:
                value = self.value(argument.value) if argument else initial_value(at, parameter)
                arguments[parameter] = self.fitted(value, parameter.type)
            elif parameter.section is Section.IN_OUT:
                if argument is None:
                    raise missing(node, routine.name, parameter.name)
                arguments[parameter] = self.in_out(argument, parameter)
            else:
                arguments[parameter] = self.temporary(at, parameter.type)
                if argument := argument or (binding.eno if parameter is routine.eno else None):
                    fetches.append(self.output(argument, arguments[parameter]))
        result = arguments[routine.result] if routine.result else Constant(at, BOOL, 0)
        steps = [self.invoke(at, routine, None, list(arguments.values())), *fetches]
        if binding.en:
            skipped: list[Statement] = []
            if routine.result:
                skipped.append(Assign(result, initial_value(at, routine.result)))
            if binding.eno:
                skipped.append(self.output(binding.eno, Constant(at, BOOL, 0)))
            steps = [If([(self.enable(binding.en), steps)], skipped)]
        return After(at, plain(result.type), steps, result)

    def invoke(
        self,
        at: At,
        routine: Routine,
        instance: Expression | None,
        arguments: list[Expression],
        action: str | None = None,
    ) -> Statement:
        self.routine.calls.setdefault(((self.routine, self.action), (routine, action)), at)
        return Invoke(at, routine, instance, arguments, action)

    def bind_to(self, node: syntax.Call, routine: Routine) -> Binding:
        pins = {key: pin.section for key, pin in routine.pins.items()}
        return bind(node, routine.name, pins, PIN_ALIASES if routine.library else {})

    def enable(self, argument: syntax.Argument) -> Expression:
        return fit(self.value(argument.value), BOOL)

    def output(self, argument: syntax.Argument, value: Expression) -> Assign:
        return self.assignment(
            argument.value, operators.complement(argument.at, value) if argument.negated else value
        )

    def in_out(self, argument: syntax.Argument, pin: Variable) -> Expression:
        location = self.location(argument.value) if pin.constant else self.target(argument.value)
        location = view(location, pin.type) or location
        if isinstance(location, BitOf) or root_of(location) is None:
            message = f"{pin.name} is a VAR_IN_OUT, so it needs a whole variable"
            raise Problem(
                Code.BAD_ARGUMENTS, message, argument.value.at, "copy the value to a variable first"
            )
        if not same(location.type, pin.type):
            message = f"{pin.name} is a VAR_IN_OUT of the type {pin.type}, and this is {location.type}"
            raise Problem(Code.BAD_ARGUMENTS, message, argument.value.at, "the two types must be the same")
        self.note_use(location)
        return location

    def note_use(self, location: Expression) -> None:
        if variable := root_of(location):
            self.scope.used.add(variable)
        if isinstance(location, Part) and location.declaration:
            self.scope.used.add(location.declaration)


def _gives_no_value(node: syntax.Call) -> Problem:
    hint = "call it in a statement of its own, then read its outputs"
    return Problem(Code.NOT_CALLABLE, "only a function gives a value", node.at, hint)
