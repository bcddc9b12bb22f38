"""The faults that the units have now. One between two units acts whenever those two are coupled."""

from collections.abc import Hashable

from ladder.diagnostics import did_you_mean
from railplc.simulator.formation import End, Formation, Impossible
from railplc.simulator.scenario import Cause, Event

AT_JOINT = (Cause.COUPLER_OPEN, Cause.LINK_DOWN)
_AT_END = (Cause.END_SWITCH_OPEN, Cause.END_SWITCH_CLOSED, Cause.CONTACT_BROKEN)
_AT_CAR = (Cause.SOURCE_DEAD, Cause.DETECTOR_DEAD, Cause.DETECTOR_LYING)


class Faults:
    def __init__(self, formation: Formation) -> None:
        self.version = 0
        self._formation = formation
        self._active: dict[tuple[Cause, Hashable], Event] = {}

    def at(self, cause: Cause, place: Hashable) -> Event | None:
        """Return what caused a fault at an end, a car or a pair. A broken line is at the car before it."""
        return self._active.get((cause, place))

    def ends(self, cause: Cause) -> set[End]:
        return {place for kind, place in self._active if kind is cause and isinstance(place, End)}

    def pairs(self, cause: Cause) -> set[frozenset[str]]:
        return {place for kind, place in self._active if kind is cause and isinstance(place, frozenset)}

    def apply(self, event: Event) -> None:
        """Take a fault or a repair. Those of the network and of points are not kept here."""
        if cause := event.cause:
            for place in self._places(cause, event):
                if event.fault:
                    self._active[cause, place] = event
                else:
                    self._active.pop((cause, place), None)
            self.version += 1

    def _places(self, cause: Cause, event: Event) -> list[Hashable]:
        formation, where = self._formation, event.where
        if cause in AT_JOINT:
            return [self._pair(cause, where)]
        if cause in _AT_END:
            return [formation.end(name) for name in where]
        if cause in _AT_CAR:
            return [self._car(name) for name in where]
        return [self._car_before_break(name) for name in where] if cause is Cause.LINE_BROKEN else []

    def _pair(self, cause: Cause, units: tuple[str, ...]) -> frozenset[str]:
        if len(units) != 2:
            raise Impossible(f'{cause} is between two units, as in where = ["A", "B"]')
        for unit in units:
            self._formation.consist_of(unit)
        return frozenset(units)

    def _car(self, name: str) -> str:
        cars = [car.id for unit in self._formation.cars.values() for car in unit]
        if name not in cars:
            raise Impossible(f"there is no car {name}. {did_you_mean(name, cars)}".strip())
        return name

    def _car_before_break(self, name: str) -> str:
        """A unit breaks behind its first car. In a longer unit, another car may be named instead."""
        for unit, cars in self._formation.cars.items():
            if name == unit and len(cars) == 1:
                raise Impossible(f"{unit} has one car, so no line runs between its cars")
            if name == unit:
                return cars[0].id
        if any(car.id == name for cars in self._formation.cars.values() for car in cars[:-1]):
            return name
        raise Impossible(f"there is no unit {name}. {did_you_mean(name, self._formation.cars)}".strip())
