"""One car's share of the voltage line: its detector and the switch to its source."""

from ladder.types import BOOL, REAL, UINT
from plc.safety.composition.finding import Cause, Finding
from plc.safety.composition.voltage.messages import CarReport
from plc.safety.composition.voltage.settings import CarWiring
from plc.safety.composition.voltage.staircase import Reading
from plc.scan.scope import Scope

SPAN = (0.0, 50.0)

_WARM_UP = 6
"""Settling times that a source is given to show."""
_STEADY_VOLTS = 0.15
_IMPLAUSIBLE_VOLTS = 1e6
STEADY_WITHIN = 8
"""How many settling times a detector is given to become steady."""


class CarEquipment:
    def __init__(self, line: Scope, wiring: CarWiring, settle: int) -> None:
        self.id = wiring.id
        self._towards, self._settle, self._scan = wiring.towards, settle, line.scan
        car = line.child(wiring.id, "VoltageCar", description=f"Car {wiring.id}", slot=wiring.slot)
        self._position = car.tag("Position", UINT, "Its place in the train, from 1, or 0 if not known")
        self._reversed = car.tag("Reversed", BOOL, "Its unit's front points away from position 1")

        detector = car.child("Detector", "VoltageSensor", description="Its detector", slot=wiring.slot)
        self._inputs = detector.input(wiring.v1, analogue=True), detector.input(wiring.v2, analogue=True)
        self._shown = (
            detector.tag("V1", REAL, "On the source's side of the resistor", unit="V", span=SPAN),
            detector.tag("V2", REAL, "On the other side of the resistor", unit="V", span=SPAN),
        )
        self._detector_healthy = detector.tag("Healthy", BOOL, "The last survey found no fault in it")

        source = car.child("Source", "Switch", description="The changeover to its source", slot=wiring.slot)
        self._switch = source.output(wiring.source)
        self._on = source.tag("On", BOOL, "The source feeds the line")
        self._source_healthy = source.tag("Healthy", BOOL, "The last survey found no fault in it")

        self._reading: Reading | None = None
        self._sample: object = None
        self._anchor: Reading | None = None
        """The reading when it last moved, against which a slow drift is measured."""
        self._began = self._moved = 0

    def sample(self) -> None:
        one, other = self._inputs
        v1, v2 = one.known, other.known
        if (sample := (v1, v2, one.quality, other.quality)) == self._sample:
            return
        reading = _reading_of(v1, v2)
        self._sample, self._reading = sample, reading
        for shown, cell, volts in zip(self._shown, self._inputs, reading or (0.0, 0.0), strict=True):
            shown.value, shown.quality = volts, cell.quality
        if _differ(reading, self._anchor):
            self._anchor, self._moved = reading, self._scan.now

    def switch(self, on: bool) -> None:
        self._switch.value = self._on.value = on

    def begin_reading(self) -> None:
        self._began = self._moved = self._scan.now

    def report(self) -> CarReport:
        reading = self._reading and Reading(round(self._reading.v1, 3), round(self._reading.v2, 3))
        return CarReport(self.id, self._towards, reading)

    def fed_report(self) -> CarReport | None:
        """Return None until its own detector shows its source, so that slow I/O is not taken for a fault."""
        dark = self._reading is not None and not self._reading.is_live
        return None if dark and self._scan.now - self._began < _WARM_UP * self._settle else self.report()

    def settled_report(self) -> CarReport | None:
        """Return None while the readings still move. A detector that never settles counts as dead."""
        now = self._scan.now
        if now - self._moved >= self._settle:
            return self.report()
        if now - self._began >= STEADY_WITHIN * self._settle:
            return CarReport(self.id, self._towards, None)
        return None

    def show(self, finding: Finding | None, position: int, reversed: bool) -> None:
        causes = {fault.cause for fault in finding.faults if self.id in fault.where} if finding else set()
        self._position.value, self._reversed.value = position, reversed
        self._detector_healthy.value = bool(finding) and Cause.DETECTOR_DEAD not in causes
        self._source_healthy.value = bool(finding) and not causes & {Cause.SOURCE_DEAD, Cause.SOURCE_STUCK}


def _reading_of(v1: float | None, v2: float | None) -> Reading | None:
    """Only the magnitudes count, because a turned unit may cross the wires."""
    if v1 is None or v2 is None or not abs(v1) + abs(v2) < _IMPLAUSIBLE_VOLTS:  # Also true of a NaN.
        return None
    return Reading(abs(v1), abs(v2))


def _differ(one: Reading | None, other: Reading | None) -> bool:
    if one and other:
        return abs(one.v1 - other.v1) > _STEADY_VOLTS or abs(one.v2 - other.v2) > _STEADY_VOLTS
    return one is not other
