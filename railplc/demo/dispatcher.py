"""The hands and eyes of the story: an operator's commands, and waiting for what they bring about."""

from collections.abc import Callable, Iterator
from typing import Any

from plc.scan.scan import SECOND
from railplc.simulator.live.panel import Panel
from railplc.simulator.railway.railway import Railway
from railplc.simulator.railway.scenario import WAYSIDE
from railplc.simulator.railway.train import Body
from railplc.simulator.scenario import Event
from railplc.simulator.world import World

Waiting = Iterator[str]
"""An action that takes time. Until it is done, it yields what it is waiting for, once a scan."""

UNITS = "X", "Y"

_SECONDS_TO_RETRY = 1
_DRIVING_KEY = 1


class Dispatcher:
    def __init__(self, world: World) -> None:
        self.world, self.panel = world, Panel.of(world)
        self._railway = next(subject for subject in world.subjects if isinstance(subject, Railway))
        self.trains: dict[str, Body] = {body.number: body for body in self._railway.bodies}
        self._own_crash = ""

    @property
    def coupled(self) -> bool:
        return len(self.world.formation.consists) == 1

    @property
    def disturbed(self) -> bool:
        """Whether a visitor's fault is in force, or a visitor drives a train."""
        driven = any(self.read(number, "RemoteDriving.Driver") for number in self.trains)
        return bool(driven or self.panel.faults or self.panel.crashed - {self._own_crash})

    def read(self, controller: str, tag: str) -> Any:
        """Return None from a controller that is not running. A train's number names its controller."""
        node = self.world.node(controller)
        return node.read(tag) if node.running else None

    def until(self, what: str, condition: Callable[[], object]) -> Waiting:
        while not condition():
            yield what

    def rest(self, seconds: float) -> Waiting:
        end = self.world.now + seconds * SECOND
        return self.until("a moment", lambda: self.world.now >= end)

    def order(self, controller: str, command: str, /, **arguments: str | float) -> Waiting:
        """Give a command until it is accepted."""
        node, what = self.world.node(controller), f"{controller} to accept {command}"
        while True:
            node.outcomes.clear()
            self.world.apply(Event(call=command, where=(node.name,), arguments=arguments))
            yield from self.until(what, lambda: node.outcomes or not node.powered)
            if node.outcomes and node.outcomes[0].accepted:
                return
            yield from (what for _ in self.rest(_SECONDS_TO_RETRY))

    def send(self, number: str, track: str, at: float) -> Waiting:
        return self.order(number, "Train.AddStop", track=track, at=at)

    def split(self) -> Waiting:
        """The plant announces it too, but with less notice than a host that stalls may need."""
        if self.coupled:
            yield from self.order(UNITS[0], "Integrity.AnnounceSplit", unit=UNITS[0], neighbour=UNITS[1])
        if self.coupled:
            self.world.apply(Event(split=UNITS, announced=True))
        yield from self.until("the couplers to part", lambda: not self.coupled)

    def crash(self, controller: str) -> None:
        self._own_crash = controller
        self.world.apply(Event(crash=controller))

    def restore(self) -> None:
        """Restart what the story crashed, unless a visitor has."""
        if self._own_crash in self.panel.crashed:
            self.world.apply(Event(restart=self._own_crash))
        self._own_crash = ""

    def repair_everything(self) -> Waiting:
        self.restore()
        for cause, where in list(self.panel.faults):
            self.world.apply(Event(repair=cause, where=where))
        for name in sorted(self.panel.crashed):
            self.world.apply(Event(restart=name))
        nodes = self.world.nodes.values()
        yield from self.until("every controller to run", lambda: all(node.running for node in nodes))

    def undo_commands(self) -> Waiting:
        """Take back what a visitor may have told the controllers, and which would stop the story."""
        for resource in self._railway.layout.resources:
            if self.read(WAYSIDE, f"Reservation.{resource}.Blocked"):
                yield from self.order(WAYSIDE, f"Reservation.{resource}.Unblock")
        for number in self.trains:
            while self.read(number, "RemoteDriving.State") != "automatic":
                yield from self.order(number, "RemoteDriving.Take", key=_DRIVING_KEY)
                self.world.node(number).call("RemoteDriving.HandBack", key=_DRIVING_KEY)
                yield from self.rest(_SECONDS_TO_RETRY)

    def put_trains_back(self) -> Waiting:
        """Trains never reverse, so the plant moves them, and an operator tells the controllers."""
        for number in self.trains:
            if self.read(number, "Train.State") not in ("arrived", "unplaced"):
                yield from self.order(number, "Train.CancelJourney")
        yield from self.order(WAYSIDE, "Reservation.CloseArea")
        yield from self.until("the trains to stand", self._all_stand)
        for number, body in self.trains.items():
            start = body.keys.start
            assert start
            yield from self.order(
                number, "Train.Locate", track=start.track, at=start.at, direction=str(start.direction)
            )
            yield from self._release(number)
        for unit in UNITS:
            if self.read(unit, "Integrity.Emergency"):
                yield from self.order(unit, "Integrity.Reset")
        yield from self.split()
        self._railway.put_back()

    def _all_stand(self) -> bool:
        return not any([*self.world.speeds.values(), *(body.speed for body in self.trains.values())])

    def _release(self, number: str) -> Waiting:
        yield from self.until(
            f"{number} to forget its route", lambda: self.read(number, "Train.Located") is False
        )
        tables = [f"Reservation.{resource}.Bulletins" for resource in self._railway.layout.resources]
        if any(number in (self.read(WAYSIDE, table) or ()) for table in tables):
            yield from self.order(WAYSIDE, "Reservation.ReleaseTrain", train=number)
