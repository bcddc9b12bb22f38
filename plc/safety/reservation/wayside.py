"""The wayside's side of reservation: it keeps tables, and sets points for the train that holds them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import StrEnum, auto
from functools import partial
from typing import NamedTuple

from ladder.types import BOOL, LREAL, UDINT, Enumeration
from plc.messages.layer import GROUND, MessageLayer
from plc.safety.points import PointMachine
from plc.safety.reservation.board import Board
from plc.safety.reservation.messages import MOST_IN_ONE, Notice, Order, Orders, Topic, Views
from plc.safety.reservation.records import from_record, prepare_records, to_record
from plc.safety.reservation.resource import NAME, TRAIN, Resource
from plc.safety.reservation.table import MAX_BULLETINS, RELEASE, Bulletin, Table
from plc.scan.chart import Chart
from plc.scan.description import Parameter
from plc.scan.function import SafetyFunction
from plc.scan.requests import Caller, Refused
from plc.scan.wiring import Wiring
from plc.track.layout import Direction, Layout, Location, Passage, PassageKey
from plc.track.path import Path
from plc.track.stands import Profile, place


class State(StrEnum):
    CLOSED = auto()
    OPEN = auto()
    STORAGE_FAILED = auto()


CHART = Chart(
    "Wayside",
    State,
    [
        (State.CLOSED, State.OPEN, "opened_by_operator"),
        ((State.OPEN, State.STORAGE_FAILED), State.CLOSED, "closed_by_operator"),
        (State.OPEN, State.STORAGE_FAILED, "storage_fails"),
        (State.STORAGE_FAILED, State.OPEN, "storage_works"),
    ],
)

DIRECTION = Enumeration.of("TrackDirection", Direction)
LOCATION = (
    Parameter("track", NAME, "The track on which the front stands"),
    Parameter("at", LREAL, "The position of the front, in metres"),
    Parameter("direction", DIRECTION, "Up is towards rising positions"),
)

_RECORD = "reservation/area"


class Area(NamedTuple):
    """Stored while the area is open. The tables hold only for the layout and resources that it names."""

    layout: int
    resources: tuple[str, ...]


class Wayside(SafetyFunction):
    def __init__(
        self,
        wiring: Wiring,
        layer: MessageLayer,
        layout: Layout,
        resources: Iterable[str],
        machines: Mapping[str, PointMachine],
    ) -> None:
        super().__init__(wiring.scope("Reservation", "Wayside"), needs=[layer])
        scope, channel = self.scope, layer.channels[GROUND]
        self._layout = layout
        self.machine = scope.machine(CHART, self)
        self._is_open = scope.tag("Open", BOOL, "Trains may reserve")
        self._refusals = scope.tag("Refusals", UDINT, "Claims refused, for a stale version or a conflict")
        self._unusable = scope.alarm("Tables", "The stored tables cannot be used as they are")
        self._mismatch = scope.alarm("Mismatch", "A train has another layout, or another message format")
        self._declare_commands()
        self.resources: dict[str, Resource] = {}
        for name in resources:
            junction = layout.junctions.get(name)
            own = [machines[machine] for machine in junction.machines] if junction else []
            self.resources[name] = resource = Resource(scope, name, layout, own, self._note_change)
            for machine in own:
                machine.interlock = partial(self._interlock, resource)
        self._area = Area(layout.fingerprint, tuple(sorted(self.resources)))
        self._opened, self._opening = False, 0
        prepare_records(Area, Table, Notice)
        self._trouble = self._restore()
        self._closed = {name: keys for name, r in self.resources.items() if (keys := r.closed())}
        self._orders = Topic(Orders, channel, layout).listen()
        self._views = Topic(Views, channel, layout)
        self._board = Board(self.scan, channel, layout, self._closed_passages)
        self._owed: dict[str, dict[str, int]] = {}
        """By train, the tables that it is to be shown, and the order that each answers."""

    def step(self) -> None:
        if self.machine.step():
            self._is_open.value = self.machine.state == State.OPEN
            for resource in self.resources.values():
                for machine in resource.machines:
                    machine.show_lock()
        for envelope, (asked, orders) in self._orders:
            for order in orders:
                if order.resource in self.resources:
                    self._carry_out(envelope.source, order, self.resources[order.resource])
                    self._owed.setdefault(envelope.source, {})[order.resource] = asked
        if self._owed:
            self._answer()
        self._board.step()
        self._unusable.update(self._trouble)
        stranger = self._orders.stranger
        self._mismatch.update(stranger and f"train {stranger} is ignored: its layout or release differs")

    def opened_by_operator(self) -> bool:
        return self._opened and self.scan.records.is_stored(self._opening)

    def closed_by_operator(self) -> bool:
        return not self._opened

    def storage_fails(self) -> bool:
        return bool(self.scan.records.failure)

    def storage_works(self) -> bool:
        return not self.scan.records.failure

    def _carry_out(self, train: str, order: Order, resource: Resource) -> None:
        claim, table = order.claim, resource.table
        if claim is None or self.machine.state != State.OPEN:
            return
        if not table.shows(train, claim):
            if order.version != table.version or not table.admits(train, claim, self._layout, resource.name):
                self._refusals.value = (self._refusals.value + 1) & 0xFFFF_FFFF
                return
            resource.store(table.granting(train, claim))
        # The bulletin is in the table before the points move, so nobody can reserve them in between.
        if order.throw:
            resource.throw_for(train, claim)

    def _answer(self) -> None:
        """Show each train the tables that it is owed, as soon as they are on disk."""
        is_stored, is_open = self.scan.records.is_stored, self.machine.state != State.CLOSED
        for train, owed in list(self._owed.items()):
            ready = [name for name in owed if is_stored(self.resources[name].ticket)]
            views = tuple(self.resources[name].view(owed.pop(name)) for name in ready)
            for first in range(0, len(views), MOST_IN_ONE):
                self._views.send(Views(is_open, views[first : first + MOST_IN_ONE]), train)
            if not owed:
                del self._owed[train]

    def _note_change(self, resource: Resource) -> None:
        """Those who hold a resource hear of a change at once, and not only when they next ask."""
        for train in resource.table.trains:
            self._owed.setdefault(train, {}).setdefault(resource.name, 0)
        if keys := resource.closed():
            self._closed[resource.name] = keys
        else:
            self._closed.pop(resource.name, None)

    def _closed_passages(self) -> list[PassageKey]:
        return [key for keys in self._closed.values() for key in keys]

    def _interlock(self, resource: Resource) -> str:
        if self.tripped:
            return "the reservation function has tripped"
        if self.machine.state == State.CLOSED:
            return "the area is closed, so a train may be standing on them"
        return resource.interlock()

    def _restore(self) -> str:
        """Take up the stored tables, and say why the area stays closed in spite of them, if it does."""
        trouble = ""
        for resource in self.resources.values():
            try:
                resource.restore()
            except ValueError:
                trouble = f"the stored table of {resource.name} is unusable"
        if (record := self.scan.records.get(_RECORD)) is not None and not trouble:
            try:
                self._opened = from_record(Area, record) == self._area
            except ValueError:
                self._opened = False
            trouble = "" if self._opened else "the tables were stored for another layout or other resources"
        if trouble:
            self.scan.records.put(_RECORD, None)
        return f"{trouble}: place the trains again" if trouble else ""

    def _declare_commands(self) -> None:
        command = self.scope.command
        command(
            "OpenArea",
            self._open,
            "Let trains reserve, now that every standing train is placed",
            durable=True,
        )
        command("CloseArea", self._close, "Withdraw every authority, and grant nothing", durable=True)
        command(
            "ReleaseTrain",
            self._release,
            "Remove every bulletin of a train that is gone",
            TRAIN,
            durable=True,
        )
        command(
            "Place",
            self._place,
            "Write the bulletins of a standing train",
            TRAIN,
            *LOCATION,
            Parameter("length", LREAL, "In metres"),
            Parameter("margin", LREAL, "The gap that it keeps from other trains, in metres", 20.0),
            Parameter("over", NAME, "Where the track divides under it, the tracks it is on, with commas", ""),
            Parameter("goal_track", NAME, "Where it is bound, if that is known", ""),
            Parameter("goal_at", LREAL, "The position of its goal, in metres", 0.0),
            durable=True,
        )

    def _open(self, caller: Caller) -> None:
        self._opened, self._trouble = True, ""
        self._opening = self.scan.records.put(_RECORD, to_record(self._area))

    def _close(self, caller: Caller) -> None:
        self._opened = False
        self.scan.records.put(_RECORD, None)

    def _release(self, caller: Caller, train: str) -> None:
        held = [resource for resource in self.resources.values() if resource.table.claim_of(train) != RELEASE]
        if not held and not self._board.has(train):
            raise Refused(f"train {train} has nothing here")
        for resource in held:
            resource.release(caller, train)
        self._board.put_up(Notice(train))

    def _place(
        self,
        caller: Caller,
        train: str,
        track: str,
        at: float,
        direction: str,
        length: float,
        margin: float,
        over: str,
        goal_track: str,
        goal_at: float,
    ) -> None:
        profile, goals = Profile(length, margin), (Location(goal_track, goal_at),) if goal_track else ()
        if not (train and 0 < length < 1e5 and 0 <= margin < 1e5):
            raise Refused("a train needs a number, a length above zero, and a margin that is not negative")
        try:
            tracks = [name.strip() for name in over.split(",")]
            stand = place(self._layout, Location(track, at), Direction(direction), profile, tracks, goals)
        except ValueError as error:
            raise Refused(f"train {train} cannot be placed: {error}") from None
        if any(resource.table.bulletin(train) for resource in self.resources.values()):
            raise Refused(f"train {train} has bulletins already: release it first")
        ours = [
            (resource, passage, stand.front - start)
            for start, passage in Path(stand.passages)
            if (resource := self.resources.get(passage.resource))
        ]
        for resource, passage, _ in ours:
            if (others := resource.table.bulletins) and not self._can_stand_among(others, passage):
                raise Refused(f"train {train} cannot be placed: train {others[0].train} has {resource.name}")
        for resource, passage, front in ours:
            resource.store(resource.table.placing(train, passage, front))
        keys = tuple(passage.key for passage in stand.passages)
        self._board.put_up(Notice(train, profile=profile, passages=keys, front=stand.front, stops=goals))

    def _can_stand_among(self, others: tuple[Bulletin, ...], passage: Passage) -> bool:
        """The place of a train that has moved is not known here, and its authority may reach anywhere."""
        unmoved = not self._opened and all(bulletin.placed_at is not None for bulletin in others)
        return unmoved and passage.section is not None and len(others) < MAX_BULLETINS
