"""A controller as the plant sees it, and one that runs on a virtual clock."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Hashable, Sequence
from random import Random
from typing import Any

from ladder.diagnostics import InputError
from ladder.types import Memory
from plc.scan.controller import Controller
from plc.scan.description import Description
from plc.scan.events import Event
from plc.scan.records import Record
from plc.scan.requests import Call, Caller, Outcome, Request, Role
from plc.scan.scan import SECOND, Datagram
from railplc.project.project import Project
from railplc.simulator.blueprint import Blueprint
from railplc.simulator.formation import Impossible
from railplc.simulator.journal import Journal

OPERATOR = Caller("simulator", Role.MAINTAINER, "scenario")

STORAGE_SCANS = 2
_SOCKET_BUFFER = 256
"""How many datagrams wait for a paused controller."""
_WALL_ORIGIN = 1_767_225_600 * SECOND


class Node(ABC):
    description: Description

    def __init__(self, blueprint: Blueprint, journal: Journal) -> None:
        self.name = blueprint.name
        self.blueprint = blueprint
        self.powered = True
        self.paused = False
        self.starts = 1
        self.outcomes: list[Outcome] = []
        """The answers to its calls so far."""
        self._journal = journal
        self._decoded: dict[str, tuple[slice, Memory, Any]] = {}

    @property
    def running(self) -> bool:
        return self.powered and not self.paused

    @property
    @abstractmethod
    def memory(self) -> Memory:
        """The process image after its last scan."""

    def read(self, name: str) -> Any:
        """Return a tag's value, which is the same object for as long as it does not change."""
        memory = self.memory
        if (known := self._decoded.get(name)) and memory[known[0]] == known[1]:
            return known[2]
        tag = self.description.tags.find(name)
        place, value = slice(tag.offset, tag.end), tag.type.read(memory, tag.offset)
        self._decoded[name] = place, memory[place], value
        return value

    def call(self, command: str, /, **arguments: Any) -> None:
        """Give a command, which the next scan carries out. A refusal goes on the timeline."""
        self.request(Call(command, arguments, OPERATOR))

    @abstractmethod
    def request(self, request: Request) -> None: ...

    @abstractmethod
    def crash(self) -> None: ...

    @abstractmethod
    def restart(self) -> None:
        """Start it from its stored records, after crashing it if it is running."""

    def pause(self, paused: bool) -> None:
        raise Impossible("only a controller on the virtual clock can be paused")

    def drift(self, ppm: float) -> None:
        raise Impossible("only the virtual clock can drift")

    def _answered(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if not outcome.accepted:
            self._journal.say(f"refuses a command: {outcome.reason}", self.name)

    def _logged(self, event: Event) -> None:
        if event.kind == "alarm" and event.source.endswith((".Tripped", ".ProgramAlarm")):
            if event.details.get("active"):
                self._journal.breach("no function or program fails", event.message, self.name)
        else:
            self._journal.detail(f"{event.source}: {event.message}", self.name)


class VirtualNode(Node):
    """Each start has a clock of its own origin. Storage takes two scans, and a crash may cut it short."""

    def __init__(self, blueprint: Blueprint, project: Project, journal: Journal, random: Random) -> None:
        super().__init__(blueprint, journal)
        self.project = project
        self.stored: dict[str, Any] = {}
        self._random = random
        self._stride = project.period
        self._storing: deque[tuple[int, Sequence[Record]]] = deque()
        self._backlog: list[Datagram] = []
        self._requests: list[tuple[Hashable, Request]] = []
        self._ticks = self._paused_ticks = 0
        self.controller = self._boot()

    @property
    def memory(self) -> Memory:
        return self.controller.memory

    def request(self, request: Request) -> None:
        if self.powered:
            self._requests.append((None, request))
        else:
            self._answered(Outcome(False, "the controller is down"))

    def crash(self) -> None:
        for _ in range(self._random.randint(0, len(self._storing))):
            self._store(self._storing.popleft()[1])
        self._storing.clear()
        self._backlog, self._requests = [], []
        self.powered = self.paused = False
        self._connect(None)

    def restart(self) -> None:
        self.crash()
        before, self.controller = self.controller, self._boot()
        for kept in self.project.program.retained if self.project.program else ():
            place = slice(kept.offset, kept.offset + kept.type.size)
            self.controller.memory[place] = before.memory[place]
        self.controller.programs.resume_at(before.programs.time)
        self.powered = True
        self.starts += 1

    def pause(self, paused: bool) -> None:
        if self.powered and paused != self.paused:
            self.paused, self._paused_ticks = paused, 0
            self._connect(self.controller)

    def drift(self, ppm: float) -> None:
        self._stride = round(self.project.period * (1 + ppm / 1e6))

    def scan(self, received: Sequence[Datagram]) -> Sequence[Datagram]:
        """Let one period pass, and return what it sends."""
        self._ticks += 1
        self._clock += self._stride
        if not self.powered:
            return ()
        while self._storing and self._storing[0][0] <= self._ticks:
            self._store(self._storing.popleft()[1])
        if self.paused:
            self._wait(received)
            return ()
        if self._backlog:
            received, self._backlog = [*self._backlog, *received], []
        requests, self._requests = self._requests, []
        wall = _WALL_ORIGIN + self._ticks * self.project.period
        datagrams, records, events, answers = self.controller.step(
            self._clock, wall, None, received, requests
        )
        if records:
            self._storing.append((self._ticks + STORAGE_SCANS, records))
        for event in events:
            self._logged(event)
        for _, outcome in answers:
            self._answered(outcome)
        return datagrams

    def _boot(self) -> Controller:
        self._clock = self._random.randrange(SECOND, 1_000_000 * SECOND)
        project = self.project
        assembly = project.wire(self.stored, Random(self._random.getrandbits(64)))
        if assembly.diagnostics:
            raise InputError(*assembly.diagnostics)
        controller = Controller(assembly.wiring, project.program, project.settings.watchdog)
        self.description = controller.description
        self._connect(controller)
        return controller

    def _connect(self, controller: Controller | None) -> None:
        for wire in self.blueprint.wires.values():
            wire.attach(controller.cell(wire.point.name) if controller else None)

    def _wait(self, received: Sequence[Datagram]) -> None:
        """The field process holds a silent scan's outputs for a while, and then writes the safe values."""
        self._backlog += received[: _SOCKET_BUFFER - len(self._backlog)]
        self._paused_ticks += 1
        if self._paused_ticks == self.project.silence // self.project.period:
            self._connect(None)

    def _store(self, records: Sequence[Record]) -> None:
        for _, key, value in records:
            if value is None:
                self.stored.pop(key, None)
            else:
                self.stored[key] = value
        self.controller.scan.records.confirm(records[-1].ticket)
