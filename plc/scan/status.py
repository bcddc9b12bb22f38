"""The controller's own tags: how the scan is doing, and what is wrong around it."""

from enum import StrEnum, auto

from ladder.types import BOOL, STRING, TIME, UDINT, ULINT, Enumeration
from plc.scan import histogram
from plc.scan.events import Severity
from plc.scan.scope import Scope


class ScanState(StrEnum):
    STOPPED = auto()
    RUNNING = auto()
    FAULTED = auto()
    """The programs have stopped. Safety functions and servers go on."""


SCAN_STATE = Enumeration.of("ScanState", ScanState)


class Status:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.state = scope.tag("State", SCAN_STATE, "Whether the programs are running")
        self.count = scope.tag("Count", ULINT, "Scans since the start")
        self.fault = scope.tag("Fault", STRING, "Where and why the programs stopped")
        self.maintenance = scope.tag(
            "Maintenance", BOOL, "Safety functions' inputs and outputs can be forced"
        )
        self.forces = scope.tag("Forces", UDINT, "How many values are forced")
        scope.tag("Period", TIME, "Time from one scan to the next").value = scope.scan.period
        self.program_time = scope.tag("ProgramTime", TIME, "The clock that the programs' timers follow")
        self._missed = scope.tag("Missed", ULINT, "Scans skipped after an overrun or a stall of the host")
        self._duration = scope.tag("Duration", TIME, "How long the last scan took")
        self._longest = scope.tag("MaxDuration", TIME, "The longest scan")
        self._lateness = scope.tag("Lateness", TIME, "How long after its deadline the last scan started")
        self._latest = scope.tag("MaxLateness", TIME, "The greatest lateness")
        self.realtime = scope.tag("Realtime", BOOL, "The scan has real-time priority")
        self.program_alarm = scope.alarm("ProgramAlarm", "A program fault has put the outputs safe")
        self.storage_alarm = scope.alarm("StorageAlarm", "The state folder cannot be written")
        self.field_alarm = scope.alarm("FieldAlarm", "The field process is silent, so every input is stale")
        self.service_alarm = scope.alarm("ServiceAlarm", "A server has died", Severity.WARNING)
        self.maintenance_alarm = scope.alarm("MaintenanceAlarm", "Maintenance mode is on", Severity.WARNING)
        self._memory = scope.wiring.memory
        self.histograms = {
            name: scope.wiring.allocate(histogram.SIZE, 8) for name in ("duration", "lateness")
        }

    def record(self, lateness: int, duration: int, missed: int) -> None:
        """Take the host's measurements of the scan that has just ended."""
        self._duration.value = duration
        self._lateness.value = lateness
        if duration > self._longest.value:
            self._longest.value = duration
        if lateness > self._latest.value:
            self._latest.value = lateness
        if missed:
            self._missed.value += missed
        histogram.record(self._memory, self.histograms["duration"], duration)
        histogram.record(self._memory, self.histograms["lateness"], lateness)
