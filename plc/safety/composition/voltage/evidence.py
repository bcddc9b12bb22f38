"""What a survey knows of the train before it measures, and what it has measured."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from plc.safety.composition.finding import Order, Placed
from plc.safety.composition.unit import End
from plc.safety.composition.voltage.staircase import Reading, Readings


class Car(NamedTuple):
    id: str
    unit: str
    towards: End
    """The end of its unit towards which its source drives the current, from V1 to V2."""


class Stop(NamedTuple):
    """A car on the line of a supposed train."""

    car: str
    unit: Placed
    onward: bool
    """Whether its source points away from the start of the list."""


@dataclass
class Evidence:
    units: Mapping[str, tuple[Car, ...]]
    """Each unit's cars, from its front."""
    first: Placed
    last: Placed
    """The units with the two free couplers. They are the same if there is only one."""
    rounds: dict[str, Readings] = field(default_factory=dict)
    """By the car whose source was on."""

    def __post_init__(self) -> None:
        self.cars = {car.id: car for cars in self.units.values() for car in cars}

    @property
    def dead(self) -> frozenset[str]:
        """The cars whose detectors gave nothing in some round."""
        return frozenset(car for round in self.rounds.values() for car in self.cars if round.get(car) is None)

    def without(self, cars: frozenset[str]) -> dict[str, dict[str, Reading]]:
        """Return the rounds with only the readings that are trusted."""
        return {
            source: {car: reading for car, reading in round.items() if reading and car not in cars}
            for source, round in self.rounds.items()
        }

    def line(self, order: Order) -> Iterator[Stop]:
        for unit in order:
            for car in self.units[unit.id][:: -1 if unit.reversed else 1]:
                yield Stop(car.id, unit, car.towards == unit.trailing)
