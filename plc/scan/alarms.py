"""Faults that an operator must see and acknowledge."""

from typing import Any

from ladder.types import BOOL, DT, STRING, Structure
from plc.scan.cell import Cell
from plc.scan.events import Severity
from plc.scan.requests import Caller, Refused
from plc.scan.scan import Scan

ALARM = Structure.of("Alarm", Active=BOOL, Acknowledged=BOOL, Since=DT, Message=STRING)
QUIET = {"Active": False, "Acknowledged": True, "Since": 0, "Message": ""}


class Alarm:
    """Its state is a tag, so a server that has just started knows it. Each change is also an event."""

    def __init__(self, cell: Cell[dict[str, Any]], severity: Severity, scan: Scan) -> None:
        self._cell, self._severity, self._scan = cell, severity, scan
        self.message = ""

    def update(self, message: str) -> None:
        """Say what is wrong now, or nothing. Cheap enough for every scan. A new message is a new alarm."""
        if message == self.message:
            return
        if message:
            since, text = self._scan.wall, STRING.clip(message)
            self._cell.value = {"Active": True, "Acknowledged": False, "Since": since, "Message": text}
            self._log(message, self._severity)
        else:
            self._cell.value = {"Active": False}
            self._log(f"cleared: {self.message}", Severity.INFO)
        self.message = message

    def acknowledge(self, caller: Caller) -> None:
        state = self._cell.value
        if state["Acknowledged"]:
            raise Refused(f"{self._cell.tag.name} is already acknowledged")
        self._cell.value = {"Acknowledged": True}
        self._log(f"acknowledged by {caller.user}: {state['Message']}", Severity.INFO)

    def _log(self, message: str, severity: Severity) -> None:
        state, name = self._cell.value, self._cell.tag.name
        self._scan.log(
            "alarm", name, message, severity, active=state["Active"], acknowledged=state["Acknowledged"]
        )
