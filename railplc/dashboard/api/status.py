"""What the page shows above every view."""

import secrets
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

from aiohttp import web

from railplc.dashboard.api.login import user_of
from railplc.dashboard.context import SITE, reply
from railplc.dashboard.stage import CONSOLE_KIND, Stage
from railplc.reports.health import summary
from railplc.reports.readings import Readings, per_controller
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
            "controllers": [summary(Readings(controller)) for controller in site.controllers],
            "stage": _stage(site),
        }
    )


@cache
def release() -> str:
    return version("railplc")


@per_controller
def _kinds(controller: Hosted) -> frozenset[str]:
    return frozenset(item.kind for item in controller.access.description.items.values())


def _stage(site: Site) -> dict[str, Any] | None:
    for controller in site.controllers:
        if CONSOLE_KIND in _kinds(controller):
            return {"controller": controller.project.name, **asdict(Stage(controller.state).scene())}
    return None
