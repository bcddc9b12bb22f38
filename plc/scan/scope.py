"""Where a function declares its tags, wires, alarms, commands and state machine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ladder.diagnostics import did_you_mean
from ladder.types import BOOL, DataType, Elementary
from plc.scan.alarms import ALARM, QUIET, Alarm
from plc.scan.cell import Cell
from plc.scan.chart import Chart
from plc.scan.description import AlarmDescription, Command, Item, Parameter
from plc.scan.events import Detail, Severity
from plc.scan.machine import LAST_TRANSITION, StateMachine
from plc.scan.requests import Caller, Role
from plc.scan.tags import PROGRAM, Quality, Tag

if TYPE_CHECKING:
    from plc.scan.function import SafetyFunction
    from plc.scan.wiring import Wiring


class WiringError(Exception):
    """The project asks for something that cannot be wired."""

    def __init__(self, message: str, hint: str = "", point: str = "") -> None:
        super().__init__(message)
        self.hint = hint
        self.point = point


class WiredAlarm(NamedTuple):
    description: AlarmDescription
    alarm: Alarm


class WiredCommand(NamedTuple):
    command: Command
    handler: Callable[..., object]
    scope: Scope


class Gate(NamedTuple):
    """What decides on clients' writes to an output that a lock owns."""

    check: Callable[[Caller], None]
    scope: Scope


class Scope:
    """One item. What is declared here, or on a child, goes safe when the function that has it trips."""

    def __init__(self, wiring: Wiring, item: Item, parent: Scope | None) -> None:
        if item.path in wiring.items:
            raise WiringError(f"{item.path} is declared twice", "rename one")
        wiring.items[item.path] = item
        self.wiring = wiring
        self.scan = wiring.scan
        self.path = item.path
        self.root: Scope = parent.root if parent else self
        self.function: SafetyFunction | None = None
        self._tags: list[Cell[Any]] = []
        self._outputs: list[Cell[Any]] = []

    def child(self, name: str, kind: str, *, description: str = "", slot: int | None = None) -> Scope:
        """Declare a part of this item, at `<path>.<name>`."""
        return Scope(self.wiring, Item(f"{self.path}.{name}", kind, self.path, description, slot), self)

    def tag(
        self,
        name: str,
        type: DataType,
        description: str = "",
        *,
        safe: Any = None,
        unit: str = "",
        span: tuple[float, float] | None = None,
    ) -> Cell[Any]:
        """Declare a value that only this function writes. It starts at `safe`, by default zero."""
        cell = self._declare(name, type, safe, description=description, unit=unit, span=span)
        self.root._tags.append(cell)
        return cell

    def request(
        self,
        name: str,
        type: DataType,
        description: str = "",
        *,
        safe: Any = None,
        unit: str = "",
        restrictive: bool = False,
    ) -> Cell[Any]:
        """Declare a value that programs and clients write. A program fault puts it back to `safe`.

        One that is `restrictive`, such as a lock, stays as it is: a fault must not free anything.
        """
        cell = self._declare(name, type, safe, description=description, unit=unit, writable=True)
        if not restrictive:
            self.wiring.requests.append(cell.tag)
        return cell

    def input(self, point: str, *, analogue: bool = False) -> Cell[Any]:
        """Read a field input, by its name in the I/O list. It is a bit unless it is said to be analogue."""
        tag = self._point(point, analogue)
        if tag.output:
            raise WiringError(f"{self.path} needs an input, and {point} is an output", point=point)
        return self._amend(tag, guarded=True)

    def output(
        self, point: str, *, analogue: bool | None = False, gate: Callable[[Caller], None] | None = None
    ) -> Cell[Any]:
        """Become the one owner of a field output. With `analogue=None` it may be of any type.

        Clients can write it only if there is a gate, and only when that does not raise `Refused`.
        """
        tag = self._point(point, analogue)
        if not tag.output:
            raise WiringError(f"{self.path} needs an output, and {point} is an input", point=point)
        if tag.owner != PROGRAM:
            message = f"{point} has two owners, {tag.owner} and {self.path}"
            raise WiringError(message, "give each its own output", point)
        if gate:
            self.wiring.gates[tag.offset] = Gate(gate, self.root)
        cell = self._amend(tag, owner=self.path, guarded=True, writable=gate is not None)
        self.root._outputs.append(cell)
        return cell

    def machine(self, chart: Chart, model: object, *, logged: bool = True) -> StateMachine:
        """Run a chart, shown as `State` and `LastTransition`. One that cycles all day is not `logged`."""
        self.wiring.charts[self.path] = chart
        state = self.tag("State", chart.type, "The present state")
        last = self.tag("LastTransition", LAST_TRANSITION, "The last change of state, and why")
        return StateMachine(chart, model, self.scan, state, last, logged)

    def alarm(self, name: str, description: str, severity: Severity = Severity.FAULT) -> Alarm:
        cell = self._declare(name, ALARM, QUIET, description=description)
        alarm = Alarm(cell, severity, self.scan)
        described = AlarmDescription(cell.tag.name, self.path, description, severity)
        self.wiring.alarms[described.name] = WiredAlarm(described, alarm)
        return alarm

    def command(
        self,
        name: str,
        handler: Callable[..., object],
        description: str,
        *parameters: Parameter,
        role: Role = Role.OPERATOR,
        durable: bool = False,
        audited: bool = True,
    ) -> None:
        """Offer `handler(caller, **arguments)` to every kind of client. It raises `Refused` to say no."""
        command = Command(f"{self.path}.{name}", self.path, description, parameters, role, durable, audited)
        self.wiring.commands[command.name] = WiredCommand(command, handler, self.root)

    def log(self, kind: str, message: str, severity: Severity = Severity.INFO, **details: Detail) -> None:
        self.scan.log(kind, self.path, message, severity, **details)

    def make_safe(self) -> None:
        """Put every tag and output at its safe value, and mark the tags as no longer fed."""
        for cell in self._tags:
            cell.make_safe()
            cell.quality = Quality.STOPPED
        for cell in self._outputs:
            cell.make_safe()

    def _declare(self, name: str, type: DataType, safe: Any, **traits: Any) -> Cell[Any]:
        offset = self.wiring.allocate(type.size + 1, type.alignment)
        tag = Tag(
            f"{self.path}.{name}",
            type,
            offset,
            quality_offset=offset + type.size,
            owner=self.path,
            item=self.path,
            safe=None if safe is None else type.encode(safe),
            guarded=True,
            **traits,
        )
        self.wiring.add(tag)
        cell: Cell[Any] = Cell(tag, self.wiring.memory)
        cell.quality = Quality.GOOD
        return cell

    def _point(self, point: str, analogue: bool | None) -> Tag:
        tags, name = self.wiring.tags, f"Io.{point}"
        tag = tags.get(name) or next((t for t in tags.values() if t.name.lower() == name.lower()), None)
        if tag is None:
            points = (name.removeprefix("Io.") for name in tags if name.startswith("Io."))
            hint = did_you_mean(point, points) or "add it to the I/O list"
            raise WiringError(f"{self.path} names the point {point}, which does not exist", hint, point)
        if analogue is not None and analogue != (isinstance(tag.type, Elementary) and tag.type != BOOL):
            wanted = "a number" if analogue else "a bit"
            raise WiringError(f"{self.path} needs {wanted}, and {point} is {tag.type}", point=point)
        return tag

    def _amend(self, tag: Tag, **traits: Any) -> Cell[Any]:
        self.wiring.tags[tag.name] = tag = replace(tag, **traits)
        self.wiring.wires[self.path] = (*self.wiring.wires.get(self.path, ()), tag.name)
        return Cell(tag, self.wiring.memory)
