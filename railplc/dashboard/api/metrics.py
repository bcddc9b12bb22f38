"""Prometheus's text format, version 0.0.4."""

from collections.abc import Iterator
from itertools import accumulate

from aiohttp import web

from plc.scan import histogram
from plc.scan.scan import SECOND
from plc.scan.status import ScanState
from railplc.dashboard.api.status import release
from railplc.dashboard.context import SITE
from railplc.reports.health import counts, functions, summary
from railplc.reports.readings import Readings
from railplc.runtime.site import Hosted

routes = web.RouteTableDef()

FAMILIES = {
    "info": ("gauge", "The release of railplc"),
    "up": ("gauge", "1 while the scan is running"),
    "program_fault": ("gauge", "1 while a fault has stopped the programs"),
    "scan_period_seconds": ("gauge", "Time from one scan to the next"),
    "scans_total": ("counter", "Scans since the start"),
    "scans_missed_total": ("counter", "Scans skipped after an overrun or a stall of the host"),
    "scan_duration_seconds": ("histogram", "How long scans took"),
    "scan_duration_max_seconds": ("gauge", "The longest scan"),
    "scan_lateness_seconds": ("histogram", "How long after their deadlines scans started"),
    "scan_lateness_max_seconds": ("gauge", "The greatest lateness"),
    "realtime": ("gauge", "1 if the scan has real-time priority"),
    "maintenance": ("gauge", "1 in maintenance mode"),
    "forces": ("gauge", "Values that are forced"),
    "alarms_active": ("gauge", "Alarms that are active"),
    "alarms_unacknowledged": ("gauge", "Alarms that nobody has acknowledged"),
    "function_tripped": ("gauge", "1 if a safety function has tripped"),
    "state": ("gauge", "1 for the present state of a state machine; absent while that is not known"),
    "device_up": ("gauge", "1 while a field device answers every request"),
    "device_requests_total": ("counter", "Requests tried"),
    "device_failures_total": ("counter", "Requests that got no reply, or a wrong one"),
    "device_exceptions_total": ("counter", "Requests that got an exception"),
}

_OCTAVE = 16
"""How many of the scan's buckets make a doubling."""
_Sample = tuple[str, str, dict[str, str], float]
"""The family, the suffix of the name, the labels and the value."""


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.Response:
    lines = {
        family: [f"# HELP railplc_{family} {meaning}", f"# TYPE railplc_{family} {kind}"]
        for family, (kind, meaning) in FAMILIES.items()
    }
    lines["info"].append(f'railplc_info{{version="{release()}"}} 1')
    for controller in request.app[SITE].controllers:
        for family, suffix, labels, value in _samples(controller):
            pairs = {"controller": controller.project.name, **labels}.items()
            labelled = ",".join(f'{name}="{_escaped(text)}"' for name, text in pairs)
            lines[family].append(f"railplc_{family}{suffix}{{{labelled}}} {+value}")
    text = "".join(f"{line}\n" for family in lines.values() for line in family)
    return web.Response(
        body=text.encode(), headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
    )


def _samples(controller: Hosted) -> Iterator[_Sample]:
    readings = Readings(controller)
    description, status = readings.description, summary(readings)
    for family, value in {
        "up": readings.alive,
        "program_fault": status["state"] == ScanState.FAULTED,
        "scan_period_seconds": description.period / SECOND,
        "scans_total": readings["Scan.Count"],
        "scans_missed_total": readings["Scan.Missed"],
        "scan_duration_max_seconds": readings["Scan.MaxDuration"] / SECOND,
        "scan_lateness_max_seconds": readings["Scan.MaxLateness"] / SECOND,
        "realtime": readings["Scan.Realtime"],
        "maintenance": status["maintenance"],
        "forces": status["forces"],
        "alarms_active": status["active_alarms"],
        "alarms_unacknowledged": status["unacknowledged_alarms"],
    }.items():
        yield family, "", {}, value
    for name in description.histograms:
        yield from _histogram(f"scan_{name}_seconds", list(counts(readings, name)))
    for function in functions(readings):
        yield "function_tripped", "", {"function": function["name"]}, function["tripped"]
    for path in description.charts:
        if readings.is_usable(f"{path}.State"):
            yield "state", "", {"item": path, "state": readings[f"{path}.State"]}, 1
    for path in (path for path, item in description.items.items() if item.kind == "FieldDevice"):
        labels, state = {"device": path.removeprefix("Devices.")}, f"{path}.State"
        yield "device_up", "", labels, readings.is_usable(state) and readings[state] == "online"
        for member in ("Requests", "Failures", "Exceptions"):
            yield f"device_{member.lower()}_total", "", labels, readings[f"{path}.{member}"]


def _histogram(family: str, counted: list[int]) -> Iterator[_Sample]:
    """The scan keeps no sum, so that is reckoned from its fine buckets, and is up to 4.4% too high."""
    bounds, reached = [bound / SECOND for bound in histogram.UPPER_BOUNDS], list(accumulate(counted))
    for bound, count in zip(bounds[::_OCTAVE], reached[::_OCTAVE], strict=True):
        yield family, "_bucket", {"le": f"{bound:.7g}"}, count
    yield family, "_bucket", {"le": "+Inf"}, reached[-1]
    yield family, "_sum", {}, sum(bound * count for bound, count in zip(bounds, counted, strict=True))
    yield family, "_count", {}, reached[-1]


def _escaped(text: str) -> str:
    return text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
