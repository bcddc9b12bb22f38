"""Taking over the bulletins that an operator wrote for a standing train."""

from __future__ import annotations

from plc.safety.reservation.bookings import Bookings
from plc.track.layout import Direction, Layout, Location, Passage
from plc.track.path import Path

_AGREEMENT = 2.0
"""Metres by which the operator and the train may differ about where it stands."""


class Placing:
    """Only untouched bulletins count, so a train that has lost its records cannot believe an old start."""

    def __init__(self, layout: Layout, bookings: Bookings, location: Location, direction: Direction) -> None:
        """Raises ValueError if the layout has no such place."""
        self._first = layout.passage_under(location, direction)
        self._front = self._first.distance(location.at)
        self._location, self._bookings = location, bookings
        self.watched = [self._first.resource]
        self.reason = ""

    def path(self, front: float, length: float) -> Path | None:
        """What the train was placed on, measured so that its front is at `front`, once all of it is known."""
        if self._first.resource not in self._bookings.sightings:
            self.reason = f"no word of {self._first.resource}"
            return None
        own = self._bookings.bulletin(self._first)
        if own is None or own.placed_at is None or abs(own.placed_at - self._front) > _AGREEMENT:
            self.reason = (
                f"an operator must place it at {self._location.track} {self._location.at:g} and open the area"
            )
            return None
        passages = [self._first]
        self.watched = [self._first.resource]
        while found := self._placed_among(passages[0].backward):
            passages.insert(0, found)
        start = front - self._front - sum(passage.length for passage in passages[:-1])
        while found := self._placed_among(passages[-1].onward):
            passages.append(found)
        if unread := [name for name in self.watched if self._bookings.table(name) is None]:
            self.reason = f"no word of {unread[0]}, or its area is closed"
            return None
        if front - length < start - 0.01:
            self.reason = f"its bulletins do not reach the tail of a train of {length:g} m"
            return None
        return Path(passages, start)

    def _placed_among(self, passages: tuple[Passage, ...]) -> Passage | None:
        if not passages or passages[0].resource in self.watched:
            return None
        self.watched.append(passages[0].resource)
        return next(
            (p for p in passages if (own := self._bookings.bulletin(p)) and own.placed_at is not None), None
        )
