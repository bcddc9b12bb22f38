"""The web application: the page's files and every route, behind the gate."""

from pathlib import Path

from aiohttp import web

from railplc.dashboard.api import commands, events, health, logic, login, metrics, status, tags, track, trains
from railplc.dashboard.audit import Audit
from railplc.dashboard.context import AUDIT, LOGINS, SITE
from railplc.dashboard.driving import routes as driving
from railplc.dashboard.gate import POLICY, Policy, add_headers, gate
from railplc.dashboard.logins import Logins
from railplc.runtime.site import Site
from railplc.security.users import UserStore

LARGEST_BODY = 16 * 1024

_FOLDER = Path(__file__).parent


def application(site: Site, policy: Policy) -> web.Application:
    app = web.Application(middlewares=[gate], client_max_size=LARGEST_BODY)
    app[SITE], app[POLICY], app[LOGINS] = site, policy, Logins(UserStore(site.controllers[0].state))
    app[AUDIT] = Audit()
    app.on_response_prepare.append(add_headers)
    app.router.add_get("/", _page, name="page")
    app.router.add_static("/static", _FOLDER / "static", name="static")
    for module in (commands, events, health, logic, login, metrics, status, tags, track, trains):
        app.add_routes(module.routes)
    driving.mount(app)
    app.router.add_static("/driving", _FOLDER / "driving" / "static", name="driving-static")
    return app


async def _page(request: web.Request) -> web.FileResponse:
    return web.FileResponse(_FOLDER / "static" / "index.html")
