"""Trains that share a section: following a leader's tail, and dividing the section with a facing train."""

from __future__ import annotations

import math
from typing import NamedTuple

from plc.messages.channel import Channel
from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.messages import Extension, Tail, TailQuery, Timers, Topic, Verdict
from plc.safety.reservation.route import Logbook, Promise
from plc.scan.scan import Scan
from plc.track.layout import Layout, Passage

_ROUNDING = 0.005


class Limit(NamedTuple):
    """How far an authority may run, and what keeps it there."""

    distance: float
    reason: str = ""


UNLIMITED = Limit(math.inf)


class Follower(NamedTuple):
    train: str
    gap: float
    asked_at: int


class _Neighbour(NamedTuple):
    section: str
    train: str


class Neighbours:
    """Distances in messages count from the asker's entry to the section. `start` is where that entry lies."""

    def __init__(
        self, scan: Scan, channel: Channel, layout: Layout, bookings: Bookings, margin: float, timers: Timers
    ) -> None:
        self._scan, self._bookings, self._margin, self._timers = scan, bookings, margin, timers
        self._tail_queries = Topic(TailQuery, channel, layout).listen()
        self._tail_reports = Topic(Tail, channel, layout).listen()
        self._extensions = Topic(Extension, channel, layout).listen()
        self._verdicts = Topic(Verdict, channel, layout).listen()
        self._tails: dict[_Neighbour, Tail] = {}
        self._grants: dict[_Neighbour, Verdict] = {}
        self._offers: dict[_Neighbour, float] = {}
        """The most that a train which refused would grant."""
        self._asked_at: dict[_Neighbour, int] = {}
        self._owed: dict[_Neighbour, Verdict] = {}
        self._promised_at: int | None = None
        self.follower: Follower | None = None
        """The train that last asked for our tail."""

    def receive(self, book: Logbook) -> None:
        for envelope, tail in self._tail_reports:
            self._tails[_Neighbour(tail.section, envelope.source)] = tail
        for envelope, verdict in self._verdicts:
            neighbour = _Neighbour(verdict.section, envelope.source)
            if verdict.granted:
                self._grants[neighbour] = verdict
            else:
                self._offers[neighbour] = verdict.to
        # What a train said holds only while both are in the section.
        for said in (self._tails, self._grants, self._offers, self._asked_at):
            for neighbour in list(said):
                table = self._bookings.table(neighbour.section)
                if neighbour.section not in book.resources or not (table and table.bulletin(neighbour.train)):
                    del said[neighbour]

    def limit(self, passage: Passage, start: float, front: float, wanted: float) -> Limit:
        """How far the trains ahead in a passage that we hold let the authority run.

        Asks them for more, for as long as the train wants to go further.
        """
        table, own = self._bookings.table(passage.resource), self._bookings.bulletin(passage)
        assert table and own
        found, behind_a_leader = UNLIMITED, False
        for other in table.ahead_of(own.train, own.entry):
            neighbour = _Neighbour(passage.resource, other.train)
            if other.entry == own.entry and not behind_a_leader:
                behind_a_leader = True
                tail = self._tail_of(neighbour, other.serial)
                found = min(found, Limit(start + tail - self._margin, f"following train {other.train}"))
                if wanted > front and self._may_ask(neighbour):
                    query = TailQuery(passage.resource, other.serial, front - start)
                    self._tail_queries.send(query, other.train)
            # A facing train that came later has seen our bulletin, and takes only what we have promised it.
            elif other.entry != own.entry and other.serial <= own.serial:
                granted = self._granted_by(neighbour, own.serial)
                found = min(found, Limit(start + granted, f"facing train {other.train}"))
                if wanted > front:
                    self._ask_to_extend(neighbour, own.serial, granted, min(wanted - start, passage.length))
        return found

    def answer(self, book: Logbook, tail: float, needs: float | None) -> None:
        """`needs` is the furthest that this train may have to go, or None if it cannot tell."""
        self._report_tail(book, tail)
        for envelope, extension in self._extensions:
            if needs is not None and (verdict := self._judge(book, envelope.source, extension, needs)):
                self._owed[_Neighbour(extension.section, envelope.source)] = verdict
        # A promise is on disk, and has cut our own authority back, before the asker hears of it.
        if self._owed and book.stored:
            for neighbour, verdict in self._owed.items():
                self._verdicts.send(verdict, neighbour.train)
            self._owed.clear()
        promises = book.route.promises
        if (binding := tuple(filter(self._still_binds, promises))) != promises:
            book.amend(promises=binding)

    def _tail_of(self, leader: _Neighbour, serial: int) -> float:
        """Until it answers, a leader may be just inside the section."""
        report = self._tails.get(leader)
        return report.tail if report and report.serial == serial else 0.0

    def _granted_by(self, facing: _Neighbour, serial: int) -> float:
        """Until it grants something, a facing train may come right up to our entry."""
        grant = self._grants.get(facing)
        return grant.to if grant and grant.serial == serial else -self._margin

    def _ask_to_extend(self, facing: _Neighbour, serial: int, granted: float, to: float) -> None:
        if to > granted + _ROUNDING and self._may_ask(facing):
            if granted + _ROUNDING < (offer := self._offers.pop(facing, to)) < to:
                to = offer
            self._extensions.send(Extension(facing.section, serial, to, self._margin), facing.train)

    def _may_ask(self, neighbour: _Neighbour) -> bool:
        now = self._scan.now
        if neighbour in self._asked_at and now - self._asked_at[neighbour] < self._timers.poll:
            return False
        self._asked_at[neighbour] = now
        return True

    def _report_tail(self, book: Logbook, tail: float) -> None:
        for envelope, query in self._tail_queries:
            if place := book.planned.find(query.section):
                start, passage = place
                if (own := self._bookings.bulletin(passage)) and own.serial == query.serial:
                    self._tail_reports.send(Tail(query.section, query.serial, tail - start), envelope.source)
                    self.follower = Follower(envelope.source, tail - start - query.front, self._scan.now)

    def _judge(self, book: Logbook, train: str, request: Extension, needs: float) -> Verdict | None:
        """`needs` covers all that this train has asked for, so requests that cross are both refused."""
        section, serial = request.section, request.serial
        if (place := book.planned.find(section)) is None:
            return None
        start, passage = place
        far_end = start + passage.length - max(self._margin, request.margin)
        limit, promises = far_end - request.to, book.route.promises
        if not any(old.is_to(section, train, serial) and old.limit <= limit for old in promises):
            if limit < needs - _ROUNDING:
                return Verdict(section, serial, granted=False, to=far_end - needs)
            others = (old for old in promises if not old.is_to(section, train, serial))
            book.amend(promises=(*others, Promise(section, train, serial, limit)))
            self._promised_at = self._scan.now
        return Verdict(section, serial, granted=True, to=request.to)

    def _still_binds(self, promise: Promise) -> bool:
        """Only a table that was read after the last promise, or the last start, can show the asker gone."""
        if self._promised_at is None:
            self._promised_at = self._scan.now
        if (table := self._bookings.read_since(promise.section, self._promised_at)) is None:
            return True
        theirs = table.bulletin(promise.train)
        return theirs is not None and theirs.serial == promise.serial
