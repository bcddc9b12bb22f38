"""How far the train may go: the furthest point to which everything is reserved, set and clear."""

from __future__ import annotations

import math

from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.neighbours import Neighbours
from plc.safety.reservation.route import Logbook
from plc.track.layout import Passage


class Authority:
    def __init__(self, bookings: Bookings, neighbours: Neighbours) -> None:
        self._bookings, self._neighbours = bookings, neighbours
        self.end = -math.inf
        self.reason = ""
        """What keeps it short of the end of the reserved track, if anything does."""
        self.in_doubt = False
        """Whether something that it holds is not known to be in order."""
        self.obstructed: Passage | None = None
        """The first passage that a wayside has said to be blocked, out of order or no longer ours."""

    def withdraw(self, reason: str) -> None:
        self.end, self.reason, self.obstructed, self.in_doubt = -math.inf, reason, None, False

    def update(self, book: Logbook, front: float, tail: float, wanted: float) -> None:
        """A fault or a promise cuts the authority back. Other trains only keep it from growing."""
        cut = min(
            [(book.path.limit(), ""), *((p.limit, f"facing train {p.train}") for p in book.route.promises)]
        )
        room, short_of = (math.inf, ""), book.path.start
        self.obstructed, self.in_doubt = None, False
        for start, passage in book.path:
            if start + passage.length >= tail:
                if problem := self._problem(passage, entered=front > start):
                    cut = min(cut, (short_of, problem))
                    self.in_doubt = True
                    self.obstructed = passage if self._bookings.fresh(passage.resource) else None
                    break
                table, own = self._bookings.table(passage.resource), self._bookings.bulletin(passage)
                if table and own and len(table.bulletins) > 1:
                    room = min(room, self._neighbours.limit(start, passage, table, own, front, wanted))
            short_of = start + passage.length - passage.intrusion
        reach = max(self.end, room[0]) if book.stored else self.end
        self.end, self.reason = cut if cut[0] <= reach else (reach, room[1])

    def _problem(self, passage: Passage, entered: bool) -> str:
        table = self._bookings.table(passage.resource)
        if table is None:
            closed = passage.resource in self._bookings.sightings
            return f"the area of {passage.resource} is closed" if closed else f"no word of {passage.resource}"
        if self._bookings.bulletin(passage) is None:
            return f"the bulletin on {passage.resource} is gone"
        if table.blocked and not entered:
            return f"{passage.resource} is blocked"
        # Once the train is on the points, stopping would only keep it longer in the way of a runaway.
        if setting := self._bookings.unset(passage, flank=not entered):
            return f"points {setting.machine} are not proved to lie {setting.side}"
        return ""
