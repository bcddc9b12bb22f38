"""How long scans take on this host, and how late they start."""

import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ladder.program import ProgramFault
from plc.endpoint import Endpoint
from plc.scan import histogram
from plc.scan.controller import Controller
from plc.scan.description import Description
from plc.scan.snapshot import Snapshot
from railplc.failure import Failure
from railplc.project.project import Project
from railplc.runtime.supervisor import Runtime

_ROUNDS = 9
_SCANS_PER_ROUND = 2000
_LONGEST_ROUND = 200_000_000


def measure(project: Project, seconds: float, endpoints: Mapping[str, Endpoint]) -> dict[str, Any]:
    """Run the controller on an empty state folder, and return what `railplc bench --json` prints."""
    with tempfile.TemporaryDirectory() as state, Runtime([(project, Path(state))], endpoints) as runtime:
        access = runtime.controllers[0].access
        first = access.snapshot()
        runtime.run(seconds)
        last = access.snapshot()
    if trouble := runtime.scan_failure or last.value(access.description.tags["Scan.Fault"]):
        raise Failure(trouble)
    return {"logic_us": round(logic_time(project) / 1000, 3), **scan_figures(access.description, first, last)}


def logic_time(project: Project) -> float:
    """Return nanoseconds for all tasks once: back to back, time advancing, and the best of nine rounds."""
    if project.program is None:
        return 0.0
    from ladder.native import NativeProgram  # After the run, whose processes would all have inherited LLVM.

    memory = Controller(project.wire().wiring, project.program, watchdog=None).memory
    native = NativeProgram(project.program, memory, project.settings.watchdog)
    clock = 0

    def round_of(scans: int) -> float:
        nonlocal clock
        start = time.perf_counter_ns()
        native.measure(scans, clock, project.period)
        clock += scans * project.period
        return (time.perf_counter_ns() - start) / scans

    try:
        scans = max(1, min(_SCANS_PER_ROUND, int(_LONGEST_ROUND / round_of(3))))
        return min(round_of(scans) for _ in range(_ROUNDS))
    except ProgramFault as fault:
        raise Failure(str(fault)) from None


def samples_between(description: Description, name: str, first: Snapshot, last: Snapshot) -> list[int]:
    """Return the counts of the histogram `duration` or `lateness` for the scans between two snapshots."""
    before, after = (histogram.counts(shot.memory, description.histograms[name]) for shot in (first, last))
    return [new - old for old, new in zip(before, after, strict=True)]


def scan_figures(description: Description, first: Snapshot, last: Snapshot) -> dict[str, Any]:
    tags = description.tags

    def spread(name: str, greatest: str) -> dict[str, float]:
        counts, most = samples_between(description, name, first, last), last.value(tags[greatest])
        fractions = {"p50": 0.5, "p99": 0.99, "max": 1.0}
        return {
            key: round(min(histogram.percentile(counts, f), most) / 1000, 1) for key, f in fractions.items()
        }

    return {
        "scan_us": spread("duration", "Scan.MaxDuration"),
        "late_us": spread("lateness", "Scan.MaxLateness"),
        "scans": last.scan - first.scan,
        "missed": last.value(tags["Scan.Missed"]) - first.value(tags["Scan.Missed"]),
        "realtime": last.value(tags["Scan.Realtime"]),
    }
