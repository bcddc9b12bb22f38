"""The voltage line, solved by Ohm's law with every part a little off its nominal value."""

from collections.abc import Collection, Iterator
from random import Random
from typing import NamedTuple

from railplc.simulator.faults import Faults
from railplc.simulator.formation import Consist, End, Formation
from railplc.simulator.scenario import Cause

_AMPERES, _VOLTS, _OHMS = 0.05, 48.0, 25.0
_SOURCE_TOLERANCE, _RESISTOR_TOLERANCE = 0.03, 0.01
_COUPLER_OHMS = 2.0
_DETECTOR_VOLTS = 0.03
"""The most by which each of a detector's two channels is off."""

Volts = tuple[float, float]


class _Parts(NamedTuple):
    amperes: float
    ohms: float
    offsets: Volts


class _Gap(NamedTuple):
    """What lies between two cars, or beyond an end car."""

    ohms: float = 0.0
    open: bool = False
    shorted: bool = False


class _Station(NamedTuple):
    car: str
    onward: bool
    """Whether its source points away from the train's first unit."""


class Circuit:
    def __init__(self, formation: Formation, faults: Faults, random: Random) -> None:
        self._formation, self._faults = formation, faults
        self._parts = {
            car.id: _Parts(
                _AMPERES * (1 + random.uniform(-_SOURCE_TOLERANCE, _SOURCE_TOLERANCE)),
                _OHMS * (1 + random.uniform(-_RESISTOR_TOLERANCE, _RESISTOR_TOLERANCE)),
                (random.uniform(-1, 1) * _DETECTOR_VOLTS, random.uniform(-1, 1) * _DETECTOR_VOLTS),
            )
            for cars in formation.cars.values()
            for car in cars
        }
        self._contact_ohms = {
            End(unit, side): random.uniform(0, _COUPLER_OHMS / 2)
            for unit in formation.cars
            for side in ("front", "rear")
        }

    def solve(self, sources: Collection[str]) -> dict[str, Volts]:
        """Return V1 and V2 of every car, once they have settled with these sources switched in."""
        volts = dict.fromkeys(self._parts, (0.0, 0.0))
        for consist in self._formation.consists:
            stations, gaps = self._lay_out(consist)
            for index, station in enumerate(stations):
                if station.car in sources and not self._faults.at(Cause.SOURCE_DEAD, station.car):
                    path = (
                        zip(stations[index:], gaps[index + 1 :], strict=True)
                        if station.onward
                        else zip(stations[index::-1], gaps[index::-1], strict=True)
                    )
                    volts.update(self._feed(list(path), sources))
        return volts

    def detect(self, car: str, volts: Volts) -> Volts | None:
        """Return what a car's detector makes of the voltages across it."""
        if self._faults.at(Cause.DETECTOR_DEAD, car):
            return None
        if lie := self._faults.at(Cause.DETECTOR_LYING, car):
            return lie.volts
        offsets = self._parts[car].offsets
        return round(abs(volts[0] + offsets[0]), 2), round(abs(volts[1] + offsets[1]), 2)

    def _feed(
        self, path: list[tuple[_Station, _Gap]], sources: Collection[str]
    ) -> Iterator[tuple[str, Volts]]:
        """Follow the current from a source. Each car on its path comes with the gap beyond it."""
        source = path[0][0]
        for length, (_, gap) in enumerate(path, 1):
            # Another car's changeover switch cuts the line too.
            if gap.shorted or gap.open or path[length][0].car in sources:
                break
        fed, closed = path[:length], gap.shorted
        ohms = sum(self._parts[station.car].ohms + gap.ohms for station, gap in fed)
        amperes = min(self._parts[source.car].amperes, _VOLTS / ohms) if closed else 0.0
        level = amperes * ohms if closed else _VOLTS
        for station, gap in fed:
            beyond = level - amperes * self._parts[station.car].ohms
            yield station.car, (level, beyond) if station.onward == source.onward else (beyond, level)
            level = beyond - amperes * gap.ohms

    def _lay_out(self, consist: Consist) -> tuple[list[_Station], list[_Gap]]:
        stations, gaps = [], [self._free_end(consist[0].leading)]
        for index, placed in enumerate(consist):
            cars = self._formation.cars_of(placed)
            stations += [_Station(car.id, car.towards == placed.trailing.side) for car in cars]
            in_front = cars[1:] if placed.reversed else cars[:-1]
            gaps += [_Gap(open=bool(self._faults.at(Cause.LINE_BROKEN, car.id))) for car in in_front]
            if index + 1 < len(consist):
                gaps.append(self._joint(placed.trailing, consist[index + 1].leading))
        return stations, [*gaps, self._free_end(consist[-1].trailing)]

    def _free_end(self, end: End) -> _Gap:
        stuck = bool(self._faults.at(Cause.END_SWITCH_OPEN, end))
        return _Gap(self._contact_ohms[end], open=stuck, shorted=not stuck)

    def _joint(self, *ends: End) -> _Gap:
        return _Gap(
            sum(self._contact_ohms[end] for end in ends),
            open=bool(self._faults.at(Cause.COUPLER_OPEN, frozenset(end.unit for end in ends))),
            shorted=any(self._faults.at(Cause.END_SWITCH_CLOSED, end) for end in ends),
        )
