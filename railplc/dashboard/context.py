"""What a route works with: the controllers, the caller, the request's arguments, and JSON replies."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from aiohttp import web

from ladder.diagnostics import did_you_mean
from plc.scan.requests import Caller, Role
from railplc.dashboard.audit import Audit
from railplc.dashboard.logins import Logins
from railplc.reports.encoding import to_json
from railplc.runtime.site import Hosted, Site

T = TypeVar("T")

SITE = web.AppKey("site", Site)
LOGINS = web.AppKey("logins", Logins)
AUDIT = web.AppKey("audit", Audit)
TOKEN = web.RequestKey("token", str)
"""Stands for the request's login, if it has one."""

LONGEST_PAGE = 1000


class Problem(Exception):
    """Ends a request with a status and `{"error": message}`."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Denied(Problem):
    """A refusal because of who asks, which belongs in the audit log if the request would have acted."""


class WrongLogin(Denied):
    def __init__(self, user: str) -> None:
        super().__init__(401, "the user or the password is wrong")
        self.user = user


def hosted(request: web.Request) -> Hosted:
    """Return the controller that the route names."""
    name, controllers = request.match_info["controller"], request.app[SITE].controllers
    for controller in controllers:
        if controller.project.name == name:
            return controller
    hint = did_you_mean(name, [controller.project.name for controller in controllers])
    raise Problem(404, f"there is no controller {name}" + (f": {hint}" if hint else ""))


def logged_in(request: web.Request) -> Caller | None:
    return request.app[LOGINS].caller(request.get(TOKEN, ""))


def caller(request: web.Request, role: Role) -> Caller:
    """Return who asks. A long response calls it again, so as to end with the login."""
    if not (who := logged_in(request)):
        raise Denied(401, "log in first")
    if who.role < role:
        raise Denied(403, f"it needs the {role.name.lower()} role, and {who.user} does not have it")
    return who


async def body(request: web.Request) -> dict[str, Any]:
    """Return the JSON object that was sent. No body is an empty one."""
    if not request.body_exists:
        return {}
    if request.content_type != "application/json":
        raise Problem(415, "send the body as application/json")
    try:
        content = json.loads(await request.read())
        json.dumps(content, ensure_ascii=False).encode()  # JSON can spell half of a character.
    except (ValueError, RecursionError):
        raise Problem(400, "the body is not JSON") from None
    if not isinstance(content, dict):
        raise Problem(400, "the body must be a JSON object")
    return content


def whole_number(request: web.Request, name: str, default: int, greatest: int = 10**15) -> int:
    text = request.query.get(name, str(default))
    if not (text.isascii() and text.isdecimal() and len(text) < 20 and int(text) <= greatest):
        raise Problem(400, f"{name} must be a whole number from 0 to {greatest}")
    return int(text)


def page(request: web.Request, everything: Sequence[T], limit: int = 100) -> Sequence[T]:
    """Return the part of a list that `offset` and `limit` ask for."""
    offset = whole_number(request, "offset", 0)
    return everything[offset : offset + whole_number(request, "limit", limit, LONGEST_PAGE)]


def reply(data: Mapping[str, Any], status: int = 200) -> web.Response:
    return web.Response(text=to_json(data), status=status, content_type="application/json")
