"""Readings, and whether they climb from a closed end switch as those of neighbouring cars must.

Each car adds about 1.25 V. Over a long train the tolerances add up to more than a whole step, so a height
alone places nothing. What holds is that each car's lower reading carries on from its neighbour's higher one.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

MAX_LINE_CARS = 38
"""From 36 cars the source may saturate. Beyond 38 the steps shrink too far to be judged."""

_STEP = 1.25
_STEP_TOLERANCE = 0.3
_NOTHING = 0.5
_LEAST_OPEN_CIRCUIT = 44.0

# How far a car's lower reading may lie from where it is expected. Both stay well short of a step, so that
# no car can hide between two that seem to be neighbours.
_BELOW = 0.35
_ABOVE, _MOST_ABOVE = 0.45, 0.85
_COUPLER_DROP = 0.1


class Reading(NamedTuple):
    """Volts across the line, on the source's side of a car's resistor and on the other."""

    v1: float
    v2: float

    @property
    def low(self) -> float:
        return self.v1 if self.v1 < self.v2 else self.v2

    @property
    def high(self) -> float:
        return self.v2 if self.v1 < self.v2 else self.v1

    @property
    def is_live(self) -> bool:
        return self.v1 > _NOTHING or self.v2 > _NOTHING

    @property
    def is_step(self) -> bool:
        """Whether the source's current flows through the car."""
        return abs(abs(self.v1 - self.v2) - _STEP) <= _STEP_TOLERANCE

    @property
    def is_open(self) -> bool:
        """Whether it has the source's whole voltage and, unlike the top of a long train, no current."""
        return self.low >= _LEAST_OPEN_CIRCUIT and abs(self.v1 - self.v2) <= _NOTHING


Readings = Mapping[str, Reading | None]
"""By car. None is a detector that gives nothing."""


def ascending(readings: Readings) -> list[tuple[str, Reading]]:
    """Return the cars that carry the current, from the closed end towards the source."""
    steps = [(car, reading) for car, reading in readings.items() if reading and reading.is_step]
    return sorted(steps, key=lambda step: step[1].high)


def climbs(flight: Sequence[Reading | None]) -> bool:
    """Tell whether these can be neighbouring cars from a closed end switch on. None is a car unseen."""
    return all(reading.is_step for reading in flight if reading) and first_misfit(flight) is None


def first_misfit(flight: Sequence[Reading | None]) -> int | None:
    """Return the index of the first car that does not carry on from those before it."""
    step, level, unseen = step_of(flight), 0.0, 0
    for index, reading in enumerate(flight):
        if reading is None:
            unseen += 1
            continue
        excess = reading.low - level - unseen * step
        if not -_BELOW <= excess <= min(_ABOVE + unseen * _COUPLER_DROP, _MOST_ABOVE):
            return index
        level, unseen = reading.high, 0
    return None


def step_of(flight: Iterable[Reading | None]) -> float:
    """Return what a car adds with this source, whose current may be off or saturated."""
    rises = [abs(reading.v1 - reading.v2) for reading in flight if reading and reading.is_step]
    return sum(rises) / len(rises) if rises else _STEP
