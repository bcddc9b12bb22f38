"""Everything around the controllers. It is the same on the virtual clock and on the real one."""

import heapq
import importlib
import itertools
from collections.abc import Callable
from functools import partial
from random import Random

from ladder.diagnostics import did_you_mean
from railplc.simulator.blueprint import Blueprint
from railplc.simulator.faults import Faults
from railplc.simulator.formation import Formation, Impossible
from railplc.simulator.journal import Journal
from railplc.simulator.network import Network
from railplc.simulator.node import Node
from railplc.simulator.scenario import Cause, Event
from railplc.simulator.script import NOTICE_OF_SPLIT, Script
from railplc.simulator.subject import Subject

_LIVE_SLACK = 5
_SUBJECTS = ("composition", "association", "railway", "naming")


class World:
    def __init__(self, script: Script, seed: int, journal: Journal, live: bool = False) -> None:
        self.scenario, self.toml, self.folder = script.scenario, script.toml, script.folder
        self.period = self.scenario.period
        self.seed, self.journal, self.live = seed, journal, live
        self.slack = _LIVE_SLACK if live else 1
        """By how much to stretch a limit on time. Real sockets and polls take some, and real hosts stall."""
        self.now = 0
        """The time of the present scan. It is below zero while the subjects get ready."""
        self.random = self.dice("plant")
        self.fleet_key = self.dice("key").randbytes(32)
        self.formation = Formation(self.scenario.train)
        self.network = Network(self.scenario.network, self.period, self.formation, self.dice("network"))
        self.faults = Faults(self.formation)
        self.blueprints: dict[str, Blueprint] = {}
        self.nodes: dict[str, Node] = {}
        self.aliases: dict[str, str] = {}
        """Other names by which events know controllers, such as a train's number."""
        self.addresses: dict[str, str] = {}
        """Where each controller is reached on the ground network, when that is not by its name."""
        self.speeds: dict[str, float] = {}
        """How fast each unit moves, in m/s. One that is not here stands still."""
        self.held: set[str] = set()
        """The units whose holding brake is on."""
        self.emergency: set[str] = set()
        """The units whose emergency brake is on."""
        self.subjects: list[Subject] = []
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._order = itertools.count()
        for name in _SUBJECTS:
            if subject := importlib.import_module(f"railplc.simulator.{name}").subject(self):
                self.subjects.append(subject)
        script.check_controllers(self._controller_name)
        for event in self.scenario.event:
            self.later(event.at, partial(self._begin, event))
            self._plan_parting(event, event.at)

    def dice(self, purpose: str) -> Random:
        """Return a stream of chance of its own, so that one part's draws do not shift another's."""
        return Random(f"{self.seed} {purpose}")

    def blueprint(self, name: str) -> Blueprint:
        """Return a controller's blueprint, which is new if it has none yet."""
        if name not in self.blueprints:
            self.blueprints[name] = Blueprint(name, self.period)
        return self.blueprints[name]

    def node(self, name: str) -> Node:
        return self.nodes[self._controller_name(name)]

    def later(self, at: int, action: Callable[[], None]) -> None:
        """Do something just before the first scan at or after a time."""
        heapq.heappush(self._agenda, (at, next(self._order), action))

    @property
    def ready(self) -> bool:
        return all(subject.ready for subject in self.subjects)

    @property
    def finished(self) -> bool:
        votes = [subject.finished for subject in self.subjects]
        return True in votes and False not in votes

    def start(self) -> None:
        for subject in self.subjects:
            subject.start()

    def advance(self, now: int) -> None:
        self.now, self.journal.now = now, max(now, 0)
        while self._agenda and self._agenda[0][0] <= now:
            try:
                heapq.heappop(self._agenda)[2]()
            except Impossible as error:
                self.journal.say(f"that cannot happen: {error}")
        for subject in self.subjects:
            subject.advance()

    def judge(self) -> None:
        for subject in self.subjects:
            subject.judge()
        self.journal.flush()

    def conclude(self) -> None:
        for subject in self.subjects:
            subject.conclude()
        for event in self.scenario.event:
            if event.at > self.now:
                self.journal.say(f"the run is over before this event: {event}")
        self.journal.flush()

    def apply(self, event: Event) -> None:
        """Make an event happen now, whatever its `at`. Raises Impossible."""
        self._begin(event)
        self._plan_parting(event, self.now)

    def _begin(self, event: Event) -> None:
        self.journal.say(f"* {event}")
        if event.couple:
            self.formation.couple(*event.couple)
        elif event.split and event.announced:
            self.formation.joint(*event.split)
        elif event.split:
            self.formation.split(*event.split)
        elif event.cause:
            self._set_fault(event)
        else:
            self._disturb_controller(event)
        for subject in self.subjects:
            subject.apply(event)

    def _plan_parting(self, event: Event, announced_at: int) -> None:
        if event.split and event.announced:
            self.later(announced_at + NOTICE_OF_SPLIT, partial(self._part, *event.split))

    def _part(self, one: str, other: str) -> None:
        self.formation.split(one, other)
        self.journal.say(f"* the couplers of {one} and {other} part")

    def _set_fault(self, event: Event) -> None:
        if event.cause is Cause.NETWORK_DOWN:
            for name in event.where:
                controller = self._controller_name(name)
                # A train's number means its radio, and leaves the network between its units alone.
                by_number = controller != name and controller in self.formation.cars
                down = self.network.radio_down if by_number else self.network.down
                (down.add if event.fault else down.discard)(controller)
        else:
            self.faults.apply(event)
            self.network.cut = self.faults.pairs(Cause.LINK_DOWN)

    def _disturb_controller(self, event: Event) -> None:
        if event.crash:
            self.node(event.crash).crash()
        elif event.restart:
            self.node(event.restart).restart()
        elif name := event.pause or event.resume:
            self.node(name).pause(bool(event.pause))
        elif event.drift:
            self.node(event.drift).drift(event.ppm)
        elif event.call:
            for name in event.where:
                self.node(name).call(event.call, **event.arguments)
        elif pair := event.partition or event.heal:
            change = self.network.partitions.add if event.partition else self.network.partitions.discard
            change((self._controller_name(pair[0]), self._controller_name(pair[1])))

    def _controller_name(self, name: str) -> str:
        if name in self.blueprints:
            return name
        if name in self.aliases:
            return self.aliases[name]
        known = [*self.blueprints, *self.aliases]
        hint = did_you_mean(name, known) or f"The controllers are {', '.join(known[:12])}"
        raise Impossible(f"there is no controller {name}. {hint}")
