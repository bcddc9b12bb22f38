"""How the scan is doing: its timing, its functions' heartbeats, and the alarms."""

from collections.abc import Sequence
from typing import Any

from aiohttp import web

from plc.scan import histogram
from plc.scan.events import Severity
from plc.scan.scan import SECOND
from railplc.dashboard.alarms import standing_alarms
from railplc.dashboard.api.status import summary
from railplc.dashboard.context import SITE, hosted, page, per_controller, reply
from railplc.dashboard.readings import Readings
from railplc.runtime.site import Hosted

routes = web.RouteTableDef()

_BUCKETS_PER_BAR = 4


@routes.get("/healthz")
async def healthz(request: web.Request) -> web.Response:
    states = {each.project.name: Readings(each).state for each in request.app[SITE].controllers}
    healthy = set(states.values()) == {"running"}
    return reply({"healthy": healthy, "controllers": states}, 200 if healthy else 503)


@routes.get("/api/v1/controllers/{controller}/health")
async def health(request: web.Request) -> web.Response:
    controller = hosted(request)
    readings = Readings(controller)
    return reply(
        {
            **summary(controller, readings),
            "period": readings.description.period / SECOND,
            "missed": readings["Scan.Missed"],
            "realtime": readings["Scan.Realtime"],
            "duration": _histogram(counts(readings, "duration"), readings["Scan.MaxDuration"]),
            "lateness": _histogram(counts(readings, "lateness"), readings["Scan.MaxLateness"]),
            "functions": [
                {
                    "name": path,
                    "heartbeat": readings[f"{path}.Heartbeat"],
                    "tripped": is_tripped(readings, path),
                }
                for path in functions(controller)
            ],
        }
    )


@routes.get("/api/v1/alarms")
async def alarms(request: web.Request) -> web.Response:
    found = [
        alarm for each in request.app[SITE].controllers for alarm in standing_alarms(each, Readings(each))
    ]
    found.sort(
        key=lambda a: (not a["active"], a["acknowledged"], -Severity[a["severity"].upper()], -a["since"])
    )
    return reply({"total": len(found), "alarms": page(request, found)})


@per_controller
def functions(controller: Hosted) -> list[str]:
    """Return the paths of the safety functions."""
    description = controller.access.description
    return [path for path in description.items if f"{path}.Tripped" in description.alarms]


def is_tripped(readings: Readings, path: str) -> bool:
    return bool(readings[f"{path}.Tripped"]["Active"])


def counts(readings: Readings, name: str) -> Sequence[int]:
    return histogram.counts(readings.snapshot.memory, readings.description.histograms[name])


def _histogram(counted: Sequence[int], greatest: int) -> dict[str, Any]:
    bars = [
        [histogram.UPPER_BOUNDS[last] / SECOND, sum(counted[max(last - _BUCKETS_PER_BAR + 1, 0) : last + 1])]
        for last in [*range(0, len(counted), _BUCKETS_PER_BAR), len(counted) - 1]
    ]
    bars[-1][1] = sum(counted) - sum(count for _, count in bars[:-1])
    used = [index for index, (_, count) in enumerate(bars) if count]
    return {
        "p50": min(histogram.percentile(counted, 0.5), greatest) / SECOND,
        "p99": min(histogram.percentile(counted, 0.99), greatest) / SECOND,
        "max": greatest / SECOND,
        "buckets": bars[used[0] : used[-1] + 1] if used else [],
    }
