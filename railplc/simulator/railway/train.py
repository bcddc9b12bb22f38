"""A train as it really moves. It goes wherever the blades send it, and knows nothing of reservations."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ladder.types import BOOL, LREAL, REAL
from plc.track.layout import Location, Passage, Stretch
from plc.track.path import Path
from plc.track.stands import Stand
from railplc.simulator.blueprint import Blueprint
from railplc.simulator.scenario import Train

_BUILD_UP = 0.5
"""Seconds in which traction or a brake goes from nothing to full."""
_ROLLING, _AIR = 0.005, 1.5e-5
"""Resistance as a share of full traction: a constant, and a factor of the speed squared."""
_LONGEST_STEP = 0.1
_TRAIL = 250.0
"""How much track behind the tail is remembered, for telling what the train fouls."""


@dataclass
class LeftBehind:
    """Units that have come off a train."""

    front: float
    length: float
    speed: float
    units: list[str]


class Body:
    """Distances count from where the front stood at time 0, as the odometer does."""

    def __init__(self, keys: Train, length: float, stand: Stand, plan: Blueprint) -> None:
        assert keys.number
        self.keys, self.number, self.length, self.controller = keys, keys.number, length, plan.name
        self.trail = _trail_under(stand, 0.0)
        self.front = self.speed = 0.0
        self.attached = length
        """The length that still follows the front."""
        self.left_behind: list[LeftBehind] = []
        self._traction = self._braking = 0.0
        self._odometer = plan.input("odometer", LREAL, "m")
        self._speedometer = plan.input("speedometer", REAL, "m/s")
        self._traction_demand = plan.output("traction", REAL)
        self._brake_demand = plan.output("brake", REAL)
        self._release = plan.output("emergency_release", BOOL)
        wires = (self._odometer, self._speedometer, self._traction_demand, self._brake_demand, self._release)
        self.wiring = {wire.name: wire.name for wire in wires}

    @property
    def tail(self) -> float:
        return min([self.front - self.attached, *(part.front - part.length for part in self.left_behind)])

    @property
    def location(self) -> Location:
        return self.trail.locate(self.front)

    @property
    def braking_hard(self) -> bool:
        return not self._release.value or self._brake_demand.value >= 1

    def spans(self) -> list[tuple[float, float]]:
        """The tail and front of each piece, from the rear."""
        pieces = [(part.front - part.length, part.front) for part in self.left_behind]
        return [*pieces, (self.front - self.attached, self.front)]

    def occupies(self) -> list[Stretch]:
        return [stretch for tail, front in self.spans() for stretch in self.trail.stretches(tail, front)]

    def junctions(self) -> Iterator[tuple[float, Passage]]:
        return ((start, passage) for start, passage in self.trail if not passage.section)

    def part(self, attached: float, units: list[str]) -> None:
        """What is behind the first `attached` metres comes off, and its brakes go on by themselves."""
        self.left_behind.append(
            LeftBehind(self.front - attached, self.attached - attached, self.speed, units)
        )
        self.attached = attached

    def rejoin(self) -> list[str]:
        """The nearest part is drawn up and coupled again. Returns its units."""
        part = self.left_behind.pop()
        self.attached += part.length
        return part.units

    def put_back(self, stand: Stand) -> None:
        """Stand it somewhere, with its parts close behind. The odometer does not notice."""
        self.trail, self.speed = _trail_under(stand, self.front), 0.0
        ahead = self.front - self.attached
        for part in reversed(self.left_behind):
            part.front, part.speed = ahead, 0.0
            ahead -= part.length

    def advance(
        self, seconds: float, held: bool, emergency: bool, onward: Callable[[Body], Passage | None]
    ) -> bool:
        """Returns whether anything moved. `onward` gives the passage that the front runs into, if any."""
        keys, before = self.keys, (self.front, self.tail, self.speed)
        traction = min(max(self._traction_demand.value, 0.0), 1.0) * keys.acceleration
        braking = min(max(self._brake_demand.value, 0.0), 1.0) * keys.service_brake
        if emergency or not self._release.value:
            traction, braking = 0.0, keys.emergency_brake
        elif held:
            traction, braking = 0.0, keys.service_brake
        steps = int(seconds / _LONGEST_STEP - 1e-9) + 1
        for _ in range(steps):
            self._move(seconds / steps, traction, braking)
        while self.front > self.trail.end:
            if (passage := onward(self)) is None:
                self.front, self.speed = self.trail.end, 0.0
                break
            kept = [(start, p) for start, p in self.trail if start + p.length > self.tail - _TRAIL]
            self.trail = Path([*(p for _, p in kept), passage], kept[0][0])
        self._odometer.value, self._speedometer.value = self.front, self.speed
        return before != (self.front, self.tail, self.speed)

    def _move(self, seconds: float, traction: float, braking: float) -> None:
        keys, share = self.keys, seconds / _BUILD_UP
        self._traction = _towards(self._traction, traction, keys.acceleration * share)
        self._braking = _towards(self._braking, braking, keys.emergency_brake * share)
        resistance = keys.acceleration * min(_ROLLING + _AIR * self.speed**2, 0.5)
        # A brake's rate is all that a train is sure to get, so resistance does not add to it.
        run, self.speed = _run(self.speed, self._traction - max(self._braking, resistance), seconds)
        self.front += run
        ahead = self.front - self.attached
        for part in reversed(self.left_behind):
            run, part.speed = _run(part.speed, -keys.emergency_brake, seconds)
            part.front = min(part.front + run, ahead)
            ahead = part.front - part.length


def _trail_under(stand: Stand, front: float) -> Path:
    """The passages that the front has reached. Those that it only fouls are left to the blades."""
    whole = Path(stand.passages, -stand.front)
    reached = (passage for start, passage in whole if start < 0 or start + passage.length > 0 >= start)
    return Path(reached, front + whole.start)


def _towards(value: float, target: float, most: float) -> float:
    return value + min(max(target - value, -most), most)


def _run(speed: float, acceleration: float, seconds: float) -> tuple[float, float]:
    """The distance run and the speed reached. Brakes stop a train, and never drive it backwards."""
    after = speed + acceleration * seconds
    if after <= 0:
        return (speed * speed / (-2 * acceleration) if speed else 0.0), 0.0
    return (speed + after) / 2 * seconds, after
