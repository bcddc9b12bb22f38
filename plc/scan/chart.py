"""The table of a state machine's states and transitions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from ladder.types import Enumeration

Row = tuple[StrEnum | tuple[StrEnum, ...], StrEnum, str]
"""A source or several, a destination, and the name of the method that says when."""


class Transition(NamedTuple):
    source: str
    destination: str
    when: str


class Chart:
    """The first state is the initial one, and must be restrictive. Earlier rows win over later ones."""

    def __init__(self, name: str, states: Iterable[StrEnum], rows: Sequence[Row]) -> None:
        self.name = name
        self.states = tuple(map(str, states))
        self.type = Enumeration.of(f"{name}State", self.states)
        self.transitions = tuple(
            Transition(str(source), str(destination), when)
            for sources, destination, when in rows
            for source in (sources if isinstance(sources, tuple) else (sources,))
        )
        named = {state for row in self.transitions for state in (row.source, row.destination)}
        if strangers := named - set(self.states):
            raise ValueError(f"{name} has no state {', '.join(sorted(strangers))}")
        if len({(row.source, row.when) for row in self.transitions}) < len(self.transitions):
            raise ValueError(f"{name} has two transitions from one state on the same condition")

    def mermaid(self) -> str:
        """Draw the chart as a Mermaid state diagram."""
        arrows = [f"{t.source} --> {t.destination}: {t.when.replace('_', ' ')}" for t in self.transitions]
        return "\n    ".join(["stateDiagram-v2", f"[*] --> {self.states[0]}", *arrows])
