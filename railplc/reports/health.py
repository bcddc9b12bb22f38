"""How a controller is doing: its state, its timing, and its safety functions' heartbeats."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from plc.scan import histogram
from plc.scan.events import Severity
from plc.scan.scan import SECOND
from railplc.reports.alarms import standing_alarms
from railplc.reports.encoding import milliseconds
from railplc.reports.readings import Readings, per_controller
from railplc.runtime.site import Hosted

_BUCKETS_PER_BAR = 4


def summary(readings: Readings) -> dict[str, Any]:
    alarms = standing_alarms(readings)
    active = [Severity[alarm["severity"].upper()] for alarm in alarms if alarm["active"]]
    return {
        "name": readings.name,
        "alive": readings.alive,
        "state": readings.state,
        "fault": readings["Scan.Fault"],
        "scan": readings.snapshot.scan,
        "time": milliseconds(readings.snapshot.wall),
        "active_alarms": len(active),
        "severity": max(active).name.lower() if active else None,
        "unacknowledged_alarms": sum(not alarm["acknowledged"] for alarm in alarms),
        "forces": readings["Scan.Forces"],
        "maintenance": readings["Scan.Maintenance"],
        "has_programs": readings.controller.project.program is not None,
    }


def health(readings: Readings) -> dict[str, Any]:
    return {
        **summary(readings),
        "period": readings.description.period / SECOND,
        "missed": readings["Scan.Missed"],
        "realtime": readings["Scan.Realtime"],
        "duration": _spread(counts(readings, "duration"), readings["Scan.MaxDuration"]),
        "lateness": _spread(counts(readings, "lateness"), readings["Scan.MaxLateness"]),
        "functions": functions(readings),
    }


def functions(readings: Readings) -> list[dict[str, Any]]:
    return [
        {
            "name": path,
            "heartbeat": readings[f"{path}.Heartbeat"],
            "tripped": readings[f"{path}.Tripped"]["Active"],
        }
        for path in _function_paths(readings.controller)
    ]


def counts(readings: Readings, name: str) -> Sequence[int]:
    """Return the buckets of the histogram `duration` or `lateness`."""
    return histogram.counts(readings.snapshot.memory, readings.description.histograms[name])


@per_controller
def _function_paths(controller: Hosted) -> list[str]:
    description = controller.access.description
    return [path for path in description.items if f"{path}.Tripped" in description.alarms]


def _spread(counted: Sequence[int], greatest: int) -> dict[str, Any]:
    return {
        "p50": min(histogram.percentile(counted, 0.5), greatest) / SECOND,
        "p99": min(histogram.percentile(counted, 0.99), greatest) / SECOND,
        "max": greatest / SECOND,
        "buckets": _bars(counted),
    }


def _bars(counted: Sequence[int]) -> list[tuple[float, int]]:
    """Join the fine buckets into bars, each with its upper bound, from the first that is used to the last."""
    ends = [*range(1, len(counted), _BUCKETS_PER_BAR), len(counted)]
    bars = [
        (histogram.UPPER_BOUNDS[end - 1] / SECOND, sum(counted[start:end]))
        for start, end in pairwise([0, *ends])
    ]
    used = [index for index, (_, count) in enumerate(bars) if count]
    return bars[used[0] : used[-1] + 1] if used else []
