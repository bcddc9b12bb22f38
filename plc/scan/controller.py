"""The controller. A scan is a function of state, time, inputs and messages, and of nothing else."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from ladder.program import Program, ProgramFault
from ladder.types import STRING, Memory
from plc.scan.cell import Cell
from plc.scan.description import Description
from plc.scan.desk import Answer, Desk
from plc.scan.events import Event
from plc.scan.forcing import Forces
from plc.scan.function import SafetyFunction
from plc.scan.records import Record
from plc.scan.requests import Caller, Refused, Request
from plc.scan.scan import SECOND, Datagram
from plc.scan.snapshot import Snapshot
from plc.scan.status import ScanState
from plc.scan.tags import FIELD, PROGRAM, QUALITY_CODES, Quality, Tag, TagTable
from plc.scan.variables import variable_tags
from plc.scan.wiring import Wiring

DEFAULT_WATCHDOG = SECOND // 2


class Effects(NamedTuple):
    """What the host must do after a scan, besides writing the outputs."""

    datagrams: Sequence[Datagram]
    records: Sequence[Record]
    events: Sequence[Event]
    answers: Sequence[Answer]


NO_EFFECTS = Effects((), (), (), ())
"""The effects of most scans are this very object, which a host can tell at a glance."""


class Controller:
    """With a watchdog of None the programs are laid out but never run, which needs no LLVM."""

    def __init__(
        self, wiring: Wiring, program: Program | None = None, watchdog: int | None = DEFAULT_WATCHDOG
    ) -> None:
        self.memory = wiring.memory
        self.scan = wiring.scan
        self.status = wiring.status
        self.programs = wiring.programs
        self.functions = tuple(wiring.functions)
        self._finishing = [f for f in self.functions if type(f).finish is not SafetyFunction.finish]
        self.scans = 0
        self._variables = self._load(wiring, program, watchdog) if program else []
        self.tags = TagTable([*wiring.tags.values(), *self._variables])
        self._program_outputs = [tag for tag in self.tags if tag.output and tag.owner == PROGRAM]
        self._requests = wiring.requests
        self._inputs = wiring.inputs
        self._forces = Forces(self.memory, self.tags, self.status)
        self._desk = Desk(wiring, self.tags, self._forces)
        self.status.scope.command("Reset", self._reset, "Start the programs again after a fault")
        self.status.state.value = ScanState.RUNNING
        self._mark_variables(Quality.GOOD)
        self.description = Description(
            wiring.name,
            self.scan.period,
            len(self.memory),
            wiring.inputs,
            wiring.outputs,
            self.tags,
            wiring.items,
            {name: wired.command for name, wired in wiring.commands.items()},
            {name: wired.description for name, wired in wiring.alarms.items()},
            wiring.charts,
            wiring.wires,
            self.status.histograms,
        )

    def cell(self, name: str) -> Cell[Any]:
        """Reach into the image, as a simulated plant or a test does. Raises UnknownTag."""
        return Cell(self.tags.find(name), self.memory)

    def snapshot(self) -> Snapshot:
        return Snapshot(bytes(self.memory), self.scans, self.scan.wall)

    def step(
        self,
        now: int,
        wall: int = 0,
        inputs: Memory | None = None,
        received: Sequence[Datagram] = (),
        requests: Sequence[tuple[Hashable, Request]] = (),
    ) -> Effects:
        """Run one scan. Without `inputs`, the field's part of the image stays as it is."""
        scan, forces = self.scan, self._forces
        scan.now, scan.wall, scan.received = now, wall, received
        if forces.active:
            forces.lift()
            forces.expire()
        if inputs is not None:
            self.memory[self._inputs] = inputs
        if requests:
            self._take_requests(requests)
            if inputs is not None:  # The end of a force, or a reset, may have written over some.
                self.memory[self._inputs] = inputs
        if forces.active:
            self._run_forced()
        else:
            self._step_functions()
            self._run_programs()
            self._finish_functions()
        self.scans = self.status.count.value = self.scans + 1
        self.status.program_time.value = self.programs.time
        return self._effects()

    def stop(self) -> Effects:
        """Put every output safe, for the last time."""
        self._forces.lift()
        self._forces.end_on_outputs(None, "the controller stopped")
        for function in self.functions:
            function.scope.make_safe()
        self._make_safe(self._program_outputs)
        self.status.state.value = ScanState.STOPPED
        return self._effects()

    def _take_requests(self, requests: Sequence[tuple[Hashable, Request]]) -> None:
        """A command is judged by the inputs that its function is about to see, forces included."""
        self._forces.apply(owned=False)
        for key, request in requests:
            self._desk.take(key, request)
        self._forces.lift()

    def _step_functions(self) -> None:
        for function in self.functions:
            function.run_step()

    def _finish_functions(self) -> None:
        for function in self._finishing:
            function.run_finish()

    def _run_programs(self) -> None:
        try:
            self.programs.run(self.scan.now)
        except ProgramFault as fault:
            self._show_fault(str(fault))
            self._make_safe([*self._program_outputs, *self._requests])

    def _run_forced(self) -> None:
        forces = self._forces
        for phase, owned in (
            (self._step_functions, False),
            (self._run_programs, True),
            (self._finish_functions, False),
        ):
            forces.apply(owned=owned)
            phase()
            forces.lift()
            if self.programs.fault:
                forces.end_on_outputs(PROGRAM, "a program fault holds the outputs safe")
        for function in self.functions:
            if function.tripped:
                forces.end_on_outputs(function.scope.path, "its function has tripped")
        forces.apply(owned=True)

    def _effects(self) -> Effects:
        scan = self.scan
        if not (scan.outbox or scan.events or scan.records.unsent or self._desk.waiting):
            return NO_EFFECTS
        answers = self._desk.answers() if self._desk.waiting else ()
        effects = Effects(scan.outbox, scan.records.take_unsent(), scan.events, answers)
        scan.outbox, scan.events = [], []
        return effects

    def _load(self, wiring: Wiring, program: Program, watchdog: int | None) -> list[Tag]:
        wiring.allocate(program.host_size + len(program.initial) - len(self.memory), 1)
        tags, qualities = variable_tags(program, wiring.tags.values(), len(self.memory))
        wiring.allocate(qualities, 1)
        run: Callable[[int, int], None] | None = None
        if watchdog is not None:
            from ladder.native import NativeProgram  # Only a process that runs programs pays for LLVM.

            run = NativeProgram(program, self.memory, watchdog).run
        self.programs.load(program, run)
        return [tag for tag in tags if tag.name not in wiring.tags]

    def _mark_variables(self, quality: Quality) -> None:
        """Outputs and inputs stay good after a fault, because they do hold what they show."""
        for tag in self._variables:
            if tag.offset >= self.programs.area.start:
                fed = not tag.output and tag.owner != FIELD
                self.memory[tag.quality_offset] = QUALITY_CODES[quality if fed else Quality.GOOD]

    def _make_safe(self, tags: Sequence[Tag]) -> None:
        for tag in tags:
            tag.make_safe(self.memory)

    def _show_fault(self, fault: str) -> None:
        self.programs.fault = fault
        self.status.fault.value = STRING.clip(fault)
        self.status.state.value = ScanState.FAULTED if fault else ScanState.RUNNING
        self.status.program_alarm.update(fault)
        self._mark_variables(Quality.STOPPED if fault else Quality.GOOD)

    def _reset(self, caller: Caller) -> None:
        if not self.programs.fault:
            raise Refused("there is no program fault")
        self.programs.restart()
        self._show_fault("")
