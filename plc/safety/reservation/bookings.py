"""A train's dealings with the tables: it reads them, and orders whatever differs from what it wants."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from plc.messages.channel import Channel
from plc.safety.reservation.messages import Order, Orders, Timers, Topic, View, Views
from plc.safety.reservation.table import Bulletin, Claim, Table
from plc.scan.scan import Scan
from plc.track.layout import Layout, Passage, Setting

_MOST_ORDERS = 100


class Sighting(NamedTuple):
    """The newest view of one table."""

    view: View
    open: bool
    seen: int
    """The earliest time at which it can have been true."""
    asked: int
    """The latest of our orders that it is known to follow."""


class Wish(NamedTuple):
    claim: Claim
    new: bool = False
    """Only for a new group may a bulletin be written or points be thrown. Otherwise one is only amended."""


class Bookings:
    def __init__(
        self,
        scan: Scan,
        channel: Channel,
        layout: Layout,
        owners: Mapping[str, str],
        train: str,
        timers: Timers,
    ) -> None:
        self.train = train
        self.sightings: dict[str, Sighting] = {}
        self._scan, self._layout, self._owners, self._timers = scan, layout, owners, timers
        self._orders = Topic(Orders, channel, layout)
        self._views = Topic(Views, channel, layout).listen()
        self._sent: dict[str, Order] = {}
        self._sent_at = 0
        self._first_sent: int | None = None

    def receive(self) -> None:
        now, first = self._scan.now, self._first_sent
        for envelope, (is_open, views) in self._views:
            for view in views:
                if self._owners.get(view.resource) == envelope.source:
                    before = self.sightings.get(view.resource)
                    # An answer to our previous start says nothing about the orders of this one.
                    ours = first is not None and first <= view.asked <= now
                    asked = max(view.asked if ours else -1, before.asked if before else -1)
                    self.sightings[view.resource] = Sighting(view, is_open, envelope.sent, asked)

    def send(self, wishes: Mapping[str, Wish], watched: Iterable[str], eager: bool) -> None:
        """Send an order at once when it is new, and otherwise as often as the tables are polled."""
        now, interval = self._scan.now, self._timers.poll if eager else self._timers.idle_poll
        orders = {name: Order(name) for name in watched}
        orders |= {name: self._order(name, wish) for name, wish in wishes.items()}
        if not any(self._is_due(order, interval) for order in orders.values()):
            return
        if self._first_sent is None:
            self._first_sent = now
        self._sent, self._sent_at = orders, now
        by_wayside: dict[str, list[Order]] = defaultdict(list)
        for name, order in orders.items():
            by_wayside[self._owners[name]].append(order)
        for wayside, batch in by_wayside.items():
            for first in range(0, len(batch), _MOST_ORDERS):
                self._orders.send(Orders(now, tuple(batch[first : first + _MOST_ORDERS])), wayside)

    def table(self, resource: str) -> Table | None:
        """The table as last seen, unless its area was closed."""
        sighting = self.sightings.get(resource)
        return sighting.view.table if sighting and sighting.open else None

    def fresh(self, resource: str) -> View | None:
        """The view, if it is recent enough to be trusted about points."""
        sighting = self.sightings.get(resource)
        recent = sighting and sighting.open and self._scan.now - sighting.seen <= self._timers.valid
        return sighting.view if sighting and recent else None

    def read_since(self, resource: str, time: int) -> Table | None:
        """The table, if it was read after every order that we sent before `time`."""
        sighting = self.sightings.get(resource)
        return sighting.view.table if sighting and sighting.open and sighting.asked >= time else None

    def bulletin(self, passage: Passage) -> Bulletin | None:
        """Our own, if it is for this very way across the resource."""
        table = self.table(passage.resource)
        own = table.bulletin(self.train) if table else None
        return own if own and (own.entry, own.exit) == (passage.entry, passage.exit) else None

    def unset(self, passage: Passage, flank: bool = True) -> Setting | None:
        """The first points on this passage or its flank that are not known to be held and detected for it."""
        for setting in (*passage.settings, *(passage.flank if flank else ())):
            view = self.fresh(self._layout.junction_of[setting.machine])
            if view is None or setting not in view.lies:
                return setting
            if setting in passage.flank and setting not in view.table.claim_of(self.train).holds:
                return setting
        return None

    def _is_due(self, order: Order, interval: int) -> bool:
        sent = self._sent.get(order.resource)
        if sent is None or (order.claim is not None and order != sent):
            return True
        pressing = order.claim is not None or order.resource not in self.sightings
        return self._scan.now - self._sent_at >= (self._timers.poll if pressing else interval)

    def _order(self, resource: str, wish: Wish) -> Order:
        """What turns the table, as last seen, into the wish. If nothing should, it only reads the table."""
        if (table := self.table(resource)) is None:
            return Order(resource)
        claim = wish.claim
        if claim.ends and claim.ends != table.claim_of(self.train).ends and not wish.new:
            return Order(resource)  # An operator has taken it away, and its place in the queue is lost.
        lies = self.sightings[resource].view.lies
        throw = wish.new and any(setting not in lies for setting in claim.settings(self._layout, resource))
        if table.shows(self.train, claim) and not throw:
            return Order(resource)
        return Order(resource, claim, table.version, throw)
