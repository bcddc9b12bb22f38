"""Every action is one of a controller's own commands, which the scan checks and audits."""

from typing import Any

from aiohttp import web

from ladder.diagnostics import did_you_mean
from ladder.types import Enumeration
from plc.scan.description import Command, Parameter
from plc.scan.requests import Call, Role
from railplc.dashboard.context import Problem, body, caller, hosted, page, reply

routes = web.RouteTableDef()


@routes.get("/api/v1/controllers/{controller}/commands")
async def commands(request: web.Request) -> web.Response:
    items = request.query.getall("item", [])
    every = hosted(request).access.description.commands.values()
    found = [command for command in every if not items or command.item in items]
    return reply({"total": len(found), "commands": [_described(command) for command in page(request, found)]})


@routes.post("/api/v1/controllers/{controller}/commands/{command}")
async def call(request: web.Request) -> web.Response:
    who, access, name = caller(request, Role.VIEWER), hosted(request).access, request.match_info["command"]
    if not (command := access.description.commands.get(name)):
        hint = did_you_mean(name, access.description.commands)
        raise Problem(404, f"there is no command {name}" + (f": {hint}" if hint else ""))
    if not command.audited:  # The scan lists none of its calls, so an attempt is refused and listed here.
        caller(request, command.role)
    arguments = await body(request)
    # The scan refuses a caller below the role, so that the attempt is in the audit log.
    outcome = await access.request(Call(name, arguments, who))
    if not outcome.accepted:
        raise Problem(403 if who.role < command.role else 409, outcome.reason)
    return reply({"accepted": True})


def _described(command: Command) -> dict[str, Any]:
    return {
        "name": command.name,
        "item": command.item,
        "description": command.description,
        "role": command.role.name.lower(),
        "parameters": [_parameter(parameter) for parameter in command.parameters],
    }


def _parameter(parameter: Parameter) -> dict[str, Any]:
    choices = parameter.type.values if isinstance(parameter.type, Enumeration) else ()
    return {
        "name": parameter.name,
        "type": str(parameter.type),
        "description": parameter.description,
        "default": parameter.default,
        "choices": [name for name, _ in choices],
        "secret": parameter.secret,
    }
