"""Each device's state and counters as tags, and the function in the scan that raises its alarms."""

from collections.abc import Sequence
from enum import StrEnum, auto

from gateway.modbus.device import Device
from ladder.types import STRING, TIME, UDINT, USINT, DataType, Enumeration
from plc.scan.cell import Cell
from plc.scan.events import Severity
from plc.scan.function import SafetyFunction
from plc.scan.points import Point
from plc.scan.wiring import Wiring


class DeviceState(StrEnum):
    WAITING = auto()
    ONLINE = auto()
    REFUSING = auto()
    """It answers, but some requests get an exception."""
    LOST = auto()


DEVICE_STATE = Enumeration.of("FieldDeviceState", DeviceState, USINT)

MEMBERS: dict[str, tuple[DataType, str]] = {
    "State": (DEVICE_STATE, "Whether the device answers"),
    "Fault": (STRING, "Why it is lost, or what it refuses"),
    "Requests": (UDINT, "Requests tried"),
    "Failures": (UDINT, "Requests that got no reply, or a wrong one"),
    "Exceptions": (UDINT, "Requests that got an exception"),
    "ResponseTime": (TIME, "How long the last reply took"),
}


def health_points(devices: Sequence[Device]) -> list[Point]:
    """They come member by member, so that all the states lie side by side."""
    return [
        Point(f"Devices.{device.name}.{member}", type, description=text, item=f"Devices.{device.name}")
        for member, (type, text) in MEMBERS.items()
        for device in devices
    ]


class DeviceAlarms(SafetyFunction):
    """A scan in which no device changes state costs one comparison, however many there are."""

    def __init__(self, wiring: Wiring, devices: Sequence[Device]) -> None:
        super().__init__(wiring.scope("Devices", "FieldDevices", description="The Modbus field devices"))
        self._memory = wiring.memory
        self._watches = [_Watch(self, device) for device in devices]
        self._states = slice(self._watches[0].state.tag.offset, self._watches[-1].state.tag.end)
        self._seen = self._memory[self._states]

    def step(self) -> None:
        if (states := self._memory[self._states]) != self._seen:
            for watch, old, new in zip(self._watches, self._seen, states, strict=True):
                if old != new:
                    watch.update()
            self._seen = states


class _Watch:
    def __init__(self, function: DeviceAlarms, device: Device) -> None:
        description = device.description or f"Unit {device.unit} at {device.route}"
        scope = function.scope.child(device.name, "FieldDevice", description=description, slot=device.slot)
        tags, memory = scope.wiring.tags, scope.wiring.memory
        self.state: Cell[str] = Cell(tags[f"{scope.path}.State"], memory)
        self._fault: Cell[str] = Cell(tags[f"{scope.path}.Fault"], memory)
        self._name = device.name
        self._lost = scope.alarm("Lost", "The device does not answer, so its points are stale")
        self._refusing = scope.alarm("Refusing", "The device answers with exceptions", Severity.WARNING)

    def update(self) -> None:
        state, fault = self.state.value, self._fault.value
        if state != DeviceState.WAITING:  # A field process that has just started knows no better yet.
            self._lost.update(f"{self._name} is lost: {fault}" if state == DeviceState.LOST else "")
            self._refusing.update(f"{self._name} refuses {fault}" if state == DeviceState.REFUSING else "")
