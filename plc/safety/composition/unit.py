"""What a controller knows of its own unit."""

import re
from collections import Counter
from enum import StrEnum, auto
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from plc.settings import Settings

MAX_UNITS = 63
MAX_CARS = 256
MAX_CARS_IN_UNIT = 64
LONGEST_ID = 24

Id = Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.-]*$", max_length=LONGEST_ID)]


class End(StrEnum):
    FRONT = auto()
    REAR = auto()

    @property
    def opposite(self) -> "End":
        return End.REAR if self is End.FRONT else End.FRONT


def check_digit(digits: str) -> int:
    """Return the digit that follows the first eleven of a European vehicle number (the Luhn formula)."""
    products = (int(digit) * (1 if place % 2 else 2) for place, digit in enumerate(digits))
    return -sum(product // 10 + product % 10 for product in products) % 10


def _vehicle_number(value: Any) -> str:
    """Accept it as it is painted on the vehicle, and keep the digits."""
    digits = re.sub(r"[\s.\u2010-\u2015-]", "", str(value))
    if not re.fullmatch(r"[0-9]{12}", digits):
        raise ValueError('a European vehicle number has 12 digits, such as "93 81 4011 090-0"')
    if (expected := check_digit(digits[:11])) != int(digits[11]):
        raise ValueError(f"the check digit of {value} should be {expected}: look for a mistyped digit")
    return digits


class CarSettings(Settings):
    id: Id
    """Unique in the fleet."""
    length: Annotated[float, Field(ge=0, le=1000)] = 0.0
    """Metres over the couplers."""
    mass: Annotated[float, Field(ge=0, le=10_000)] = 0.0
    """Tonnes."""
    number: Annotated[str, BeforeValidator(_vehicle_number)] | None = None
    """Its 12-digit European vehicle number."""
    reversed: bool = False
    """Whether its front points to the rear of the unit."""


class UnitSettings(Settings):
    id: Id
    """Unique in the fleet. The ids of its ends are `<id>.front` and `<id>.rear`."""
    cars: Annotated[tuple[CarSettings, ...], Field(max_length=MAX_CARS_IN_UNIT)]
    """From the front."""
    ends: tuple[End, ...] = (End.FRONT, End.REAR)
    """The ends that this controller serves. A unit may have one controller for each."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.cars and self.ends):
            raise ValueError("a unit has at least 1 car, and its controller serves at least 1 end")
        for names in ([car.id for car in self.cars], [c.number for c in self.cars if c.number], self.ends):
            name, count = next(iter(Counter(names).most_common(1)), ("", 0))
            if count > 1:
                raise ValueError(f"{name} is listed twice")
        # Twelve digits can only be meant as a vehicle number.
        for name in (self.id, *(car.id for car in self.cars)):
            if re.fullmatch(r"[0-9]{12}", name):
                _vehicle_number(name)
        return self
