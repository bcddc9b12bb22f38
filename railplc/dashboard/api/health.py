"""How the controllers are doing, and their alarms."""

from aiohttp import web

from plc.scan.status import ScanState
from railplc.dashboard.context import SITE, hosted, page, reply
from railplc.reports.alarms import standing_alarms, urgency
from railplc.reports.health import health
from railplc.reports.readings import Readings

routes = web.RouteTableDef()


@routes.get("/healthz")
async def healthz(request: web.Request) -> web.Response:
    states = {each.project.name: Readings(each).state for each in request.app[SITE].controllers}
    healthy = set(states.values()) == {ScanState.RUNNING}
    return reply({"healthy": healthy, "controllers": states}, 200 if healthy else 503)


@routes.get("/api/v1/controllers/{controller}/health")
async def of_one(request: web.Request) -> web.Response:
    return reply(health(Readings(hosted(request))))


@routes.get("/api/v1/alarms")
async def alarms(request: web.Request) -> web.Response:
    found = [alarm for each in request.app[SITE].controllers for alarm in standing_alarms(Readings(each))]
    found.sort(key=urgency, reverse=True)
    return reply({"total": len(found), "alarms": page(request, found)})
