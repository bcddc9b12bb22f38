"""Logging a browser in and out."""

from typing import Any

from aiohttp import web

from plc.scan.requests import Grant
from railplc.dashboard.context import LOGINS, SITE, TOKEN, Problem, WrongLogin, body, logged_in, reply
from railplc.dashboard.gate import POLICY, cookie_name

routes = web.RouteTableDef()


def user_of(request: web.Request) -> dict[str, Any] | None:
    who = logged_in(request)
    return {"name": who.user, "role": who.role.name.lower()} if who else None


@routes.get("/api/v1/login", name="login")
async def show(request: web.Request) -> web.Response:
    policy = request.app[POLICY]
    no_users = policy.local and request.app[LOGINS].users.is_empty
    return reply({"user": user_of(request), "needed_to_view": policy.login_to_view, "no_users": no_users})


@routes.post("/api/v1/login", name="login")
async def log_in(request: web.Request) -> web.Response:
    logins, given = request.app[LOGINS], await body(request)
    user, password = given.get("user"), given.get("password")
    if not (isinstance(user, str) and isinstance(password, str)):
        raise Problem(400, "give user and password as text")
    if not (token := await logins.open(user, password, request.remote or "")):
        raise WrongLogin(user)
    logins.close(request[TOKEN])
    request[TOKEN] = token
    _audit(request, "Login")
    response = reply({"user": user_of(request)})
    response.set_cookie(cookie_name(request), token, httponly=True, samesite="Strict", secure=request.secure)
    return response


@routes.delete("/api/v1/login", name="login")
async def log_out(request: web.Request) -> web.Response:
    _audit(request, "Logout")
    request.app[LOGINS].close(request[TOKEN])
    response = reply({"user": None})
    response.del_cookie(cookie_name(request))
    return response


def _audit(request: web.Request, action: str) -> None:
    if who := logged_in(request):
        request.app[SITE].controllers[0].access.audit(Grant(action, who))
