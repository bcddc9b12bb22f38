"""The `[composition.voltage]` table of a project."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from ladder.diagnostics import did_you_mean
from plc.safety.composition.unit import End, Id, UnitSettings
from plc.safety.composition.voltage.staircase import MAX_LINE_CARS
from plc.scan.scan import MILLISECOND, SECOND
from plc.settings import Duration, Settings


class CarWiring(Settings):
    id: Id
    """One of the unit's cars."""
    v1: str
    """The input that gives the volts on the source's side of the resistor."""
    v2: str
    """The input that gives the volts on its other side."""
    source: str
    """The output that changes the switch over to the source."""
    towards: End
    """The end of the unit towards which the source drives its current."""
    slot: Annotated[int, Field(ge=0, le=255)] | None = None
    """Its block of Modbus registers."""


class VoltageSettings(Settings):
    cars: Annotated[tuple[CarWiring, ...], Field(min_length=1, max_length=MAX_LINE_CARS)]
    settle: Duration = 250 * MILLISECOND
    """How long readings must be steady. Longer than it takes to write an output and poll an input."""
    repeat: Duration = SECOND
    """The rest between one survey of the train and the next."""
    trust_roster: bool = False
    """Where there is no coupling link, join units across a break as if every unit were sure to be heard."""

    def problems(self, units: Sequence[UnitSettings]) -> Iterator[tuple[tuple[str | int, ...], str]]:
        """Yield the keys and the message of each way in which this does not fit the controller's units."""
        cars = [car.id for unit in units for car in unit.cars]
        wired = Counter(car.id for car in self.cars)
        inputs = Counter(point.lower() for car in self.cars for point in (car.v1, car.v2))
        for index, car in enumerate(self.cars):
            if car.id not in cars:
                yield ("cars", index, "id"), f"there is no car {car.id}. {did_you_mean(car.id, cars)}".strip()
            elif wired[car.id] > 1:
                yield ("cars", index, "id"), f"car {car.id} is listed twice"
            for key, point in (("v1", car.v1), ("v2", car.v2)):
                if inputs[point.lower()] > 1:
                    yield ("cars", index, key), f"{point} is given for two voltages"
        # A unit with a controller for each end shares its cars between them.
        whole = [car.id for unit in units if len(unit.ends) == len(End) for car in unit.cars]
        if unwired := [car for car in whole if car not in wired]:
            yield ("cars",), f"every car needs a detector and a source, and {', '.join(unwired)} has none"
