"""What every request passes through: the checks of Host, Origin and login, and the protective headers."""

import base64
import ipaddress
import re
from dataclasses import dataclass

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler

from plc.scan.requests import Caller, Denial, Role
from railplc.dashboard.context import (
    AUDIT,
    LOGINS,
    SITE,
    TOKEN,
    Denied,
    Problem,
    WrongLogin,
    logged_in,
    reply,
)
from railplc.dashboard.logins import FAILURE_WINDOW, TooManyFailures

_HOST = re.compile(r"(?:\[(?P<bracketed>[0-9a-f:.]+)\]|(?P<plain>[\w.-]+?)\.?)(?::\d{1,5})?", re.ASCII)
_PUBLIC = ("page", "static", "driving-static", "login")
"""The names of the routes that make up the login form. They hold nothing of the controller."""
_FOR_MONITORING = ("/healthz", "/metrics")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; object-src 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Server": "railplc",
}


@dataclass(frozen=True)
class Policy:
    local: bool = True
    """Only this machine can reach the server."""
    login_to_view: bool = False
    names: frozenset[str] = frozenset()
    """What browsers may call the server, besides localhost and an address. In lower case."""

    def knows(self, host: str) -> bool:
        """A foreign page can point a name of its own at this server, but it cannot do so with an address."""
        if not (match := _HOST.fullmatch(host.lower())):
            return False
        name = match["bracketed"] or match["plain"]
        try:
            return ipaddress.ip_address(name).is_loopback or not self.local
        except ValueError:
            return name == "localhost" or name in self.names


POLICY = web.AppKey("policy", Policy)


def cookie_name(request: web.Request) -> str:
    """Browsers share cookies between ports, and each port may be another controller."""
    return f"railplc-{request.url.port}"


@web.middleware
async def gate(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        await _admit(request)
        return await handler(request)
    except TooManyFailures as refusal:
        _audit(request, refusal)
        response = reply({"error": str(refusal)}, 429)
        response.headers[hdrs.RETRY_AFTER] = str(FAILURE_WINDOW)
    except Problem as problem:
        if isinstance(problem, Denied):
            _audit(request, problem)
        response = reply({"error": str(problem)}, problem.status)
        if problem.status == 401 and request.path in _FOR_MONITORING:
            response.headers[hdrs.WWW_AUTHENTICATE] = 'Basic realm="railplc", charset="UTF-8"'
    except web.HTTPClientError as error:
        response = reply({"error": error.reason.lower()}, error.status)
        if allowed := error.headers.get(hdrs.ALLOW):
            response.headers[hdrs.ALLOW] = allowed
    return response


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    caching = "no-cache" if isinstance(response, web.FileResponse) else "no-store"
    response.headers.setdefault(hdrs.CACHE_CONTROL, caching)


async def _admit(request: web.Request) -> None:
    policy, host = request.app[POLICY], request.headers.get(hdrs.HOST, "")
    if not policy.knows(host) or not _is_url(request):
        raise Denied(403, "this server is not known by that name: list it under [web] as hosts = [...]")
    if (
        origin := request.headers.get(hdrs.ORIGIN)
    ) and origin.lower() != f"{request.scheme}://{host.lower()}":
        raise Denied(403, "requests from other pages are refused")
    if authorisation := request.headers.get(hdrs.AUTHORIZATION):
        request[TOKEN] = await _basic_login(request, authorisation)
    else:
        request[TOKEN] = request.cookies.get(cookie_name(request), "")
    if policy.login_to_view and request.match_info.route.name not in _PUBLIC and not logged_in(request):
        raise Denied(401, "log in first")


def _audit(request: web.Request, refusal: Denied | TooManyFailures) -> None:
    """List refused logins and commands. No text of the client's gets in, as it may hold a password."""
    controllers, named = request.app[SITE].controllers, request.match_info.get("controller")
    access = next((each for each in controllers if each.project.name == named), controllers[0]).access
    if isinstance(refusal, WrongLogin | TooManyFailures):
        access, action = controllers[0].access, "Login"
        user = refusal.user if request.app[LOGINS].users.account(refusal.user) else "unknown user"
    elif (action := request.match_info.get("command", "")) in access.description.commands:
        user = who.user if (who := logged_in(request)) else "anonymous"
    else:
        return
    address = request.remote or ""
    denial = Denial(action, str(refusal), Caller(user, Role.VIEWER, f"web {address}"))
    request.app[AUDIT].refused(access, denial, address)


def _is_url(request: web.Request) -> bool:
    try:
        return request.url.port is not None
    except ValueError:
        return False


async def _basic_login(request: web.Request, authorisation: str) -> str:
    scheme, _, encoded = authorisation.partition(" ")
    try:
        user, password = base64.b64decode(encoded.strip(), validate=True).decode().split(":", 1)
    except ValueError:
        scheme = ""
    if scheme.lower() != "basic":
        raise Problem(401, "the Authorization header must be Basic, with a user and a password")
    if not (token := await request.app[LOGINS].resume(user, password, request.remote or "")):
        raise WrongLogin(user)
    return token
