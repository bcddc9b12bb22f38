"""Trains that share a section: following a leader's tail, and dividing the section with a facing train."""

from __future__ import annotations

import math

from plc.messages.channel import Channel
from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.messages import Extension, Tail, TailQuery, Timers, Topic, Verdict
from plc.safety.reservation.route import Logbook, Promise
from plc.safety.reservation.table import Bulletin, Table
from plc.scan.scan import Scan
from plc.track.layout import Layout, Passage

_ROUNDING = 0.005


class Neighbours:
    def __init__(
        self, scan: Scan, channel: Channel, layout: Layout, bookings: Bookings, margin: float, timers: Timers
    ) -> None:
        self._scan, self._bookings, self._margin, self._timers = scan, bookings, margin, timers
        self._tail_queries = Topic(TailQuery, channel, layout).listen()
        self._tail_reports = Topic(Tail, channel, layout).listen()
        self._extensions = Topic(Extension, channel, layout).listen()
        self._verdicts = Topic(Verdict, channel, layout).listen()
        # By section and train, with the serial of the bulletin for which each was said.
        self._tails: dict[tuple[str, str], Tail] = {}
        self._grants: dict[tuple[str, str], Verdict] = {}
        self._offers: dict[tuple[str, str], float] = {}
        self._asked: dict[tuple[str, str], int] = {}
        self._promised_at: int | None = None
        self._owed: dict[tuple[str, str], Verdict] = {}
        self.follower: tuple[str, float, int] | None = None
        """The train that last asked for our tail, how far behind it was, and when."""

    def receive(self, book: Logbook) -> None:
        for envelope, tail in self._tail_reports:
            self._tails[tail.section, envelope.source] = tail
        for envelope, verdict in self._verdicts:
            if verdict.granted:
                self._grants[verdict.section, envelope.source] = verdict
            else:
                self._offers[verdict.section, envelope.source] = verdict.to
        # What a train said holds only for the bulletin that it had then.
        for said in (self._tails, self._grants, self._offers, self._asked):
            for section, train in list(said):
                table = self._bookings.table(section)
                if section not in book.resources or not (table and table.bulletin(train)):
                    del said[section, train]

    def limit(
        self, start: float, passage: Passage, table: Table, own: Bulletin, front: float, wanted: float
    ) -> tuple[float, str]:
        """How far the trains ahead in a section let the authority run, and which of them says so.

        Asks them for more while there is any point. `wanted` is how far this train would like it to run.
        """
        found, following = (math.inf, ""), False
        for other in table.ahead_of(own.train, own.entry):
            key = passage.resource, other.train
            if other.entry == own.entry and not following:
                following = True
                tail = self._tails.get(key)
                known = tail.tail if tail and tail.serial == other.serial else 0.0
                found = min(found, (start + known - self._margin, f"following train {other.train}"))
                if wanted > front and self._is_due(key):
                    self._tail_queries.send(TailQuery(key[0], other.serial, front - start), other.train)
            elif other.entry != own.entry and other.serial <= own.serial:
                # A train that came later has seen our bulletin, and takes nothing that we have not granted.
                grant = self._grants.get(key)
                granted = grant.to if grant and grant.serial == own.serial else -self._margin
                found = min(found, (start + granted, f"facing train {other.train}"))
                to = min(wanted - start, passage.length)
                if wanted > front and to > granted + _ROUNDING and self._is_due(key):
                    offer = self._offers.pop(key, to)
                    to = offer if granted + _ROUNDING < offer < to else to
                    self._extensions.send(Extension(key[0], own.serial, to, self._margin), other.train)
        return found

    def answer(self, book: Logbook, tail: float, needs: float | None) -> None:
        """`needs` is the furthest that this train may have to go, or None if it cannot tell."""
        now = self._scan.now
        if self._promised_at is None:
            self._promised_at = now
        for envelope, query in self._tail_queries:
            place = book.planned.find(query.section)
            if place and (own := self._bookings.bulletin(place[1])) and own.serial == query.serial:
                self._tail_reports.send(Tail(query.section, query.serial, tail - place[0]), envelope.source)
                self.follower = envelope.source, tail - place[0] - query.front, now
        for envelope, extension in self._extensions:
            if needs is not None and (verdict := self._judge(book, envelope.source, extension, needs)):
                self._owed[extension.section, envelope.source] = verdict
        if self._owed and book.stored:
            for (_, train), verdict in self._owed.items():
                self._verdicts.send(verdict, train)
            self._owed.clear()
        if lapsed := [
            promise for promise in book.route.promises if self._has_lapsed(promise, self._promised_at)
        ]:
            book.amend(promises=tuple(promise for promise in book.route.promises if promise not in lapsed))

    def _judge(self, book: Logbook, train: str, request: Extension, needs: float) -> Verdict | None:
        """`needs` covers all that this train has asked for, so requests that cross are both refused."""
        if (place := book.planned.find(request.section)) is None:
            return None
        far_end = place[0] + place[1].length - max(self._margin, request.margin)
        promise = Promise(request.section, train, request.serial, far_end - request.to)
        others = tuple(p for p in book.route.promises if p[:3] != promise[:3])
        if not any(p[:3] == promise[:3] and p.limit <= promise.limit for p in book.route.promises):
            if promise.limit < needs - _ROUNDING:
                return Verdict(request.section, request.serial, False, far_end - needs)
            book.amend(promises=(*others, promise))
            self._promised_at = self._scan.now
        return Verdict(request.section, request.serial, True, request.to)

    def _has_lapsed(self, promise: Promise, since: int) -> bool:
        table = self._bookings.read_since(promise.section, since)
        return table is not None and (
            (theirs := table.bulletin(promise.train)) is None or theirs.serial != promise.serial
        )

    def _is_due(self, key: tuple[str, str]) -> bool:
        now = self._scan.now
        if key in self._asked and now - self._asked[key] < self._timers.poll:
            return False
        self._asked[key] = now
        return True
