"""Choosing the next leg from the notices and the tables, a little in each scan."""

from __future__ import annotations

from collections.abc import Iterator

from plc.safety.reservation.board import Reader
from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.messages import Notice
from plc.safety.reservation.table import Claim
from plc.scan.scan import MILLISECOND
from plc.track.journey import Journey
from plc.track.layout import LOW, Layout, Location, Passage
from plc.track.moves import Bar, Move
from plc.track.stands import Profile, Stand
from plc.track.traffic import Adviser, Work

_STEPS_PER_MILLISECOND = 2
"""Of the scan period. A step of the search takes about 50 µs."""
_MOST_STEPS = 400
_PASSAGES_PER_STEP = 40


class Planner:
    def __init__(self, layout: Layout, bookings: Bookings, board: Reader, period: int) -> None:
        self._layout, self._bookings, self._board = layout, bookings, board
        self._ration = min(max(_STEPS_PER_MILLISECOND * period // MILLISECOND, 4), _MOST_STEPS)
        self._journeys: dict[tuple[Profile, tuple[Location, ...]], Journey] = {}
        self._adviser: tuple[object, Adviser] | None = None
        self._work: Work[Move | None] | None = None
        self.choice: Move | None = None
        self.edition: tuple[int, int] | None = None
        """The edition of the board on which the choice was made."""

    @property
    def busy(self) -> bool:
        return self._work is not None

    def journey(self, profile: Profile, stops: tuple[Location, ...]) -> Journey:
        if (profile, stops) not in self._journeys:
            self._journeys[profile, stops] = Journey(self._layout, profile, stops)
        return self._journeys[profile, stops]

    def begin(
        self, journey: Journey, stand: Stand, taken: frozenset[str], proposal: Move | None = None
    ) -> None:
        """Choose a move from `stand`, or judge one again. `taken` is what the train still has elsewhere."""
        self.cancel()
        self._work = self._choose(journey, stand, taken, proposal)

    def cancel(self) -> None:
        self._work = self.choice = self.edition = None

    def work(self) -> None:
        if self._work:
            try:
                for _ in range(self._ration):
                    next(self._work)
            except StopIteration as done:
                self._work, self.choice = None, done.value

    def of_interest(self, journey: Journey, stand: Stand) -> list[str]:
        """The tables to read before choosing: those of every leg, and those last seen to be closed."""
        passages = [passage for leg in journey.legs(stand) for passage in leg.path.passages]
        flank = self._layout.flank_junctions(passages)
        closed = [passage.resource for passage in self._seen_closed()]
        return list(dict.fromkeys([*(passage.resource for passage in passages), *flank, *closed]))

    def bar(self, passage: Passage, claim: Claim) -> Bar | None:
        """Whether the tables, as last read, let this train reserve a passage."""
        train, passages = self._bookings.train, self._layout.passages
        view = self._bookings.fresh(passage.resource)
        if view is None or view.out_of_order or view.table.shuts(passage) or not self.flank_is_free(passage):
            return Bar.OTHER
        others = [bulletin for bulletin in view.table.bulletins if bulletin.train != train]
        notices = self._board.notices
        # Queueing behind a bulletin that may yet be withdrawn could put the queue out of the trains' order.
        firm = all(other.train in notices and other.leg <= notices[other.train].leg for other in others)
        if not (firm and view.table.admits(train, claim, passages, passage.resource)):
            return (
                Bar.LEADER if others and all(other.entry == passage.entry for other in others) else Bar.OTHER
            )
        for behind in passage.backward:
            table = self._bookings.table(behind.resource) if behind.section else None
            leaders = table.ahead_of(train, behind.entry) if table else ()
            if any(
                leader.entry == behind.entry and not view.table.bulletin(leader.train) for leader in leaders
            ):
                return Bar.LEADER
        return None

    def hindrance(self, journey: Journey, stand: Stand) -> str:
        """What stands in the best way, for telling the driver why no leg is chosen."""
        for passage in (passage for leg in journey.legs(stand)[:1] for passage in leg.path.passages):
            name = passage.resource
            if (view := self._bookings.fresh(name)) is None:
                return f"no word of {name}, or its area is closed"
            if passage in stand.passages:
                continue
            if view.out_of_order:
                return f"points {name} are out of order"
            if view.table.shuts(passage):
                return f"{name} is blocked"
            if others := [train for train in view.table.trains if train != self._bookings.train]:
                return f"train {others[0]} has {name}"
            if not self.flank_is_free(passage):
                return f"the flank points of {name} cannot be had"
        return "its way is not clear further on, or it would shut another train in"

    def flank_is_free(self, passage: Passage) -> bool:
        for setting in passage.flank:
            view = self._bookings.fresh(name := self._layout.junction_of[setting.machine])
            if view is None or view.out_of_order or (view.table.blocked and setting not in view.lies):
                return False
            had = view.table.claim_of(self._bookings.train)
            claim = had._replace(holds=(*had.holds, setting))
            if not view.table.admits(self._bookings.train, claim, self._layout.passages, name):
                return False
        return True

    def _choose(
        self, own: Journey, stand: Stand, taken: frozenset[str], proposal: Move | None
    ) -> Work[Move | None]:
        edition, train = self._board.edition, self._bookings.train
        known = {train: (own, stand)}
        for notice in list(self._board.notices.values()):
            if notice.train != train and self._is_sound(notice):
                if (notice.profile, notice.stops) not in self._journeys:
                    yield from self._pause(len(self._layout.passages) * len(notice.stops))
                passages = tuple(self._layout.passages[key] for key in notice.passages)
                known[notice.train] = (
                    self.journey(notice.profile, notice.stops),
                    Stand(passages, notice.front),
                )
        # Every train takes them in the same order, so that all come to the same conclusions.
        names = sorted(known)
        journeys = tuple(known[name][0] for name in names)
        self._journeys = {(journey.profile, journey.stops): journey for journey in journeys}
        listed = (self._layout.passages.get(key) for key in self._board.closed)
        closed = frozenset([*filter(None, listed), *self._seen_closed()])
        if self._adviser is None or self._adviser[0] != (names, journeys, closed):
            self._adviser = (names, journeys, closed), Adviser(journeys, names.index(train), closed)

        def barred(passage: Passage) -> Bar | None:
            return Bar.OTHER if passage.resource in taken else self.bar(passage, claim_for(passage, own, 0))

        state = tuple(known[name][1] for name in names)
        move = yield from self._adviser[1].choose(state, barred, [proposal] if proposal else None)
        self.edition = edition
        return move

    def _pause(self, passages: int) -> Work[None]:
        """Count the making of a journey against this scan's ration."""
        for _ in range(min(passages // _PASSAGES_PER_STEP, self._ration)):
            yield

    def _is_sound(self, notice: Notice) -> bool:
        try:
            for stop in notice.stops:
                self._layout.check(stop)
        except ValueError:
            return False
        return bool(notice.passages) and all(key in self._layout.passages for key in notice.passages)

    def _seen_closed(self) -> Iterator[Passage]:
        for name, sighting in self._bookings.sightings.items():
            view = sighting.view
            if view.out_of_order or view.table.blocked or view.table.clamped:
                yield from (
                    p for p in self._layout.passages_of(name) if view.out_of_order or view.table.shuts(p)
                )


def claim_for(passage: Passage, journey: Journey, leg: int) -> Claim:
    """A follower is welcome in any section, and a facing train in the one where the journey ends."""
    behind = passage.section is not None and journey.profile.sharing
    ahead = behind and journey.ends_on(passage, 0)
    return Claim(
        (passage.entry, passage.exit), (behind, ahead) if passage.entry == LOW else (ahead, behind), leg
    )
