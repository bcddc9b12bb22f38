"""A whole train: its units and cars in order, with their facing."""

from __future__ import annotations

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from typing import NamedTuple

from plc.safety.composition.finding import Order, Placed
from plc.safety.composition.unit import UnitSettings

FORMAT = 1


class Side(StrEnum):
    """As seen by someone who looks towards the front of a unit, or towards the start of a consist."""

    LEFT = auto()
    RIGHT = auto()


class Car(NamedTuple):
    id: str
    unit: str
    reversed: bool
    length: float
    mass: float
    number: str


class Unit(NamedTuple):
    id: str
    reversed: bool
    cars: tuple[Car, ...]
    """In the order of the consist."""

    @property
    def left(self) -> Side:
        """The unit's own side that lies on the left of the train."""
        return Side.RIGHT if self.reversed else Side.LEFT

    @property
    def length(self) -> float:
        return sum(car.length for car in self.cars)

    @property
    def mass(self) -> float:
        return sum(car.mass for car in self.cars)


@dataclass(frozen=True)
class Consist:
    """Lengths are in metres and masses in tonnes."""

    units: tuple[Unit, ...]

    @classmethod
    def of(cls, order: Order, data: Mapping[str, UnitSettings]) -> Consist:
        """Fill an order with each unit's data."""
        return cls(tuple(_unit(placed, data[placed.id]) for placed in order))

    @cached_property
    def order(self) -> Order:
        return tuple(Placed(unit.id, unit.reversed) for unit in self.units)

    @cached_property
    def cars(self) -> tuple[Car, ...]:
        return tuple(car for unit in self.units for car in unit.cars)

    @cached_property
    def length(self) -> float:
        return sum(unit.length for unit in self.units)

    @cached_property
    def mass(self) -> float:
        return sum(unit.mass for unit in self.units)

    @cached_property
    def checksum(self) -> int:
        return zlib.crc32(self.encode())

    def encode(self) -> bytes:
        """Write it as JSON, for a message or a record."""
        return json.dumps([FORMAT, self.units], separators=(",", ":")).encode()

    @classmethod
    def decode(cls, data: bytes) -> Consist:
        """Raises ValueError for anything that `encode` did not write."""
        try:
            version, rows = json.loads(data)
            if version != FORMAT:
                raise ValueError(f"this consist has format {version}, and only {FORMAT} is known")
            return cls(tuple(Unit(id, back, tuple(Car(*car) for car in cars)) for id, back, cars in rows))
        except TypeError as error:
            raise ValueError(f"this is not a consist: {error}") from None


def _unit(placed: Placed, data: UnitSettings) -> Unit:
    cars = (
        Car(car.id, placed.id, car.reversed != placed.reversed, car.length, car.mass, car.number or "")
        for car in (reversed(data.cars) if placed.reversed else data.cars)
    )
    return Unit(placed.id, placed.reversed, tuple(cars))
