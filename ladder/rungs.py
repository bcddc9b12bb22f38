"""The graph of a drawn network, from text ladder or from PLCopen XML. Plain data, kept with the program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from itertools import chain
from typing import NamedTuple

from ladder.diagnostics import Place


class Kind(StrEnum):
    CONTACT = auto()
    COIL = auto()
    BLOCK = auto()
    """A call of a function, an action or an instance of a function block."""
    SCRIPT = auto()
    """A box of ST statements, which CODESYS calls EXECUTE."""
    VALUE = auto()
    """An expression that feeds a wire."""
    VARIABLE = auto()
    """A variable that takes the value of a wire, and may feed others."""
    CONNECTOR = auto()
    JUMP = auto()
    RETURN = auto()
    LABEL = auto()


class Sense(StrEnum):
    """What a contact, a coil or a pin does to the value that passes it."""

    PLAIN = ""
    NEGATED = "/"
    RISING = "P"
    FALLING = "N"
    SET = "S"
    RESET = "R"


class Link(NamedTuple):
    """Where a wire comes from: an element's id and, on a block, the output's name in upper case."""

    element: int
    pin: str = ""


RAIL = Link(-1)


@dataclass(frozen=True, slots=True)
class Pin:
    name: str = ""
    links: tuple[Link, ...] = ()
    """The wires into an input. Several are a parallel branch."""
    sense: Sense = Sense.PLAIN


@dataclass(frozen=True, slots=True)
class Element:
    id: int
    kind: Kind
    text: str
    """The variable, expression or label. For a block, its function or type."""
    place: Place
    inputs: tuple[Pin, ...] = ()
    outputs: tuple[Pin, ...] = ()
    sense: Sense = Sense.PLAIN
    instance: str = ""
    x: float = 0
    y: float = 0
    """In the units of PLCopen editors, where less than 10 apart is the same row."""
    order: int = 0
    """The execution order id, or 0."""
    bypass: tuple[Link, ...] = ()
    """While any of these wires has power, the element does not run."""

    @property
    def is_box(self) -> bool:
        return self.kind in (Kind.BLOCK, Kind.SCRIPT)

    def links(self) -> Iterator[Link]:
        """Yield the wires that come from other elements."""
        wires = chain(self.bypass, *(pin.links for pin in self.inputs))
        return (link for link in wires if link != RAIL)

    def __str__(self) -> str:
        name = "" if self.kind is Kind.SCRIPT else self.instance or self.text
        return f"{self.kind} {name}".rstrip()


@dataclass(frozen=True, slots=True)
class Rung:
    """Elements that are wired together, other than by the power rails."""

    pou: str
    action: str
    """Empty in the POU's own body."""
    title: str
    elements: tuple[Element, ...]
    """Each follows those that feed it, but for feedback."""
    probes: Mapping[Link, str]
    """The hidden BOOL of the POU that holds the power on a wire, for those wires that carry power."""
