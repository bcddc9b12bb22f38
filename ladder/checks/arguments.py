"""Matches a call's arguments to the pins of what it calls.

timer(IN := run, PT := T#1s, Q => done);   (* passes *)
timer(IN := run, Q := done);               (* fails: Q is an output *)
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ladder import syntax
from ladder.checks.scope import suggestion
from ladder.codes import Code
from ladder.report import Problem
from ladder.syntax import Section

_CONTROL_PINS = {"EN": Section.INPUT, "ENO": Section.OUTPUT}


@dataclass(frozen=True, slots=True)
class Binding:
    given: dict[str, syntax.Argument]
    """By upper-case pin name, in the order of the call."""
    en: syntax.Argument | None
    eno: syntax.Argument | None


def bind(call: syntax.Call, name: str, pins: Mapping[str, Section], aliases: Mapping[str, str]) -> Binding:
    """Arguments without a name go to the inputs and in-outs in order, then to the outputs."""
    given: dict[str, syntax.Argument] = {}
    nameless = sum(argument.name is None for argument in call.arguments)
    order = [pin for pin, section in pins.items() if section is not Section.OUTPUT] if nameless else []
    places = iter(pins if nameless > len(order) else order)
    for argument in call.arguments:
        if argument.name is None:
            if (pin := next(places, None)) is None:
                message = f"{name} takes {len(order)} arguments, not {nameless}"
                raise Problem(Code.BAD_ARGUMENTS, message, argument.at, _pins_hint(pins))
        else:
            pin = argument.name.upper()
            pin = pin if pin in pins else aliases.get(pin, pin)
            _check_direction(argument, name, pins.get(pin) or _CONTROL_PINS.get(pin), pins)
        if given.setdefault(pin, argument) is not argument:
            raise Problem(Code.BAD_ARGUMENTS, f"{pin} is given twice", argument.at, "remove one")
    en, eno = given.pop("EN", None), given.pop("ENO", None)
    return Binding(given, en, eno)


def missing(call: syntax.Call, name: str, pin: str) -> Problem:
    return Problem(
        Code.BAD_ARGUMENTS, f"{name} needs a value for {pin}", call.at, f"add an argument for {pin}"
    )


def _check_direction(
    argument: syntax.Argument, name: str, section: Section | None, pins: Mapping[str, Section]
) -> None:
    pin = argument.name or ""
    if section is None:
        hint = suggestion(pin, pins) or _pins_hint(pins)
        raise Problem(Code.BAD_ARGUMENTS, f"{name} has no input or output {pin}", argument.at, hint)
    if argument.output != (section is Section.OUTPUT):
        kind, sign = ("an input", ":=") if argument.output else ("an output", "=>")
        raise Problem(
            Code.BAD_ARGUMENTS, f"{pin} is {kind} of {name}", argument.at, f"write {pin} {sign} ..."
        )


def _pins_hint(pins: Mapping[str, Section]) -> str:
    return "it has " + (", ".join(list(pins)[:12]) or "no inputs or outputs")
