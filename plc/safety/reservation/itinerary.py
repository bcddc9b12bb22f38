"""What follows from a train's route: its stand, its notice, its wishes, and the ways in which it changes."""

from __future__ import annotations

from plc.safety.reservation.bookings import Bookings, Wish
from plc.safety.reservation.messages import Notice
from plc.safety.reservation.planner import Planner, claim_for
from plc.safety.reservation.route import Group, Logbook, Route
from plc.safety.reservation.settings import TrainSettings
from plc.safety.reservation.table import RELEASE
from plc.scan.scan import Scan
from plc.track.journey import Journey
from plc.track.layout import Layout, Passage
from plc.track.moves import Move
from plc.track.path import Path
from plc.track.stands import Profile, Stand, stand_on, still_held

DRAW_UP = 1.0
"""How far short of its aim, in metres, a train may come to rest."""


class Itinerary:
    def __init__(
        self,
        scan: Scan,
        layout: Layout,
        settings: TrainSettings,
        book: Logbook,
        bookings: Bookings,
        planner: Planner,
    ) -> None:
        self.book = book
        self._scan, self._layout, self._settings = scan, layout, settings
        self._bookings, self._planner = bookings, planner
        self._unwanted_since: dict[str, int] = {}
        self._wishes: dict[str, Wish] = {}
        self._wished_for: Route | None = None
        self._notices: tuple[Notice, Notice | None] = Notice(bookings.train), None
        self._notices_for: Route | None = None

    @property
    def profile(self) -> Profile:
        settings = self._settings
        return Profile(
            self.book.route.length, settings.margin, settings.uncertainty + DRAW_UP, settings.sharing
        )

    @property
    def journey(self) -> Journey:
        return self._planner.journey(self.profile, tuple(stop.location for stop in self.book.route.stops))

    @property
    def stand(self) -> Stand:
        return stand_on(self.book.path, self.book.route.berth, self.profile, int(self.book.route.at_stop))

    @property
    def proposal(self) -> Move | None:
        """The move that the group would make."""
        if (group := self.book.route.group) is None:
            return None
        stand = stand_on(self.book.planned, group.berth, self.profile, int(group.at_stop))
        return Move(self.book.group, group.berth - self.book.route.berth, stand, whole=True)

    @property
    def taken(self) -> frozenset[str]:
        """What it has, or has yet to see released, and so cannot reserve anew."""
        return frozenset(
            (*(passage.resource for passage in self.book.path.passages), *self.book.route.releasing)
        )

    def notices(self) -> tuple[Notice, Notice | None]:
        """Its notice, and the one that it would post for its group."""
        route = self.book.route
        if route is not self._notices_for:
            move = self.proposal
            proposed = self._notice(move.stand, route.leg + 1) if move else None
            self._notices, self._notices_for = (self._notice(self.stand, route.leg), proposed), route
        return self._notices

    def _notice(self, stand: Stand, leg: int) -> Notice:
        stops = self.journey.stops[stand.stop :]
        keys = tuple(passage.key for passage in stand.passages)
        return Notice(self._bookings.train, leg, self.profile, keys, stand.front, stops)

    def wishes(self) -> dict[str, Wish]:
        """What the train wants in each table that concerns it."""
        route = self.book.route
        if route is not self._wished_for:
            self._wishes = self._work_out_wishes()
            self._wished_for = route if self.is_intact() else None
        return self._wishes

    def _work_out_wishes(self) -> dict[str, Wish]:
        route, journey, held = self.book.route, self.journey, len(self.book.path.passages)
        wishes = dict.fromkeys(route.releasing, Wish(RELEASE))
        for index, passage in enumerate(self.book.planned.passages):
            own = self._bookings.bulletin(passage)
            leg = route.leg + 1 if index >= held else own.leg if own else route.leg
            wishes[passage.resource] = Wish(claim_for(passage, journey, leg), new=index >= held)
        for index, passage in enumerate(self.book.planned.passages):
            for setting in passage.flank:
                name = self._layout.junction_of[setting.machine]
                # An operator places no flank holds, so a train takes those of its first stand itself.
                claim, new = wishes.get(name, Wish(RELEASE, new=index >= held or route.leg == 0))
                if setting not in claim.holds:
                    wishes[name] = Wish(claim._replace(holds=(*claim.holds, setting)), new)
        return wishes

    def is_intact(self) -> bool:
        """Whether it is known to have a bulletin on all of its path. If not, more track is of no use."""
        return all(self._bookings.bulletin(passage) for passage in self.book.path.passages)

    def is_refused(self) -> bool:
        """Whether some of the group that it does not have yet can no longer be had."""
        journey = self.journey
        for passage in self.book.group:
            view = self._bookings.fresh(passage.resource)
            if view and self._bookings.bulletin(passage):
                if view.out_of_order or view.table.shuts(passage) or not self._planner.flank_is_free(passage):
                    return True
            elif view and self._planner.bar(passage, claim_for(passage, journey, 0)):
                return True
        return False

    def is_set(self) -> bool:
        """Whether it has all of the group, with every point machine proved to lie its way."""
        bookings = self._bookings
        return all(bookings.bulletin(passage) and not bookings.unset(passage) for passage in self.book.group)

    def propose(self, move: Move) -> None:
        keys = tuple(passage.key for passage in move.added)
        self.book.amend(group=Group(keys, self.book.route.berth + move.run, move.stand.stop > 0))

    def commit(self) -> None:
        """Make the group part of the route. Only then can the authority run over it."""
        route = self.book.route
        assert route.group
        self.book.amend(
            passages=(*route.passages, *route.group.passages),
            berth=max(route.group.berth, route.berth),
            at_stop=route.group.at_stop,
            leg=route.leg + 1,
            group=None,
        )

    def release_behind(self, front: float, tail: float) -> None:
        """Give up what the proven tail has left, and go on asking until its table shows it released."""
        book, now = self.book, self._scan.now
        held = still_held(book.path, tail, self._settings.margin)
        if held is not book.path:
            book.amend(passages=tuple(p.key for p in held.passages), start=held.start, front=front, tail=tail)
        self._unwanted_since = {name: self._unwanted_since.get(name, now) for name in book.route.releasing}
        remaining = tuple(
            name
            for name, since in self._unwanted_since.items()
            if (table := self._bookings.read_since(name, since)) is None
            or table.claim_of(self._bookings.train) != RELEASE
        )
        if remaining != book.route.releasing:
            book.amend(releasing=remaining)

    def give_back(self, obstructed: Passage, needs: float) -> bool:
        """Free the track from the first junction that the train can stop short of, so as to choose again."""
        book, standoff = self.book, self.profile.standoff
        if obstructed not in book.path.passages:
            return False
        for count, passage in enumerate(book.path.passages[: book.path.passages.index(obstructed) + 1]):
            kept = Path(book.path.passages[:count], book.path.start)
            if count and (passage is obstructed or not passage.section) and needs <= kept.limit():
                # A follower has planned on this train leaving the sections that they share.
                if any(map(self._is_followed, kept.passages)):
                    return False
                berth = min(book.route.berth, kept.limit() - standoff)
                keys = book.route.passages[:count]
                book.amend(passages=keys, berth=berth, at_stop=False, leg=book.route.leg + 1, group=None)
                return True
        return False

    def _is_followed(self, passage: Passage) -> bool:
        table = self._bookings.table(passage.resource)
        behind = table.ahead_of(self._bookings.train, passage.exit) if table and passage.section else ()
        return any(bulletin.entry == passage.entry for bulletin in behind)
