"""What the page shows above every view."""

import secrets
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

from aiohttp import web

from plc.scan.events import Severity
from railplc.dashboard.alarms import standing_alarms
from railplc.dashboard.api.login import user_of
from railplc.dashboard.context import SITE, per_controller, reply
from railplc.dashboard.readings import Readings, milliseconds
from railplc.dashboard.stage import CONSOLE_KIND, Stage
from railplc.runtime.site import Hosted, Site

routes = web.RouteTableDef()

_START = secrets.token_hex(4)
"""Tells a page that the server has been started again, perhaps with another project."""
_VIEWS = {"Composition": "train", "Association": "train", "Wayside": "track", "Train": "track"}


@routes.get("/api/v1/status")
async def status(request: web.Request) -> web.Response:
    site = request.app[SITE]
    kinds = frozenset().union(*map(_kinds, site.controllers))
    return reply(
        {
            "version": release(),
            "start": _START,
            "user": user_of(request),
            "subjects": sorted({view for kind, view in _VIEWS.items() if kind in kinds}),
            "controllers": [summary(controller, Readings(controller)) for controller in site.controllers],
            "stage": _stage(site),
        }
    )


@cache
def release() -> str:
    return version("railplc")


def summary(controller: Hosted, readings: Readings) -> dict[str, Any]:
    alarms = standing_alarms(controller, readings)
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
        "has_programs": controller.project.program is not None,
    }


@per_controller
def _kinds(controller: Hosted) -> frozenset[str]:
    return frozenset(item.kind for item in controller.access.description.items.values())


def _stage(site: Site) -> dict[str, Any] | None:
    for controller in site.controllers:
        if CONSOLE_KIND in _kinds(controller):
            return {"controller": controller.project.name, **asdict(Stage(controller.state).scene())}
    return None
