"""The form in which a standard function is described."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from ladder import syntax
from ladder.spans import At
from ladder.tree import Expression
from ladder.types import DataType


@dataclass(frozen=True, slots=True)
class Site:
    """One call of a standard function."""

    at: At
    name: str
    codesys: bool
    call: Callable[[At, str, Sequence[Expression]], Expression]
    """Calls a function that the library has in Structured Text."""


Builder: TypeAlias = Callable[[Site, list[Expression]], Expression]


@dataclass(frozen=True, slots=True)
class Standard:
    pins: tuple[str, ...]
    build: Builder
    extensible: bool = False
    """The numbering of its last pin goes on for as many as the call gives."""
    types: Mapping[str, DataType] = field(default_factory=dict)
    """The pins whose type is fixed. `IN` stands for every numbered one too."""
    failure: Builder | None = None
    """Gives the condition under which it has no result."""
    faults: bool = False
    """Such a failure ends the scan, unless the call takes ENO."""
    reuses: bool = False
    """It needs an argument's value more than once."""

    @property
    def aliases(self) -> Mapping[str, str]:
        """Other names that editors give to the pins."""
        if "IN" in self.pins:
            return {"IN1": "IN", "STR": "IN", "SIZE": "L", "LEN": "L", "POS": "P"}
        return {"STR1": "IN1", "STR2": "IN2", "POS": "P"}

    def type_of(self, pin: str) -> DataType | None:
        return self.types.get(pin) or self.types.get(pin.rstrip("0123456789"))

    def pins_for(self, call: syntax.Call) -> list[str]:
        pins = list(self.pins)
        if self.extensible:
            count = sum(not a.output and (a.name or "").upper() != "EN" for a in call.arguments)
            last = int(re.sub(r"\D", "", pins[-1]))
            pins += [f"IN{last + extra}" for extra in range(1, count - len(pins) + 1)]
        return pins
