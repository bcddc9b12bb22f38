"""Choosing the next leg from the notices and the tables, a little in each scan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from plc.safety.reservation.board import BoardReader, Edition
from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.messages import Notice
from plc.safety.reservation.table import Claim
from plc.scan.scan import MILLISECOND
from plc.track.adviser import Adviser, Cause, Hindrance
from plc.track.journey import Journey
from plc.track.layout import LOW, Layout, Location, Passage
from plc.track.moves import Bar, Move
from plc.track.stands import Profile, Stand
from plc.track.traffic import Work

_STEPS_PER_MILLISECOND = 2
"""Of the scan period. A step of the search takes about 50 µs."""
_MOST_STEPS = 400
_PASSAGES_PER_STEP = 40


class Planner:
    def __init__(self, layout: Layout, bookings: Bookings, board: BoardReader, period: int) -> None:
        self._layout, self._bookings, self._board = layout, bookings, board
        self._ration = min(max(_STEPS_PER_MILLISECOND * period // MILLISECOND, 4), _MOST_STEPS)
        self._journeys: dict[tuple[Profile, tuple[Location, ...]], Journey] = {}
        self._adviser: Adviser | None = None
        self._adviser_for: object = None
        self._work: Work[Move | None] | None = None
        self.choice: Move | None = None
        self.edition: Edition | None = None
        """The edition of the board on which the choice was made."""
        self.hindrance = ""
        """Why the last search chose nothing."""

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

    def work(self) -> bool:
        """Search for one scan's ration, and tell whether that ended the search."""
        if self._work:
            try:
                for _ in range(self._ration):
                    next(self._work)
            except StopIteration as done:
                self._work, self.choice = None, done.value
                return True
        return False

    def of_interest(self, journey: Journey, stand: Stand) -> list[str]:
        """The tables to read before choosing: those of every leg, and those last seen to be closed."""
        passages = [passage for leg in journey.legs(stand) for passage in leg.path.passages]
        closed = [passage.resource for passage in self._seen_closed()]
        return list(dict.fromkeys([*self._layout.concerned(passages), *closed]))

    def bar(self, passage: Passage, claim: Claim) -> Bar | None:
        """What keeps this train from reserving a passage, by the tables as last read."""
        train = self._bookings.train
        view = self._bookings.fresh(passage.resource)
        if view is None or view.out_of_order or view.table.shuts(passage) or not self.flank_is_free(passage):
            return Bar.OTHER
        others = [bulletin for bulletin in view.table.bulletins if bulletin.train != train]
        notices = self._board.notices
        # Queueing behind a bulletin that may yet be withdrawn could put the queue out of the trains' order.
        firm = all(other.train in notices and other.leg <= notices[other.train].leg for other in others)
        if not (firm and view.table.admits(train, claim, self._layout, passage.resource)):
            only_leaders = others and all(other.entry == passage.entry for other in others)
            return Bar.LEADER if only_leaders else Bar.OTHER
        # Nor may a train take what lies beyond a leader before the leader has.
        for behind in passage.backward:
            table = self._bookings.table(behind.resource) if behind.section else None
            leaders = table.ahead_of(train, behind.entry) if table else ()
            if any(
                leader.entry == behind.entry and not view.table.bulletin(leader.train) for leader in leaders
            ):
                return Bar.LEADER
        return None

    def flank_is_free(self, passage: Passage) -> bool:
        for setting in passage.flank:
            view = self._bookings.fresh(name := self._layout.junction_of[setting.machine])
            if view is None or view.out_of_order or (view.table.blocked and setting not in view.lies):
                return False
            had = view.table.claim_of(self._bookings.train)
            claim = had._replace(holds=(*had.holds, setting))
            if not view.table.admits(self._bookings.train, claim, self._layout, name):
                return False
        return True

    def _choose(
        self, own: Journey, stand: Stand, taken: frozenset[str], proposal: Move | None
    ) -> Work[Move | None]:
        edition, train = self._board.edition, self._bookings.train
        known = {train: (own, stand)} | (yield from self._other_trains())
        # Every train takes them in the same order, so that all come to the same conclusions.
        names = sorted(known)
        journeys, state = zip(*(known[name] for name in names), strict=True)
        self._journeys = {(journey.profile, journey.stops): journey for journey in journeys}
        listed = (self._layout.passages.get(key) for key in self._board.closed)
        closed = frozenset([*filter(None, listed), *self._seen_closed()])
        if self._adviser is None or self._adviser_for != (names, journeys, closed):
            self._adviser = Adviser(journeys, names.index(train), closed)
            self._adviser_for = names, journeys, closed

        def barred(passage: Passage) -> Bar | None:
            return Bar.OTHER if passage.resource in taken else self.bar(passage, claim_for(passage, own, 0))

        move = yield from self._adviser.choose(state, barred, [proposal] if proposal else None)
        self.hindrance = ""
        if move is None and proposal is None:
            found = yield from self._adviser.explain(state, barred)
            ahead = sorted({passage.resource for passage in closed} & own.corridor(stand))
            self.hindrance = _worded(found, names, ahead) if found else self._obstacle(own, stand)
        self.edition = edition
        return move

    def _other_trains(self) -> Work[dict[str, tuple[Journey, Stand]]]:
        """Their journeys, and where they will stand, by their notices."""
        found = {}
        for notice in list(self._board.notices.values()):
            if notice.train != self._bookings.train and self._is_sound(notice):
                if (notice.profile, notice.stops) not in self._journeys:
                    yield from self._pause(len(self._layout.passages) * len(notice.stops))
                stand = Stand(tuple(self._layout.passages[key] for key in notice.passages), notice.front)
                found[notice.train] = self.journey(notice.profile, notice.stops), stand
        return found

    def _obstacle(self, journey: Journey, stand: Stand) -> str:
        """What the tables show in the best way."""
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
        return "a train ahead has yet to move on"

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


def _worded(hindrance: Hindrance, trains: Sequence[str], closed: Sequence[str]) -> str:
    other = "" if hindrance.train is None else f"train {trains[hindrance.train]}"
    match hindrance.cause:
        case Cause.STAYS_IN_THE_WAY if other:
            return f"{other} stays in its only way"
        case Cause.STAYS_IN_THE_WAY:
            return "trains that will not move again bar all its ways"
        case Cause.CANNOT_PASS:
            return f"it and {other} cannot both arrive unless one reverses"
        case Cause.CLOSED_FURTHER_ON:
            return f"it waits for track that is blocked or out of order: {', '.join(closed) or 'elsewhere'}"
        case Cause.WOULD_SHUT_IN if other:
            return f"going on would shut {other} in"
        case Cause.WOULD_SHUT_IN:
            return "it cannot tell that going on would shut no train in"


def claim_for(passage: Passage, journey: Journey, leg: int) -> Claim:
    """A follower is welcome in any section, and a facing train in the one where the journey ends."""
    behind = passage.section is not None and journey.profile.sharing
    ahead = behind and journey.ends_on(passage, 0)
    return Claim(
        (passage.entry, passage.exit), (behind, ahead) if passage.entry == LOW else (ahead, behind), leg
    )
