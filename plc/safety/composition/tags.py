"""The composition as tags: plain values and lists, and the whole as one structure."""

from typing import Any

from ladder.types import BOOL, REAL, STRING, UDINT, UINT, Enumeration, String, Structure
from plc.safety.composition.consist import Consist, Side
from plc.safety.composition.unit import LONGEST_ID, MAX_CARS, MAX_UNITS
from plc.safety.composition.verdict import State, Verdict
from plc.scan.lists import ListOf
from plc.scan.scope import Scope

MAX_FAULTS = 16

_ID = String.of(LONGEST_ID)
_CAUSE = String.of(32)
_WHERE = String.of(126)
_UNIT = Structure.of(
    "ConsistUnit",
    Id=_ID,
    Reversed=BOOL,
    Left=Enumeration.of("UnitSide", Side),
    Length=REAL,
    Mass=REAL,
    CarCount=UINT,
)
_CAR = Structure.of(
    "ConsistCar", Id=_ID, Unit=_ID, Reversed=BOOL, Length=REAL, Mass=REAL, Number=String.of(12)
)
_FAULT = Structure.of("CompositionFault", Cause=_CAUSE, Where=_WHERE, Message=STRING)
_FAULTS = ListOf.holding("CompositionFaults", _FAULT, MAX_FAULTS)
_UNIT_IDS = ListOf.holding("ConsistUnitIds", String.of(1 + LONGEST_ID), MAX_UNITS)
_CAR_IDS = ListOf.holding("ConsistCarIds", _ID, MAX_CARS)
_CAR_FACINGS = ListOf.holding("ConsistCarFacings", BOOL, MAX_CARS)

_NO_CONSIST = Consist(())


class CompositionTags:
    def __init__(self, scope: Scope, state: Enumeration, unit: str) -> None:
        self._unit = unit
        self._shown = Verdict(State.UNKNOWN)
        whole = Structure.of(
            "CompositionValue",
            State=state,
            Checksum=UDINT,
            Length=REAL,
            Mass=REAL,
            Units=ListOf.holding("ConsistUnits", _UNIT, MAX_UNITS),
            Cars=ListOf.holding("ConsistCars", _CAR, MAX_CARS),
            Faults=_FAULTS,
        )
        tag = scope.tag
        self._confirmed = tag("Confirmed", BOOL, "Every method agrees, and there is no fault")
        self._complete = tag("Complete", BOOL, "The composition is confirmed or degraded")
        self._unit_count = tag("UnitCount", UINT, "How many units the train has")
        self._car_count = tag("CarCount", UINT, "How many cars the train has")
        self._length = tag("Length", REAL, "The length of the train", unit="m", span=(0, 2000))
        self._mass = tag("Mass", REAL, "The mass of the train", unit="t", span=(0, 10_000))
        self._checksum = tag("Checksum", UDINT, "The same on every controller of one train")
        self._position = tag("Position", UINT, "The place of this unit in the list, from 1")
        self._reversed = tag("Reversed", BOOL, "This unit's front points away from the start of the list")
        self._reason = tag("Reason", STRING, "Why the composition is not confirmed")
        self._units = tag("Units", _UNIT_IDS, "The units in order; ~ marks a reversed one")
        self._cars = tag("Cars", _CAR_IDS, "The cars in order")
        self._facings = tag("CarsReversed", _CAR_FACINGS, "For each car, whether it is reversed")
        self._faults = tag("Faults", _FAULTS, "What is wrong, and where")
        self._value = tag("Value", whole, "The whole composition as one value")

    def show(self, verdict: Verdict) -> None:
        """Write only what has changed, because the lists are long."""
        shown, self._shown = self._shown, verdict
        self._confirmed.value = verdict.state is State.CONFIRMED
        self._complete.value = verdict.consist is not None
        self._reason.value = STRING.clip(verdict.reason)
        whole: dict[str, Any] = {"State": verdict.state}
        if verdict.faults != shown.faults:
            self._faults.value = whole["Faults"] = [
                {
                    "Cause": _CAUSE.clip(cause),
                    "Where": _WHERE.clip(",".join(where)),
                    "Message": STRING.clip(message),
                }
                for cause, where, message in verdict.faults[:MAX_FAULTS]
            ]
        if verdict.consist is not shown.consist:
            whole |= self._show_consist(verdict.consist or _NO_CONSIST)
        self._value.value = whole

    def _show_consist(self, consist: Consist) -> dict[str, Any]:
        units, cars = consist.units, consist.cars
        position = next((place for place, unit in enumerate(units, 1) if unit.id == self._unit), 0)
        self._position.value = position
        self._reversed.value = bool(position) and units[position - 1].reversed
        self._unit_count.value, self._car_count.value = len(units), len(cars)
        self._length.value, self._mass.value = consist.length, consist.mass
        self._checksum.value = checksum = consist.checksum if units else 0
        self._units.value = [str(placed) for placed in consist.order]
        self._cars.value = [car.id for car in cars]
        self._facings.value = [car.reversed for car in cars]
        return {
            "Checksum": checksum,
            "Length": consist.length,
            "Mass": consist.mass,
            "Units": [
                {
                    "Id": unit.id,
                    "Reversed": unit.reversed,
                    "Left": unit.left,
                    "Length": unit.length,
                    "Mass": unit.mass,
                    "CarCount": len(unit.cars),
                }
                for unit in units
            ],
            "Cars": [car._asdict() for car in cars],
        }
