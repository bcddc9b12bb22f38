"""A point machine: two detection contacts, two drive outputs, and no movement that nobody asked for."""

from collections.abc import Callable
from enum import StrEnum, auto
from operator import itemgetter
from typing import Annotated

from pydantic import Field

from ladder.types import BOOL, Enumeration
from plc.scan.chart import Chart
from plc.scan.description import Parameter
from plc.scan.function import SafetyFunction
from plc.scan.requests import Caller, Refused
from plc.scan.scan import SECOND
from plc.scan.scope import WiringError
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring
from plc.settings import Duration, Settings
from plc.track.layout import Side


class State(StrEnum):
    NO_END_POSITION = auto()
    LEFT = auto()
    RIGHT = auto()
    MOVING = auto()
    TRAILED = auto()
    FAILED = auto()


AT_REST = (State.LEFT, State.RIGHT)

CHART = Chart(
    "PointMachine",
    State,
    [
        (State.NO_END_POSITION, State.TRAILED, "stored_as_trailed"),
        (State.NO_END_POSITION, State.FAILED, "stored_as_failed"),
        ((*AT_REST, State.MOVING), State.NO_END_POSITION, "contacts_stale"),
        ((*AT_REST, State.NO_END_POSITION), State.TRAILED, "detection_lost"),
        ((*AT_REST, State.NO_END_POSITION), State.MOVING, "commanded_and_free"),
        (State.NO_END_POSITION, State.LEFT, "detected_left"),
        (State.NO_END_POSITION, State.RIGHT, "detected_right"),
        (State.MOVING, State.LEFT, "arrived_left"),
        (State.MOVING, State.RIGHT, "arrived_right"),
        (State.MOVING, State.FAILED, "out_of_time"),
        ((State.TRAILED, State.FAILED), State.NO_END_POSITION, "reset_by_operator"),
    ],
)

POSITION = Enumeration.of("PointPosition", State)
SIDE = Enumeration.of("PointSide", Side)

_OUT_OF_REACH = (Quality.STALE, Quality.REFUSED)


class PointMachineSettings(Settings):
    id: Annotated[str, Field(min_length=1)]
    """On a wayside controller, the id that the layout gives these points."""
    left: str
    """The contact that closes when the points lie left and are locked there."""
    right: str
    drive_left: str
    drive_right: str
    occupied: str | None = None
    """An input that is on while a vehicle is on the points."""
    locked: str | None = None
    """An input that is on while the points must not move, such as a key switch."""
    timeout: Duration = 12 * SECOND
    slot: Annotated[int, Field(ge=0, le=511)] | None = None
    """Which block of Modbus registers shows them."""


class PointMachine(SafetyFunction):
    def __init__(self, wiring: Wiring, settings: PointMachineSettings) -> None:
        super().__init__(wiring.scope(f"Points.{settings.id}", "PointMachine", slot=settings.slot))
        scope = self.scope
        self.id = settings.id
        self.interlock: Callable[[], str] = lambda: ""
        """Says why neither an operator nor a program may move the points now, or nothing."""
        self.on_change: Callable[[], None] = lambda: None
        self._timeout = settings.timeout
        self._left, self._right = scope.input(settings.left), scope.input(settings.right)
        self._drive_left, self._drive_right = (
            scope.output(settings.drive_left),
            scope.output(settings.drive_right),
        )
        self._drives = self._drive_left, self._drive_right
        self._check_wires(settings)
        self._occupied = scope.input(settings.occupied) if settings.occupied else None
        self._key = scope.input(settings.locked) if settings.locked else None
        self.machine = scope.machine(CHART, self)
        self._position = scope.tag("Position", POSITION, "Where the points lie")
        self._locked = scope.tag("Locked", BOOL, "A command to move would be refused now", safe=True)
        self._lock = scope.request("Lock", BOOL, "Keeps the points from moving", restrictive=True)
        self._want_left = scope.request("RequestLeft", BOOL, "A rising edge throws the points left")
        self._want_right = scope.request("RequestRight", BOOL, "A rising edge throws the points right")
        self._alarm = scope.alarm("Fault", "The points are trailed or have failed")
        scope.command("Throw", self._throw, "Move the points", Parameter("side", SIDE))
        scope.command("Reset", self._reset, "Clear a fault, once the points are inspected", durable=True)
        self._record = f"points/{settings.id}"
        stored = self.scan.records.get(self._record)
        # A record that cannot be understood was still written because of a fault.
        self._fault: State | None = None
        if stored is not None:
            self._fault = State.TRAILED if stored == _fault_record(State.TRAILED) else State.FAILED
        self._reset_ticket = 0
        self._contacts: tuple[bool | None, bool | None] = (None, None)
        self._requests = (False, False)
        self._programs = wiring.programs
        self._readable_since: int | None = None
        self._armed = False
        self._lay: Side | None = None
        self._command: Side | None = None
        self._target: Side | None = None
        # A wayside has hundreds of machines at rest, so one quick look at the image tells if there is news.
        cells = (
            self._left,
            self._right,
            self._occupied,
            self._key,
            self._lock,
            self._want_left,
            self._want_right,
            *self._drives,
        )
        tags = [cell.tag for cell in cells if cell]
        self._read_inputs = itemgetter(*(at for tag in tags for at in (tag.offset, tag.quality_offset)))
        self._memory = wiring.memory
        self._inputs: object = None
        self._settled = False

    @property
    def lie(self) -> Side | None:
        """The side on which the points are proved to lie, and are not about to leave."""
        at_rest = self.machine.state in AT_REST and not self.tripped
        return self._lay if at_rest and self._command is None else None

    @property
    def out_of_order(self) -> bool:
        return self.tripped or bool(self._fault) or None in self._contacts

    def command(self, side: Side) -> str:
        """Ask for one movement, which begins in the next scan or never. Returns why not, or nothing."""
        if side in (self.lie, self._command, self._target):
            return ""
        if not (refusal := self._hindrance() or ("they are about to move" if self._command else "")):
            self._command = side
        return refusal

    def step(self) -> None:
        inputs = self._read_inputs(self._memory), self._programs.fault
        if self._settled and inputs == self._inputs and not self._command:
            return
        self._inputs = inputs
        contacts = self._left.known, self._right.known
        requests = self._want_left.value, self._want_right.value
        out_of_order, self._contacts = self.out_of_order, contacts
        if self._reset_ticket:
            self._finish_reset()
        self._take_requests(requests)
        changed = self.machine.step()
        self._command = None
        state = self.machine.state
        if state != State.MOVING:
            self._target = None
        self._drive_left.value = self._target is Side.LEFT
        self._drive_right.value = self._target is Side.RIGHT
        self._position.value = state
        self._settled = state in AT_REST and self._armed
        self.show_lock()
        if changed or out_of_order != self.out_of_order:
            self.on_change()

    def show_lock(self) -> None:
        if not self.tripped:
            self._locked.value = bool(self._hindrance() or self.interlock())

    def stored_as_trailed(self) -> bool:
        return self._fault is State.TRAILED

    def stored_as_failed(self) -> bool:
        return self._fault is State.FAILED

    def contacts_stale(self) -> bool:
        return None in self._contacts

    def detection_lost(self) -> bool:
        """Also when the contacts come back after being stale, and show something else than before."""
        return self._lay is not None and not self.contacts_stale() and self._detected() is not self._lay

    def commanded_and_free(self) -> bool:
        return self._command not in (None, self._detected()) and not self._hindrance()

    def detected_left(self) -> bool:
        return self._detected() is Side.LEFT

    def detected_right(self) -> bool:
        return self._detected() is Side.RIGHT

    def arrived_left(self) -> bool:
        return self._target is Side.LEFT and self.detected_left()

    def arrived_right(self) -> bool:
        return self._target is Side.RIGHT and self.detected_right()

    def out_of_time(self) -> bool:
        return self.machine.elapsed >= self._timeout

    def reset_by_operator(self) -> bool:
        return not self._fault

    def on_enter_left(self) -> None:
        self._lay = Side.LEFT

    def on_enter_right(self) -> None:
        self._lay = Side.RIGHT

    def on_enter_moving(self) -> None:
        self._target, self._lay = self._command, None

    def on_enter_trailed(self) -> None:
        self._latch(State.TRAILED, "lost detection at rest, and may have been trailed")

    def on_enter_failed(self) -> None:
        self._latch(State.FAILED, f"did not reach an end position within {self._timeout / SECOND:g} s")

    def _check_wires(self, settings: PointMachineSettings) -> None:
        if self._left.tag.name == self._right.tag.name:
            message = f"{self.scope.path} has {settings.left} for both of its contacts"
            raise WiringError(message, "give each side its own input", settings.left)
        for name, drive in zip((settings.drive_left, settings.drive_right), self._drives, strict=True):
            if any(drive.tag.safe_bytes):
                message = f"the safe value of {name} is on, so a stopped controller would drive the points"
                raise WiringError(message, "make it false, and use invert for an active-low drive", name)

    def _latch(self, fault: State, what: str) -> None:
        if self._fault is not fault:
            self.scan.records.put(self._record, _fault_record(fault))
        self._fault, self._lay = fault, None
        self._alarm.update(f"points {self.id} {what}: inspect and reset them")

    def _detected(self) -> Side | None:
        return _DETECTION.get(self._contacts)

    def _hindrance(self) -> str:
        if self._fault:
            return f"they are {self._fault}, and need a reset"
        if None in self._contacts or all(self._contacts):
            return "their contacts cannot be read, or contradict each other"
        if any(drive.quality in _OUT_OF_REACH for drive in self._drives):
            return "their drives cannot be written"
        if self._occupied and self._occupied.known is not False:
            return "they are not proved clear"
        if self._lock.value or (self._key and self._key.known is not False):
            return "they are locked"
        return "they are moving" if self.machine.state == State.MOVING else ""

    def _take_requests(self, requests: tuple[bool, bool]) -> None:
        """A request that comes on only because its program or its inputs have come back is no command."""
        before, self._requests = self._requests, requests
        if None in self._contacts or self._programs.fault:
            self._readable_since, self._armed = None, False
        side = _DETECTION.get(requests)
        if side and not before[side is Side.RIGHT] and side is not self.lie:
            unarmed = "the request may be an old one, from before a start, a fault or stale contacts"
            if refusal := self._by_hand(side) if self._armed else unarmed:
                self.scope.log("refused", f"points {self.id} were not thrown {side}: {refusal}")
        if self._readable_since is not None:
            self._armed = self._programs.have_all_run(self._readable_since)
        elif None not in self._contacts:
            self._readable_since = self.scan.now

    def _by_hand(self, side: Side) -> str:
        return "" if side is self.lie else self.interlock() or self.command(side)

    def _throw(self, caller: Caller, side: str) -> None:
        if refusal := self._by_hand(Side(side)):
            raise Refused(f"points {self.id} cannot move: {refusal}")

    def _reset(self, caller: Caller) -> None:
        if not self._fault:
            raise Refused(f"points {self.id} have no fault")
        self._reset_ticket = self.scan.records.put(self._record, None)

    def _finish_reset(self) -> None:
        """A reset that cannot be stored is refused, so it must not have freed the points meanwhile."""
        records = self.scan.records
        if records.is_stored(self._reset_ticket):
            self._fault, self._reset_ticket = None, 0
            self._alarm.update("")
        elif records.failure and self._fault:
            self._reset_ticket = 0
            records.put(self._record, _fault_record(self._fault))


_DETECTION: dict[tuple[bool | None, bool | None], Side] = {
    (True, False): Side.LEFT,
    (False, True): Side.RIGHT,
}


def _fault_record(fault: State) -> dict[str, object]:
    return {"format": 1, "fault": str(fault)}
