"""The train's side of reservation: it knows where it is, holds what it needs, and computes its authority."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ladder.types import LREAL, TIME
from plc.messages.layer import GROUND, MessageLayer
from plc.safety.composition.answer import Composition
from plc.safety.reservation.authority import Authority
from plc.safety.reservation.board import BoardReader
from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.cab import Cab
from plc.safety.reservation.curves import Curves
from plc.safety.reservation.itinerary import DRAW_UP, Itinerary
from plc.safety.reservation.legs import Legs, State
from plc.safety.reservation.messages import Timers
from plc.safety.reservation.neighbours import Neighbours
from plc.safety.reservation.odometry import Odometry
from plc.safety.reservation.placing import Placing
from plc.safety.reservation.planner import Planner
from plc.safety.reservation.records import prepare_records
from plc.safety.reservation.resource import NAME
from plc.safety.reservation.route import Logbook, Route, Stop
from plc.safety.reservation.settings import MAX_STOPS, TrainSettings
from plc.safety.reservation.wayside import LOCATION
from plc.safety.reservation.wholeness import Wholeness
from plc.scan.description import Parameter
from plc.scan.function import SafetyFunction
from plc.scan.requests import Caller, Refused
from plc.scan.wiring import Wiring
from plc.track.layout import Direction, Layout, Location
from plc.track.path import Path

_LONGEST_OVERRUN = 200.0
"""How far past its reserved track a train is still believed to be after a restart."""
_BERTH_STEP = 10.0
"""How far a driver may take the train past its berth before the berth follows, which costs a record."""


class Onboard(SafetyFunction):
    """`owners` names the wayside of each resource."""

    def __init__(
        self,
        wiring: Wiring,
        layer: MessageLayer,
        layout: Layout,
        owners: Mapping[str, str],
        settings: TrainSettings,
        composition: Composition | None = None,
    ) -> None:
        super().__init__(wiring.scope("Train", "Train"), needs=[layer])
        scope, scan, channel = self.scope, self.scan, layer.channels[GROUND]
        channel.identify(settings.number)
        self.settings, self._layout = settings, layout
        self.curves = Curves.of(settings, scan.period)
        self._timers = timers = Timers(layer.tick)
        self.odometry = Odometry(scope, settings)
        self._wholeness = Wholeness(composition, settings.length, layer.tick)
        self._bookings = bookings = Bookings(scan, channel, layout, owners, settings.number, timers)
        self._board = BoardReader(scan, channel, layout, sorted(set(owners.values())), timers)
        self._planner = Planner(layout, bookings, self._board, scan.period)
        self._neighbours = Neighbours(scan, channel, layout, bookings, settings.margin, timers)
        self.authority = Authority(bookings, self._neighbours)
        self._legs = Legs(scope, settings, self.odometry, bookings, self._board, self._planner, timers)
        self._cab = Cab(scope, settings)
        self._lost = scope.alarm("Lost", "The train cannot tell where it is")
        self._placing: Placing | None = Placing(
            layout, bookings, settings.start.location, settings.start.direction
        )
        self._stops = tuple(Stop(stop.location, stop.dwell) for stop in settings.stops)
        self._departed = not settings.wait_for_departure
        self._trouble = ""
        self.tail = self._shown_end = -math.inf
        self._next_turn = 0
        self._obstructed_since: int | None = None
        self._declare_commands()
        prepare_records(Route)
        try:
            self._restore()
        except ValueError:
            self._placing = None
            self._trouble = "its stored route is damaged, or not its own: locate the train"

    @property
    def book(self) -> Logbook | None:
        return self._legs.itinerary.book if self._legs.itinerary else None

    def step(self) -> None:
        scan, odometry, itinerary = self.scan, self.odometry, self._legs.itinerary
        odometry.read()
        whole = self._cab.whole.value = self._wholeness.prove(self.book)
        if itinerary and odometry.known and whole:
            self._prove_tail(itinerary.book.route.length)
        else:
            self._wholeness.forget()
        # The rest depends on ground messages and on slow timers, so most scans of a short period skip it.
        if scan.now >= self._next_turn or any(datagram.link == GROUND for datagram in scan.received):
            self._bookings.receive()
            self._board.receive()
            changed = self._run(itinerary) if itinerary else self._await_placing(whole)
            working = changed or self._planner.busy or (self.book is not None and not self.book.stored)
            self._next_turn = scan.now + (0 if working else self._timers.turn)
            self._lost.update(odometry.fault or self._trouble)
        self._show_place()

    def _restore(self) -> None:
        """Raises ValueError if there is a stored route, but it cannot be used."""
        if book := Logbook.restored(self.scan.records, self._layout, self.settings.number):
            self._take_up(book)
            self.odometry.expect(book.route.front, book.path.end + _LONGEST_OVERRUN)
            self._shown_end = min([book.path.limit(), *(promise.limit for promise in book.route.promises)])

    def _prove_tail(self, length: float) -> None:
        behind = self.settings.uncertainty + length
        if (front := self._wholeness.proven_front(self.scan.now, self.odometry.front)) is not None:
            self.tail = front - behind
        # A train that has grown is longer at once.
        self.tail = min(self.tail, self.odometry.front - behind)

    def _await_placing(self, whole: bool) -> bool:
        placing, front, length = self._placing, self.odometry.front, self._wholeness.length
        reason = self._trouble or "its position, speed or composition is not known, or it is moving"
        if placing:
            path = placing.path(front, length)
            self._bookings.send({}, placing.watched, eager=True)
            if path is None:
                reason = placing.reason
            elif whole and self.odometry.standing:
                self._take_up(Logbook.begun(self.scan.records, self._layout, self._first_route(path)))
        self._cab.show_reason(reason)
        return self._legs.step()

    def _first_route(self, path: Path) -> Route:
        front, length = self.odometry.front, self._wholeness.length
        return Route(
            train=self.settings.number,
            layout=self._layout.fingerprint,
            passages=tuple(passage.key for passage in path.passages),
            start=path.start,
            berth=front,
            front=front,
            tail=front - length - self.settings.uncertainty,
            length=length,
            units=self._wholeness.units,
            stops=self._stops,
            departed=self._departed,
        )

    def _take_up(self, book: Logbook) -> None:
        self._legs.itinerary = Itinerary(
            self.scan, self._layout, self.settings, book, self._bookings, self._planner
        )
        self.tail, self._placing = book.route.tail, None

    def _run(self, itinerary: Itinerary) -> bool:
        book, odometry, legs = itinerary.book, self.odometry, self._legs
        self._neighbours.receive(book)
        changed, needs = False, None
        if odometry.known:
            itinerary.release_behind(odometry.front, self.tail)
            if odometry.front > book.route.berth + _BERTH_STEP:  # A driver has taken it further.
                book.amend(berth=odometry.front)
            changed = legs.step()
            furthest_front = odometry.front + self.settings.uncertainty
            stopping = furthest_front + self.curves.service.distance(odometry.speed)
            changed |= self._turn_from_obstruction(itinerary, stopping)
            berth = book.route.group.berth if book.route.group else book.route.berth
            needs = max(stopping, berth + itinerary.profile.standoff)
        self._neighbours.answer(book, self.tail, needs)
        self._update_authority(itinerary)
        resting = odometry.standing and (legs.machine.state == State.ARRIVED or not book.route.departed)
        watched = (*book.resources, *book.route.releasing, *legs.watched)
        eager = not resting or bool(book.route.releasing) or self.authority.in_doubt
        self._bookings.send(itinerary.wishes() if book.stored else {}, watched, eager)
        self._show_journey(book, changed)
        return changed

    def _update_authority(self, itinerary: Itinerary) -> None:
        book, front, uncertainty = itinerary.book, self.odometry.front, self.settings.uncertainty
        if self._legs.machine.state == State.ARRIVED:
            self.authority.withdraw("")
        elif not self.odometry.known:
            self.authority.withdraw("its position or speed is not known")
        elif self.tail + uncertainty < book.path.start - 0.01:
            self.authority.withdraw("it has grown longer than its bulletins: place it again")
        else:
            wanted = front if self._is_at_berth(book) else book.route.berth + itinerary.profile.standoff
            self.authority.update(book, front, self.tail, wanted)

    def _is_at_berth(self, book: Logbook) -> bool:
        return self.odometry.front >= book.route.berth - DRAW_UP / 2

    def _turn_from_obstruction(self, itinerary: Itinerary, stopping: float) -> bool:
        """Give track back once an obstruction has lasted, so that the train can try another way."""
        now, obstructed = self.scan.now, self.authority.obstructed
        if obstructed is None or self._legs.machine.state not in (State.RUNNING, State.PLANNING):
            self._obstructed_since = None
            return False
        if self._obstructed_since is None:
            self._obstructed_since = now
        return now - self._obstructed_since > self._timers.valid and itinerary.give_back(obstructed, stopping)

    def _show_place(self) -> None:
        book, odometry = self.book, self.odometry
        self._cab.located.value = odometry.known and book is not None
        if book and odometry.known:
            # A withdrawn authority is still shown as far as the train must run to stop, which stays reserved.
            overrun = odometry.front + self.curves.emergency.distance(odometry.speed)
            self._shown_end = max(self.authority.end, min(self._shown_end, overrun))
            self._cab.show_place(book.path, self.tail, odometry.front, self._shown_end, book.route.length)

    def _show_journey(self, book: Logbook, changed: bool) -> None:
        cab, follower = self._cab, self._neighbours.follower
        cab.departed.value = book.route.departed
        cab.show_reason(self._what_holds_it_back(book))
        if follower:
            if self.scan.now - follower.asked_at < self._timers.valid:
                cab.show_follower(follower.train, follower.gap)
            else:
                cab.show_follower("", 0.0)
        if changed:
            cab.show_needs(self._legs.needs())

    def _what_holds_it_back(self, book: Logbook) -> str:
        authority, no_leg = self.authority, self._legs.reason
        if failure := self.scan.records.failure:
            return f"its route cannot be stored: {failure}"
        # At its berth, a train ahead is not what keeps it there, but whatever denies it the next leg.
        if no_leg and self._is_at_berth(book) and authority.end > -math.inf and not authority.in_doubt:
            return no_leg
        return authority.reason or no_leg or self._wholeness.doubt(book)

    def _declare_commands(self) -> None:
        command = self.scope.command
        stop = (
            Parameter("track", NAME),
            Parameter("at", LREAL, "In metres"),
            Parameter("dwell", TIME, default=0),
        )
        command("Depart", self._depart, "Start the journey", durable=True)
        command("AddStop", self._add_stop, "Go on to one more stop", *stop, durable=True)
        command("CancelJourney", self._cancel, "Stop at the end of what is reserved", durable=True)
        command(
            "Locate", self._locate, "Forget the route, and wait to be placed here", *LOCATION, durable=True
        )
        command("AcceptComposition", self._accept, "The units left behind are protected", durable=True)

    def _depart(self, caller: Caller) -> None:
        self._departed = True
        if self.book and not self.book.route.departed:
            self.book.amend(departed=True)

    def _add_stop(self, caller: Caller, track: str, at: float, dwell: int) -> None:
        book = self._settled_book()
        try:
            self._layout.check(Location(track, at))
        except ValueError as error:
            raise Refused(str(error)) from None
        if len(book.route.stops) >= MAX_STOPS:
            raise Refused(f"a journey has at most {MAX_STOPS} stops")
        book.amend(stops=(*book.route.stops, Stop(Location(track, at), dwell)))

    def _cancel(self, caller: Caller) -> None:
        self._settled_book().amend(stops=(), at_stop=False)

    def _accept(self, caller: Caller) -> None:
        if not self._wholeness.units:
            raise Refused("no composition is confirmed")
        self._settled_book().amend(units=self._wholeness.units, length=self._wholeness.length)

    def _settled_book(self) -> Logbook:
        if self.book is None:
            raise Refused("the train is not placed yet")
        if self.book.route.group:
            raise Refused("the train is reserving a leg: try again in a moment")
        return self.book

    def _locate(self, caller: Caller, track: str, at: float, direction: str) -> None:
        if self.odometry.known and not self.odometry.standing:
            raise Refused("the train is moving")
        try:
            self._placing = Placing(self._layout, self._bookings, Location(track, at), Direction(direction))
        except ValueError as error:
            raise Refused(str(error)) from None
        if self.book:
            self._stops, self._departed = self.book.route.stops, self.book.route.departed
        Logbook.discard(self.scan.records)
        self._legs.itinerary, self._trouble, self._shown_end = None, "", -math.inf
        self._legs.step()
        self._bookings.sightings.clear()
        self.odometry.expect()
        self.authority.withdraw("")
        self._cab.show_nowhere()
