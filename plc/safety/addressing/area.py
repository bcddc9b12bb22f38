"""The wayside's side of registration: it registers the trains in its area, and removes those that leave."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NamedTuple

from ladder.types import UDINT, Enumeration, Structure
from plc.safety.addressing.directory import Directory
from plc.safety.addressing.messages import TOPIC, Claim, Release, Result, Verdict, decode, encode
from plc.safety.addressing.number import NUMBER
from plc.safety.addressing.registration import ADDRESS
from plc.scan.chart import Chart
from plc.scan.events import Severity
from plc.scan.function import SafetyFunction
from plc.scan.lists import ListOf
from plc.scan.scan import SECOND
from plc.scan.wiring import Wiring


class State(StrEnum):
    EMPTY = auto()
    REGISTERING = auto()
    REGISTERED = auto()
    REMOVING = auto()
    CUT_OFF = auto()


CHART = Chart(
    "Area",
    State,
    [
        ((State.REGISTERING, State.REGISTERED, State.REMOVING), State.CUT_OFF, "name_service_failed"),
        ((State.EMPTY, State.REGISTERED, State.REMOVING), State.REGISTERING, "train_reported"),
        ((State.REGISTERED, State.REMOVING, State.CUT_OFF), State.EMPTY, "no_train_is_left"),
        (State.REGISTERED, State.REMOVING, "train_left"),
        (State.REGISTERING, State.REGISTERED, "all_are_answered"),
        (State.REMOVING, State.REGISTERED, "all_are_removed"),
        (State.CUT_OFF, State.REGISTERED, "name_service_answered"),
    ],
)


class Standing(StrEnum):
    REPORTED = auto()
    REGISTERED = auto()
    REFUSED = auto()
    LEAVING = auto()


MAX_TRAINS = 1024

_LONGEST_WAIT = 60 * SECOND
_TRAIN = Structure.of(
    "AreaTrain",
    Engine=UDINT,
    Number=NUMBER,
    Address=ADDRESS,
    Standing=Enumeration.of("AreaStanding", Standing),
)
_TRAINS = ListOf.holding("AreaTrains", _TRAIN, 32)


@dataclass
class _Visit:
    claim: Claim
    version: int
    heard: int
    standing: Standing

    def is_renewed_by(self, claim: Claim) -> bool:
        same = (self.claim.number, self.claim.address) == (claim.number, claim.address)
        return same and self.standing is not Standing.LEAVING


class _Asker(NamedTuple):
    """Who waits for a verdict."""

    peer: str
    since: int


class Area(SafetyFunction):
    """It stores nothing. After a restart, the trains' next renewals tell it who is there."""

    def __init__(self, wiring: Wiring, directory: Directory) -> None:
        scope = wiring.scope("Area", "Area", description="Registers the trains in its area")
        super().__init__(scope, needs=[directory])
        assert directory.ground
        self._directory, self._ground = directory, directory.ground
        self._inbox = self._ground.subscribe(TOPIC)
        self.machine = scope.machine(CHART, self)
        self._count = scope.tag("Count", UDINT, "How many trains it looks after")
        self._trains = scope.tag("Trains", _TRAINS, f"The first {_TRAINS.capacity} of them")
        self._alarm = scope.alarm("CutOff", "It cannot reach the name service", Severity.WARNING)
        self._visits: dict[int, _Visit] = {}
        self._askers: dict[int, _Asker] = {}
        self._standings: set[Standing] = set()
        self._shown: list[dict[str, object]] = []
        self._failure = ""
        self._next_round = 0

    def step(self) -> None:
        due = self.scan.now >= self._next_round
        for message in self._inbox:
            if isinstance(order := decode(message.payload), Claim | Release):
                self._take_order(order, message.source)
        for verdict in self._directory.replies:
            if isinstance(verdict, Verdict):
                self._take_verdict(verdict)
        if due:
            self._next_round = self.scan.now + SECOND
            self._remove_departed()
        if due or self._inbox or self._directory.replies:
            self._standings = {visit.standing for visit in self._visits.values()}
            self._show()
        self.machine.step()
        self._alarm.update(self._failure if self._visits else "")

    def train_reported(self) -> bool:
        return Standing.REPORTED in self._standings

    def all_are_answered(self) -> bool:
        return not self.train_reported()

    def train_left(self) -> bool:
        return Standing.LEAVING in self._standings

    def all_are_removed(self) -> bool:
        return not self.train_left()

    def no_train_is_left(self) -> bool:
        return not self._visits

    def name_service_failed(self) -> bool:
        return bool(self._failure)

    def name_service_answered(self) -> bool:
        return not self._failure

    def on_enter_empty(self) -> None:
        self._failure = ""

    def _take_order(self, order: Claim | Release, source: str) -> None:
        now, visit = self.scan.now, self._visits.get(order.engine)
        if not visit and max(len(self._visits), len(self._askers)) >= MAX_TRAINS:
            reason = f"its area has {MAX_TRAINS} trains, which is the limit"
            full = Verdict(
                engine=order.engine, version=order.version, result=Result.UNAVAILABLE, reason=reason
            )
            self._ground.send(TOPIC, encode(full), source)
            return
        self._askers[order.engine] = _Asker(source, now)
        self._directory.order(order)
        if visit and order.version < visit.version:
            return
        if isinstance(order, Claim):
            standing = visit.standing if visit and visit.is_renewed_by(order) else Standing.REPORTED
            self._visits[order.engine] = _Visit(order, order.version, now, standing)
        elif visit:
            visit.version, visit.standing = order.version, Standing.LEAVING

    def _take_verdict(self, verdict: Verdict) -> None:
        if asker := self._askers.pop(verdict.engine, None):
            self._ground.send(TOPIC, encode(verdict), asker.peer)
        self._failure = verdict.reason if verdict.result is Result.UNAVAILABLE else ""
        visit = self._visits.get(verdict.engine)
        if not visit or visit.version != verdict.version or self._failure:
            return
        if verdict.result in (Result.RELEASED, Result.SUPERSEDED):
            del self._visits[verdict.engine]
        elif visit.standing is not Standing.LEAVING:
            visit.standing = Standing.REGISTERED if verdict.result is Result.REGISTERED else Standing.REFUSED

    def _remove_departed(self) -> None:
        """Knot and BIND never expire a record, so a train that falls silent is removed too."""
        now = self.scan.now
        self._askers = {engine: a for engine, a in self._askers.items() if now - a.since < _LONGEST_WAIT}
        for engine, visit in self._visits.items():
            if now - visit.heard >= visit.claim.lease:
                visit.standing = Standing.LEAVING
            if visit.standing is Standing.LEAVING:
                self._directory.order(Release(engine=engine, version=visit.version))

    def _show(self) -> None:
        self._count.value = len(self._visits)
        shown: list[dict[str, object]] = [
            {"Engine": engine, "Number": v.claim.number, "Address": v.claim.address, "Standing": v.standing}
            for engine, v in list(self._visits.items())[: _TRAINS.capacity]
        ]
        if shown != self._shown:
            self._shown = self._trains.value = shown
