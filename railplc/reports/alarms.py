"""The alarms that an operator should see: those that are active, and those not yet acknowledged."""

from typing import Any

from plc.scan.alarms import ALARM, QUIET
from plc.scan.description import AlarmDescription
from plc.scan.events import Severity
from railplc.reports.encoding import milliseconds
from railplc.reports.readings import Readings, per_controller
from railplc.runtime.site import Hosted

_QUIET_FLAGS = ALARM.encode(QUIET)[:2]
"""`Active` and `Acknowledged` come first, so a quiet alarm is told without decoding its message."""


@per_controller
def _alarms(controller: Hosted) -> list[tuple[slice, AlarmDescription]]:
    description = controller.access.description
    offsets = ((description.tags[name].offset, each) for name, each in description.alarms.items())
    return [(slice(offset, offset + len(_QUIET_FLAGS)), alarm) for offset, alarm in offsets]


def standing_alarms(readings: Readings) -> list[dict[str, Any]]:
    memory, alarms = readings.snapshot.memory, []
    for flags, alarm in _alarms(readings.controller):
        if memory[flags] != _QUIET_FLAGS:
            state = readings[alarm.name]
            if state["Active"] or state["Since"]:  # Memory is zero before the first scan.
                alarms.append(
                    {
                        "controller": readings.name,
                        "name": alarm.name,
                        "severity": alarm.severity.name.lower(),
                        "active": state["Active"],
                        "acknowledged": state["Acknowledged"],
                        "since": milliseconds(state["Since"]),
                        "message": state["Message"],
                        "alive": readings.alive,
                    }
                )
    return alarms


def urgency(alarm: dict[str, Any]) -> tuple[bool, bool, Severity, int]:
    """A key that is greatest for the alarm that most needs attention."""
    return alarm["active"], not alarm["acknowledged"], Severity[alarm["severity"].upper()], alarm["since"]
