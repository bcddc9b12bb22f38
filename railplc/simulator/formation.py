"""The truth about which units are coupled to which."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ladder.diagnostics import did_you_mean
from plc.safety.composition.unit import MAX_UNITS
from railplc.simulator.scenario import Side, Train

_USUAL_CARS: tuple[Side, ...] = ("rear", "front")


class Impossible(Exception):
    """An event cannot happen. The message says why."""


class End(NamedTuple):
    unit: str
    side: str

    def __str__(self) -> str:
        return f"{self.unit}.{self.side}"


class Car(NamedTuple):
    id: str
    towards: Side
    """The end of its unit towards which its source drives the current."""


class Placed(NamedTuple):
    """A unit in a train. Unless it is reversed, its front is towards the train's first unit."""

    unit: str
    reversed: bool

    def __str__(self) -> str:
        return "~" * self.reversed + self.unit

    @property
    def leading(self) -> End:
        return End(self.unit, "rear" if self.reversed else "front")

    @property
    def trailing(self) -> End:
        return End(self.unit, "front" if self.reversed else "rear")


Consist = tuple[Placed, ...]


def turned(consist: Consist) -> Consist:
    """Return the same train, listed from its other end."""
    return tuple(Placed(placed.unit, not placed.reversed) for placed in reversed(consist))


class Formation:
    def __init__(self, trains: Sequence[Train]) -> None:
        self.consists: list[Consist] = [
            tuple(Placed(entry.removeprefix("~"), entry.startswith("~")) for entry in train.units)
            for train in trains
            if train.units
        ]
        self.cars = {
            unit: tuple(
                Car(f"{unit}{n}", side) for n, side in enumerate(train.cars.get(unit, _USUAL_CARS), 1)
            )
            for train in trains
            for unit in train.unit_ids
        }
        """Each unit's cars, from front to rear."""
        self.version = 0
        """Counts the couplings and splits."""

    def consist_of(self, unit: str) -> Consist:
        for consist in self.consists:
            if any(placed.unit == unit for placed in consist):
                return consist
        raise Impossible(f"there is no unit {unit}. {did_you_mean(unit, self.cars)}".strip())

    def cars_of(self, placed: Placed) -> tuple[Car, ...]:
        """Return a unit's cars in the order of its train."""
        return self.cars[placed.unit][:: -1 if placed.reversed else 1]

    def joints(self) -> Iterator[tuple[End, End]]:
        for consist in self.consists:
            for first, second in pairwise(consist):
                yield first.trailing, second.leading

    def end(self, name: str) -> End:
        unit, _, side = name.rpartition(".")
        if side not in ("front", "rear"):
            raise Impossible(f"{name} is not an end, such as {unit or name}.front or {unit or name}.rear")
        self.consist_of(unit)
        return End(unit, side)

    def joint(self, one: str, other: str) -> tuple[End, End]:
        """Return the ends by which two units are coupled, in the order given."""
        self.consist_of(one), self.consist_of(other)
        for first, second in self.joints():
            if {first.unit, second.unit} == {one, other}:
                return (first, second) if first.unit == one else (second, first)
        raise Impossible(f"{one} and {other} are not coupled to each other")

    def couple(self, one: str, other: str) -> None:
        ends = self.end(one), self.end(other)
        ahead, behind = (self.consist_of(end.unit) for end in ends)
        for end, consist in zip(ends, (ahead, behind), strict=True):
            if end not in (consist[0].leading, consist[-1].trailing):
                raise Impossible(f"{end} is already coupled")
        if ahead == behind:
            raise Impossible(f"{one} and {other} are ends of one train")
        if len(ahead) + len(behind) > MAX_UNITS:
            raise Impossible(f"that would be more than the limit of {MAX_UNITS} units in a train")
        self.consists.remove(behind)
        behind = behind if behind[0].leading == ends[1] else turned(behind)
        joined = ahead + behind if ahead[-1].trailing == ends[0] else turned(behind) + ahead
        self.consists[self.consists.index(ahead)] = joined
        self.version += 1

    def split(self, one: str, other: str) -> None:
        self.joint(one, other)
        consist = self.consist_of(one)
        cut = max(index for index, placed in enumerate(consist) if placed.unit in (one, other))
        place = self.consists.index(consist)
        self.consists[place : place + 1] = [consist[:cut], consist[cut:]]
        self.version += 1
