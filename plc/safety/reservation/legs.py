"""A placed train's progress: it chooses a leg, reserves it, announces it, runs it, and calls at its stops."""

from __future__ import annotations

from enum import StrEnum, auto

from plc.safety.reservation.board import BoardReader
from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.curves import Curves
from plc.safety.reservation.itinerary import DRAW_UP, Itinerary
from plc.safety.reservation.messages import Timers
from plc.safety.reservation.odometry import Odometry
from plc.safety.reservation.planner import Planner
from plc.safety.reservation.route import Route
from plc.safety.reservation.settings import TrainSettings
from plc.scan.chart import Chart
from plc.scan.scan import SECOND
from plc.scan.scope import Scope
from plc.track.braking import running_time
from plc.track.path import Path


class State(StrEnum):
    UNPLACED = auto()
    RUNNING = auto()
    """It has reserved all that it needs for now."""
    PLANNING = auto()
    RESERVING = auto()
    ANNOUNCING = auto()
    DWELLING = auto()
    ARRIVED = auto()


PLACED = tuple(state for state in State if state is not State.UNPLACED)
_SEEKING_A_LEG = (State.PLANNING, State.RESERVING, State.ANNOUNCING)

CHART = Chart(
    "Train",
    State,
    [
        (State.UNPLACED, State.RUNNING, "placed"),
        (PLACED, State.UNPLACED, "place_forgotten"),
        (State.RUNNING, State.RESERVING, "leg_begun_before_restart"),
        (State.RUNNING, State.ARRIVED, "journey_over"),
        (State.RUNNING, State.DWELLING, "stands_at_stop"),
        (State.RUNNING, State.PLANNING, "needs_next_leg"),
        (State.PLANNING, State.RUNNING, "journey_cancelled"),
        (State.PLANNING, State.RESERVING, "leg_chosen"),
        (State.RESERVING, State.PLANNING, "leg_refused"),
        (State.RESERVING, State.ANNOUNCING, "reserved_and_set"),
        (State.ANNOUNCING, State.RUNNING, "notice_accepted"),
        (State.ANNOUNCING, State.PLANNING, "leg_would_shut_a_train_in"),
        (State.DWELLING, State.RUNNING, "dwell_over"),
        (State.ARRIVED, State.RUNNING, "has_stops"),
    ],
)

_LEAD = 20.0
"""Seconds allowed for reserving a leg and setting its points before the train would have to brake."""
_LONGEST_SETTING = 30 * SECOND


class Legs:
    def __init__(
        self,
        scope: Scope,
        settings: TrainSettings,
        odometry: Odometry,
        bookings: Bookings,
        board: BoardReader,
        planner: Planner,
        timers: Timers,
    ) -> None:
        self.machine = scope.machine(CHART, self)
        self.itinerary: Itinerary | None = None
        self.reason = ""
        """Why the train has no next leg yet."""
        self.watched: list[str] = []
        """The tables that it must read to choose one."""
        self._scan, self._settings, self._timers = scope.scan, settings, timers
        self._odometry, self._bookings, self._board, self._planner = odometry, bookings, board, planner
        self._curves = Curves.of(settings, scope.scan.period)
        self._no_way = scope.alarm("NoWay", "The next stop cannot be reached without reversing")
        self._came_from = self.machine.state
        self._next_attempt = 0
        self._planned_from: object = None

    @property
    def _itinerary(self) -> Itinerary:
        assert self.itinerary
        return self.itinerary

    @property
    def _route(self) -> Route:
        return self._itinerary.book.route

    def step(self) -> bool:
        if self.itinerary and self.machine.state == State.PLANNING:
            self._plan()
        elif self.itinerary and self.machine.state == State.ANNOUNCING:
            self._judge_again()
        self._came_from = self.machine.state
        changed = self.machine.step()
        if self.itinerary and self.itinerary.book.stored:
            self._post()
        return changed

    def needs(self) -> list[tuple[str, float]]:
        """Each resource of the group, and how soon the train would have to brake for want of it."""
        if self.itinerary is None:
            return []
        book = self.itinerary.book
        return [
            (passage.resource, self._time_until(start)) for start, passage in Path(book.group, book.path.end)
        ]

    def placed(self) -> bool:
        return self.itinerary is not None

    def place_forgotten(self) -> bool:
        return self.itinerary is None

    def leg_begun_before_restart(self) -> bool:
        return self._route.group is not None

    def journey_over(self) -> bool:
        return not self._route.stops and self._stands_at_berth()

    def stands_at_stop(self) -> bool:
        return self._route.at_stop and self._stands_at_berth()

    def needs_next_leg(self) -> bool:
        route = self._route
        return (
            bool(route.stops)
            and route.departed
            and not route.at_stop
            and self._time_until(route.berth) <= _LEAD
        )

    def journey_cancelled(self) -> bool:
        return not self._route.stops

    def leg_chosen(self) -> bool:
        return self._planner.choice is not None and self._planned_from == self._basis()

    def leg_refused(self) -> bool:
        return self._itinerary.is_refused() or self.machine.elapsed > _LONGEST_SETTING + self._timers.valid

    def reserved_and_set(self) -> bool:
        return self._itinerary.is_set()

    def notice_accepted(self) -> bool:
        posted = self._board.notices.get(self._bookings.train)
        _, proposed = self._itinerary.notices()
        return bool(
            posted and proposed and (posted.leg, posted.passages) == (proposed.leg, proposed.passages)
        )

    def leg_would_shut_a_train_in(self) -> bool:
        return self._planner.edition == self._board.edition and self._planner.choice is None

    def dwell_over(self) -> bool:
        route = self._route
        return not route.at_stop or self.machine.elapsed >= route.stops[0].dwell

    def has_stops(self) -> bool:
        return bool(self._route.stops)

    def on_enter_unplaced(self) -> None:
        self._stop_planning()

    def on_enter_running(self) -> None:
        route = self._route
        if self._came_from == State.ANNOUNCING:
            self._itinerary.commit()
        elif self._came_from == State.DWELLING and route.at_stop:
            self._itinerary.book.amend(stops=route.stops[1:], at_stop=False)
        self._stop_planning()

    def on_enter_planning(self) -> None:
        self._stop_planning()
        self._next_attempt = self._scan.now
        if self._route.group:
            self._itinerary.book.amend(group=None)
            # Two trains that have each taken part of what the other wants must not try again in step.
            self._next_attempt += self._scan.random.randrange(self._timers.poll, 8 * self._timers.poll)

    def on_enter_reserving(self) -> None:
        if self._came_from == State.PLANNING and (move := self._planner.choice):
            self._itinerary.propose(move)
        self.watched, self.reason = [], "reserving the next leg and setting its points"

    def _stop_planning(self) -> None:
        self._planner.cancel()
        self.watched, self.reason = [], ""
        self._no_way.update("")

    def _plan(self) -> None:
        planner, now = self._planner, self._scan.now
        if not planner.busy and now >= self._next_attempt and self._route.stops:
            journey, stand = self._itinerary.journey, self._itinerary.stand
            self.watched = planner.of_interest(journey, stand)
            stop = journey.stops[0]
            self._no_way.update("" if journey.legs(stand) else f"there is no way to {stop.track} {stop.at:g}")
            # A wayside that stays silent must not keep the train from the other ways for long.
            read = all(map(self._bookings.fresh, self.watched)) or self.machine.elapsed > self._timers.valid
            if not self._board.read_since(now - self._timers.valid):
                self.reason = "no word from the notice board"
            elif read and self._itinerary.is_intact():
                self._planned_from, self._next_attempt = self._basis(), now + self._timers.poll
                planner.begin(journey, stand, self._itinerary.taken)
        if planner.work():
            self.reason = self._no_way.message or planner.hindrance

    def _judge_again(self) -> None:
        """Another train has posted a notice since the leg was chosen, so it may no longer be harmless."""
        planner, board = self._planner, self._board
        if not planner.busy and planner.edition != board.edition and board.read_since(0):
            planner.begin(
                self._itinerary.journey,
                self._itinerary.stand,
                self._itinerary.taken,
                self._itinerary.proposal,
            )
        planner.work()

    def _post(self) -> None:
        state, planner = self.machine.state, self._planner
        judged = planner.edition if planner.choice and state == State.ANNOUNCING else None
        self._board.post(*self._itinerary.notices(), judged, eager=state in _SEEKING_A_LEG)

    def _basis(self) -> object:
        """A choice is void once any of this has changed."""
        route = self._route
        return route.passages[-1], route.berth, route.stops, route.length

    def _stands_at_berth(self) -> bool:
        return self._odometry.standing and self._odometry.front >= self._route.berth - 1.5 * DRAW_UP

    def _time_until(self, distance: float) -> float:
        """The least time before the train, running as fast as the line allows, must brake for `distance`."""
        front, speed = self._odometry.front, self._odometry.speed
        top = self._settings.speed
        for start, end, limit in self._itinerary.book.restrictions:
            if start <= front and distance <= end:
                top = min(top, limit)
        speed_by_then = min(top, speed + _LEAD * self._settings.acceleration)
        free = distance - front - self._curves.driving.distance(speed_by_then)
        return running_time(free, speed, top, self._settings.acceleration)
