"""A point machine: two detection contacts, two drive outputs, and no movement that nobody asked for."""

from collections.abc import Callable, Iterable
from enum import StrEnum, auto
from functools import partial
from itertools import pairwise
from struct import Struct
from typing import Annotated, NamedTuple

from pydantic import Field

from ladder.types import BOOL, Enumeration
from plc.scan.cell import Cell
from plc.scan.chart import Chart
from plc.scan.description import Parameter
from plc.scan.function import SafetyFunction
from plc.scan.requests import Caller, Refused
from plc.scan.scan import SECOND
from plc.scan.scope import Scope, WiringError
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

SLOTS = 512
"""How many machines the Modbus register map has room for."""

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
    slot: Annotated[int, Field(ge=0, lt=SLOTS)] | None = None
    """Which block of Modbus registers shows them."""


class _Wires(NamedTuple):
    left: Cell[bool]
    right: Cell[bool]
    drive_left: Cell[bool]
    drive_right: Cell[bool]
    occupied: Cell[bool] | None
    locked: Cell[bool] | None


class _Requests:
    """What programs ask. A request that rises only as its program or its inputs return is no command."""

    def __init__(self, scope: Scope) -> None:
        self.lock = scope.request("Lock", BOOL, "Keeps the points from moving", restrictive=True)
        self.left = scope.request("RequestLeft", BOOL, "A rising edge throws the points left")
        self.right = scope.request("RequestRight", BOOL, "A rising edge throws the points right")
        self.armed = False
        """Whether every task has run since the contacts became readable, so that an edge is a new one."""
        self._scan, self._programs = scope.scan, scope.wiring.programs
        self._before = {Side.LEFT: False, Side.RIGHT: False}
        self._readable_since: int | None = None

    def risen(self) -> Side | None:
        """The one side that is asked for now, and was not at the last call."""
        before, self._before = self._before, {Side.LEFT: self.left.value, Side.RIGHT: self.right.value}
        side = _only_side(self.left.value, self.right.value)
        return side if side and not before[side] else None

    def disarm(self) -> None:
        self._readable_since, self.armed = None, False

    def arm(self) -> None:
        """Called in each scan with readable contacts. It takes effect once every task has seen them."""
        if self._readable_since is None:
            self._readable_since = self._scan.now
        else:
            self.armed = self._programs.have_all_run(self._readable_since)


class PointMachine(SafetyFunction):
    def __init__(self, wiring: Wiring, settings: PointMachineSettings) -> None:
        super().__init__(wiring.scope(f"Points.{settings.id}", "PointMachine", slot=settings.slot))
        scope = self.scope
        self.id = settings.id
        self.interlock: Callable[[], str] = lambda: ""
        """Says why neither an operator nor a program may move the points now, or nothing."""
        self.on_change: Callable[[], None] = lambda: None
        self._timeout, self._programs = settings.timeout, wiring.programs
        self._wires = _connect(scope, settings)
        self.machine = scope.machine(CHART, self)
        self._position = scope.tag("Position", POSITION, "Where the points lie")
        self._locked = scope.tag("Locked", BOOL, "A command to move would be refused now", safe=True)
        self._requests = requests = _Requests(scope)
        self._alarm = scope.alarm("Fault", "The points are trailed or have failed")
        scope.command("Throw", self._throw, "Move the points", Parameter("side", SIDE))
        scope.command("Reset", self._reset, "Clear a fault, once the points are inspected", durable=True)
        self._fault = _stored_fault(self.scan.records.get(self._record))
        self._reset_ticket = 0
        self._contacts: tuple[bool | None, bool | None] = (None, None)
        self._last_detected: Side | None = None
        """Where they have lain since they last moved. Stale contacts do not make it forgotten."""
        self._command: Side | None = None
        self._target: Side | None = None
        self._glance = _glance_at(wiring.memory, (*self._wires, requests.lock, requests.left, requests.right))
        self._settled_on: tuple[int, ...] | None = None
        """What the glance showed when a step last left them at rest with nothing to do."""

    @property
    def _record(self) -> str:
        return f"points/{self.id}"

    @property
    def lie(self) -> Side | None:
        """The side on which the points are proved to lie, and are not about to leave."""
        at_rest = self.machine.state in AT_REST and not self.tripped
        return self._last_detected if at_rest and self._command is None else None

    @property
    def out_of_order(self) -> bool:
        return self.tripped or bool(self._fault) or self.contacts_stale()

    def command(self, side: Side) -> str:
        """Ask for one movement, which begins in the next scan or never. Returns why not, or nothing."""
        if side in (self.lie, self._command, self._target):
            return ""
        if not (refusal := self._hindrance() or ("they are about to move" if self._command else "")):
            self._command = side
        return refusal

    def step(self) -> None:
        # A wayside has hundreds of machines at rest. With the same inputs, a step would change nothing.
        inputs = self._glance()
        if inputs == self._settled_on and not self._command and not self._programs.fault:
            return
        wires, was_out_of_order = self._wires, self.out_of_order
        self._contacts = wires.left.known, wires.right.known
        if self._reset_ticket:
            self._finish_reset()
        self._take_requests()
        changed = self.machine.step()
        self._command = None
        state = self._position.value = self.machine.state
        if state != State.MOVING:
            self._target = None
        wires.drive_left.value = self._target is Side.LEFT
        wires.drive_right.value = self._target is Side.RIGHT
        self._settled_on = inputs if state in AT_REST and self._requests.armed else None
        self.show_lock()
        if changed or was_out_of_order != self.out_of_order:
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
        return not self.contacts_stale() and self._last_detected not in (None, self._detected())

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
        self._last_detected = Side.LEFT

    def on_enter_right(self) -> None:
        self._last_detected = Side.RIGHT

    def on_enter_moving(self) -> None:
        self._target, self._last_detected = self._command, None

    def on_enter_trailed(self) -> None:
        self._latch(State.TRAILED, "lost detection at rest, and may have been trailed")

    def on_enter_failed(self) -> None:
        self._latch(State.FAILED, f"did not reach an end position within {self._timeout / SECOND:g} s")

    def _latch(self, fault: State, what: str) -> None:
        if self._fault is not fault:
            self.scan.records.put(self._record, _fault_record(fault))
        self._fault, self._last_detected = fault, None
        self._alarm.update(f"points {self.id} {what}: inspect and reset them")

    def _detected(self) -> Side | None:
        return _only_side(*self._contacts)

    def _hindrance(self) -> str:
        """Why nobody, not even a train, may move them now."""
        wires = self._wires
        if self._fault:
            return f"they are {self._fault}, and need a reset"
        if self.contacts_stale() or all(self._contacts):
            return "their contacts cannot be read, or contradict each other"
        if wires.drive_left.quality in _OUT_OF_REACH or wires.drive_right.quality in _OUT_OF_REACH:
            return "their drives cannot be written"
        if wires.occupied and wires.occupied.known is not False:
            return "they are not proved clear"
        if self._requests.lock.value or (wires.locked and wires.locked.known is not False):
            return "they are locked"
        return "they are moving" if self.machine.state == State.MOVING else ""

    def _take_requests(self) -> None:
        requests = self._requests
        if self.contacts_stale() or self._programs.fault:
            requests.disarm()
        if (side := requests.risen()) and side is not self.lie:
            unarmed = "the request may be an old one, from before a start, a fault or stale contacts"
            if refusal := self._by_hand(side) if requests.armed else unarmed:
                self.scope.log("refused", f"points {self.id} were not thrown {side}: {refusal}")
        if not self.contacts_stale():
            requests.arm()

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


def _connect(scope: Scope, settings: PointMachineSettings) -> _Wires:
    wires = _Wires(
        scope.input(settings.left),
        scope.input(settings.right),
        scope.output(settings.drive_left),
        scope.output(settings.drive_right),
        scope.input(settings.occupied) if settings.occupied else None,
        scope.input(settings.locked) if settings.locked else None,
    )
    if wires.left.tag.name == wires.right.tag.name:
        message = f"{scope.path} has {settings.left} for both of its contacts"
        raise WiringError(message, "give each side its own input", settings.left)
    for name, drive in ((settings.drive_left, wires.drive_left), (settings.drive_right, wires.drive_right)):
        if any(drive.tag.safe_bytes):
            message = f"the safe value of {name} is on, so a stopped controller would drive the points"
            raise WiringError(message, "make it false, and use invert for an active-low drive", name)
    return wires


def _glance_at(memory: bytearray, bits: Iterable[Cell[bool] | None]) -> Callable[[], tuple[int, ...]]:
    """Return a reader of the values and qualities of these bits, all in one call."""
    offsets = sorted({at for bit in bits if bit for at in (bit.tag.offset, bit.tag.quality_offset)})
    layout = "".join(f"{at - before - 1}xB" for before, at in pairwise([-1, *offsets]))
    return partial(Struct(layout).unpack_from, memory)


def _only_side(left: bool | None, right: bool | None) -> Side | None:
    """The side that is on while the other is known to be off."""
    if left is None or right is None or left == right:
        return None
    return Side.LEFT if left else Side.RIGHT


def _stored_fault(record: object) -> State | None:
    """A record that cannot be understood was still written because of a fault."""
    if record is None:
        return None
    return State.TRAILED if record == _fault_record(State.TRAILED) else State.FAILED


def _fault_record(fault: State) -> dict[str, object]:
    return {"format": 1, "fault": str(fault)}
