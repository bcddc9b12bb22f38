"""The outline of a sequential function chart, for showing it. Plain data, kept with the program."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class StepOutline:
    name: str
    variable: str
    """The POU's variable that holds the step's X and T."""
    initial: bool
    actions: tuple[str, ...]
    """Such as `N open_valve` or `L T#2s lamp`."""


@dataclass(frozen=True, slots=True)
class TransitionOutline:
    sources: tuple[str, ...]
    targets: tuple[str, ...]
    """Names of steps, spelt as the steps spell them."""
    condition: str
    """Empty if it is drawn, or written in IL."""


@dataclass(frozen=True, slots=True)
class SequenceOutline:
    pou: str
    steps: tuple[StepOutline, ...]
    transitions: tuple[TransitionOutline, ...]
