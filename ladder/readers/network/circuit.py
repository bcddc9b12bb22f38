"""Turns elements into statements. The power out of each contact is kept in a variable of its own."""

from __future__ import annotations

import re

from ladder import syntax
from ladder.codes import Code
from ladder.diagnostics import Place
from ladder.readers.lowering import Workspace, all_of, any_of, assign, negate, when
from ladder.readers.network.order import Network
from ladder.readers.operands import origin_at, read_operand
from ladder.readers.st.parser import parse_statements
from ladder.rungs import RAIL, Element, Kind, Link, Pin, Sense
from ladder.syntax import Argument, Expression, Statement

EDGES = (Sense.RISING, Sense.FALLING)
_CODESYS_INPUT = re.compile(r"In\d+")
_RESULT = re.compile(r"(OUT\d*)?")
_SELECTORS = ("EN", "G", "K", "N", "L", "P")
"""The inputs of standard functions whose type says nothing of the result's."""


class Circuit:
    def __init__(self, network: Network, workspace: Workspace) -> None:
        self._network = network
        self._workspace = workspace
        self._statements: list[Statement] = []
        self._wires: dict[Link, Expression] = {}
        self._sampled: dict[int, Expression] = {}
        self._function_outputs: dict[Link, Expression] = {}
        self.probes: dict[Link, syntax.Name] = {}
        self._powering = {
            link
            for element in network.values()
            for pin in element.inputs
            if element.kind in (Kind.CONTACT, Kind.COIL, Kind.JUMP, Kind.RETURN) or pin.name.upper() == "EN"
            for link in pin.links
        }

    def lower(self, element: Element, acts: bool) -> list[Statement]:
        """Return the statements that evaluate an element. Those that feed it have had their turn."""
        self._statements = []
        match element.kind:
            case Kind.CONTACT:
                self._contact(element)
            case Kind.COIL if acts:
                self._coil(element)
            case Kind.VARIABLE if acts:
                self._variable(element)
            case Kind.BLOCK:
                self._block(element)
            case Kind.SCRIPT:
                self._script(element)
            case Kind.CONNECTOR | Kind.COIL:
                self._connector(element)
            case Kind.JUMP | Kind.RETURN:
                self._leap(element)
            case Kind.LABEL:
                self._statements.append(syntax.Label(element.place, element.text))
        if element.bypass and self._statements:
            bypassed = self._input(element, Pin(links=element.bypass))
            return [when(negate(bypassed), *self._statements)]
        return self._statements

    def condition(self, element: Element) -> tuple[list[Statement], Expression]:
        """Return the value that a coil or a variable would take, with the statements that prepare it."""
        self._statements = []
        value = self._sensed(self._input(element, element.inputs[0]), element.sense, element.place)
        return self._statements, value

    def sample(self, contact: Element) -> list[Statement]:
        """Return the statements that read a contact's variable now, for the contact to use later."""
        self._statements = []
        state = self._sensed(self._operand(contact), contact.sense, contact.place)
        self._sampled[contact.id] = self._kept(state, self._workspace.flag(contact.place))
        return self._statements

    def _input(self, element: Element, pin: Pin) -> Expression:
        """Return the value on the wires into a pin."""
        return any_of(element.place, [self._wire(link, element, pin) for link in pin.links])

    def _operand(self, element: Element) -> Expression:
        return read_operand(element.instance or element.text, element.place, self._workspace.report)

    def _kept(self, value: Expression, variable: syntax.Name) -> syntax.Name:
        self._statements.append(syntax.Assign(value.at, variable, value))
        return variable

    def _probe(self, link: Link) -> syntax.Name:
        if link not in self.probes:
            self.probes[link] = self._workspace.flag(self._network[link.element].place)
        return self.probes[link]

    def _sensed(self, value: Expression, sense: Sense, place: Place) -> Expression:
        if sense is Sense.NEGATED:
            return negate(value)
        if sense not in EDGES:
            return value
        if self._workspace.pou.kind is syntax.PouKind.FUNCTION:
            message = "a function cannot detect an edge, because it remembers nothing between calls"
            self._workspace.report.error(Code.NEEDS_MEMORY, message, place, "use a function block")
        level, before, pulse = (self._workspace.flag(place) for _ in range(3))
        self._kept(negate(value) if sense is Sense.FALLING else value, level)
        self._kept(all_of(level, negate(before)), pulse)
        self._kept(level, before)
        return pulse

    def _wire(self, link: Link, element: Element, pin: Pin) -> Expression:
        if link == RAIL:
            return syntax.Literal(element.place, True)
        if link in self._wires:
            return self._wires[link]
        source = self._network[link.element]
        if source.kind in (Kind.VALUE, Kind.VARIABLE):
            sense = source.outputs[0].sense if source.outputs else source.sense
            self._wires[link] = self._sensed(self._operand(source), sense, source.place)
        elif source.kind is Kind.BLOCK and source.instance:
            return self._output(source, link.pin)
        elif source.kind is Kind.BLOCK:
            return self._fed_back(source, link, element, pin)
        else:
            return self._probe(link)
        return self._wires[link]

    def _contact(self, contact: Element) -> None:
        state = self._sampled.get(contact.id) or self._sensed(
            self._operand(contact), contact.sense, contact.place
        )
        pin = contact.inputs[0]
        power = state if pin.links == (RAIL,) else all_of(self._input(contact, pin), state)
        self._kept(power, self._probe(Link(contact.id)))

    def _connector(self, element: Element) -> None:
        """Hand a wire on unchanged, as a coil also does."""
        link, pin = Link(element.id), element.inputs[0]
        self._wires[link] = self._input(element, pin)
        if len(pin.links) == 1 and pin.links[0] in self.probes:
            self.probes[link] = self.probes[pin.links[0]]
        elif element.kind is Kind.COIL or link in self._powering:
            self._wires[link] = self._kept(self._wires[link], self._probe(link))

    def _coil(self, coil: Element) -> None:
        if Link(coil.id) not in self._wires:
            self._connector(coil)
        if not coil.inputs[0].links:
            return
        power, target = self._wires[Link(coil.id)], self._operand(coil)
        if coil.sense in (Sense.SET, Sense.RESET):
            self._statements.append(when(power, assign(target, coil.sense is Sense.SET)))
        else:
            self._statements.append(assign(target, self._sensed(power, coil.sense, coil.place)))

    def _variable(self, element: Element) -> None:
        pin = element.inputs[0]
        if not pin.links:
            return
        value, target = self._input(element, pin), self._operand(element)
        write: Statement
        if element.sense in (Sense.SET, Sense.RESET):
            write = when(value, assign(target, element.sense is Sense.SET))
        else:
            write = assign(target, self._sensed(value, element.sense, element.place))
        source = self._network.get(pin.links[0].element) if len(pin.links) == 1 else None
        if source and _has_enable(source) and pin.links[0].pin != "ENO":
            write = when(self._plain_output(source, "ENO"), write)
        self._statements.append(write)

    def _leap(self, element: Element) -> None:
        if element.inputs[0].links:
            at = element.place
            leap = syntax.Goto(at, element.text) if element.kind is Kind.JUMP else syntax.Return(at)
            self._statements.append(when(self._argument(element, element.inputs[0]), leap))

    def _argument(self, element: Element, pin: Pin) -> Expression:
        return self._sensed(self._input(element, pin), pin.sense, element.place)

    def _arguments(self, block: Element) -> list[Argument]:
        outputs = {pin.name.upper() for pin in block.outputs}
        operator = self._workspace.pou.codesys and not block.instance
        arguments = []
        for pin in (pin for pin in block.inputs if pin.links):
            value = self._argument(block, pin)
            if pin.name.upper() in outputs:  # An in-out pin needs a variable, and hands that on.
                if self._is_result(pin.links[0]):
                    value = self._kept(value, self._workspace.hidden(syntax.Inferred(block.place)))
                self._wires[Link(block.id, pin.name.upper())] = value
            positional = not pin.name or (operator and _CODESYS_INPUT.fullmatch(pin.name))
            arguments.append(Argument(block.place, None if positional else pin.name, value))
        return sorted(arguments, key=lambda argument: argument.name is not None)

    def _script(self, script: Element) -> None:
        arguments = self._arguments(script)
        enabled = arguments[0].value if arguments else syntax.Literal(script.place, True)
        body = parse_statements(origin_at(script.text, script.place), self._workspace.report)
        self._statements.append(when(self._kept(enabled, self._probe(Link(script.id, "ENO"))), *body))

    def _block(self, block: Element) -> None:
        at, arguments = block.place, self._arguments(block)
        if block.instance:
            self._statements.append(syntax.Call(at, self._operand(block), arguments))
        else:
            self._function(block, arguments)
        for pin in block.outputs:
            link = Link(block.id, pin.name.upper())
            if pin.sense in EDGES:
                self._wires[link] = self._sensed(self._plain_output(block, link.pin), pin.sense, at)
            elif link not in self._wires:
                self._wires[link] = self._output(block, link.pin)
            if link in self._powering:
                self._kept(self._wires[link], self._probe(link))

    def _is_result(self, link: Link) -> bool:
        """Tell whether a wire starts at an output of a block that is not an in-out pin."""
        source = self._network.get(link.element)
        if source is None or source.kind is not Kind.BLOCK:
            return False
        return all(pin.name.upper() != link.pin for pin in source.inputs)

    def _function(self, block: Element, arguments: list[Argument]) -> None:
        at = block.place
        inputs = {pin.name.upper() for pin in block.inputs}
        names = [pin.name.upper() for pin in block.outputs if pin.name.upper() not in inputs]
        results = [name for name in names if _RESULT.fullmatch(name) or name == block.text.upper()][:1]
        if _has_enable(block) and "ENO" not in names:
            names.append("ENO")
        arguments += [
            Argument(at, n, self._function_output(block, n), output=True) for n in names if n not in results
        ]
        callee = syntax.Name(at, block.text) if block.text.isidentifier() else self._operand(block)
        invocation = syntax.Call(at, callee, arguments)
        self._statements.append(
            assign(self._function_output(block, results[0]), invocation) if results else invocation
        )

    def _function_output(self, block: Element, name: str) -> Expression:
        """Return the variable that holds an output of a function."""
        key = Link(block.id, name)
        if key not in self._function_outputs:
            spec = syntax.NamedType(block.place, "BOOL") if name == "ENO" else syntax.Inferred(block.place)
            self._function_outputs[key] = self._workspace.hidden(spec)
        return self._function_outputs[key]

    def _plain_output(self, block: Element, name: str) -> Expression:
        if block.instance:
            return syntax.Field(block.place, self._operand(block), name)
        return self._function_output(block, name)

    def _output(self, block: Element, name: str) -> Expression:
        negated = any(pin.name.upper() == name and pin.sense is Sense.NEGATED for pin in block.outputs)
        value = self._plain_output(block, name)
        return negate(value) if negated else value

    def _fed_back(self, source: Element, link: Link, element: Element, pin: Pin) -> Expression:
        """Read a function's output from the scan before. Its type has to come from the reading end."""
        if link.pin != "ENO" and link not in self._function_outputs:
            example = assign(self._function_output(source, link.pin), self._example(element, pin))
            self._statements.append(when(syntax.Literal(element.place, False), example))
        return self._output(source, link.pin)

    def _example(self, element: Element, pin: Pin) -> Expression:
        """Return some value of the type that a pin takes."""
        at = element.place
        if element.kind is Kind.VARIABLE:
            return self._operand(element)
        if element.instance:
            return syntax.Field(at, self._operand(element), pin.name)
        if "_TO_" in element.text.upper() and element.kind is Kind.BLOCK:
            return syntax.Literal(at, 0, element.text.upper().partition("_TO_")[0])
        if element.kind is Kind.BLOCK and pin.name.upper() not in ("EN", "G"):
            others = (other for other in element.inputs if other.name.upper() not in _SELECTORS)
            for link in (link for other in others for link in other.links if link != RAIL):
                source = self._network[link.element]
                if link in self._wires or source.kind is not Kind.BLOCK or source.instance:
                    return self._wire(link, element, pin)
        return syntax.Literal(at, False)


def _has_enable(element: Element) -> bool:
    return element.kind is Kind.BLOCK and any(
        pin.name.upper() == "EN" and pin.links for pin in element.inputs
    )
