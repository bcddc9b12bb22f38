"""How far the train may go: the furthest point to which everything is reserved, set and clear."""

from __future__ import annotations

import math

from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.neighbours import UNLIMITED, Limit, Neighbours
from plc.safety.reservation.route import Logbook
from plc.track.layout import Passage


class Authority:
    def __init__(self, bookings: Bookings, neighbours: Neighbours) -> None:
        self._bookings, self._neighbours = bookings, neighbours
        self.end = -math.inf
        """As a reading of the odometer."""
        self.reason = ""
        """What keeps it short of the end of the reserved track, if anything does."""
        self.in_doubt = False
        """Whether something that it holds is not known to be in order."""
        self.obstructed: Passage | None = None
        """The first passage that a wayside has said to be blocked, out of order or no longer ours."""

    def withdraw(self, reason: str) -> None:
        self.end, self.reason, self.obstructed, self.in_doubt = -math.inf, reason, None, False

    def update(self, book: Logbook, front: float, tail: float, wanted: float) -> None:
        """`wanted` is how far the train would like it to run.

        The end of the reserved track, a promise and a fault each cut the authority back. Trains ahead only
        keep it from growing: they never come back, so what was clear once stays clear.
        """
        cuts = [Limit(book.path.limit())]
        cuts += (Limit(promise.limit, f"facing train {promise.train}") for promise in book.route.promises)
        clear_to, short_of_passage = UNLIMITED, book.path.start
        self.obstructed, self.in_doubt = None, False
        for start, passage in book.path:
            end = start + passage.length
            if end >= tail:
                if problem := self._problem(passage, entered=front > start):
                    cuts.append(Limit(short_of_passage, problem))
                    self.in_doubt = True
                    self.obstructed = passage if self._bookings.fresh(passage.resource) else None
                    break
                clear_to = min(clear_to, self._neighbours.limit(passage, start, front, wanted))
            short_of_passage = end - passage.intrusion
        # After a crash the train knows only what is on disk, so nothing else may lengthen the authority.
        reach = max(self.end, clear_to.distance) if book.stored else self.end
        cut = min(cuts)
        self.end, self.reason = cut if cut.distance <= reach else Limit(reach, clear_to.reason)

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
