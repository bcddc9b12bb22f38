"""Whether the train is whole, and how long it is."""

from __future__ import annotations

from collections import deque

from plc.safety.composition.answer import Composition
from plc.safety.composition.consist import Consist
from plc.safety.reservation.route import Logbook

UNNOTICED = 60
"""Ticks for which a composition may stay confirmed after the train has parted."""


class Wholeness:
    """A train with no composition function is one vehicle, and always whole."""

    def __init__(self, composition: Composition | None, length: float, tick: int) -> None:
        self._composition, self._configured = composition, length
        self._consist: Consist | None = None
        self._lag = UNNOTICED * tick if composition else 0
        self._fronts: deque[tuple[int, float]] = deque()
        self.units: tuple[str, ...] = ()
        """Empty while the composition is not confirmed."""
        self.length = length

    def prove(self, book: Logbook | None) -> bool:
        """Tell whether the train is whole, and note in its route any units that it has gained.

        A shorter train that is confirmed after a split is not whole: the rest still stands behind it.
        """
        if self._composition is None:
            return True
        consist = None if self._composition.tripped else self._composition.consist
        if consist is not self._consist:
            self._consist = consist
            self.units = tuple(sorted(unit.id for unit in consist.units)) if consist else ()
            measured = consist and all(car.length > 0 for car in consist.cars)
            self.length = consist.length if consist and measured else self._configured
        if consist is None or book is None:
            return consist is not None
        route = book.route
        if not set(route.units) <= set(self.units):
            return False
        if route.units != self.units or self.length > route.length:
            book.amend(units=self.units, length=max(self.length, route.length))
        return True

    def proven_front(self, now: int, front: float) -> float | None:
        """Where the front was so long ago that a split back then would have been noticed by now."""
        fronts, proven = self._fronts, None
        fronts.append((now, front))
        while fronts and now - fronts[0][0] >= self._lag:
            proven = fronts.popleft()[1]
        return proven

    def forget(self) -> None:
        self._fronts.clear()

    def doubt(self, book: Logbook) -> str:
        if self._composition is None:
            return ""
        if not self.units:
            return "its composition is not confirmed, so it releases nothing"
        missing = sorted(set(book.route.units) - set(self.units))
        return f"it has left {', '.join(missing)} behind, so it releases nothing" if missing else ""
