"""Answers `railplc status`, `watch`, `call` and the like, on a socket in each controller's state folder."""

import asyncio
import contextlib
import json
import os
import pwd
from functools import partial
from typing import Any

from plc.scan.access import Access
from plc.scan.requests import Call, Caller, Denial, Refused, Role
from plc.scan.tags import Quality, Tag, TagTable, UnknownTag
from railplc.reports.alarms import standing_alarms, urgency
from railplc.reports.health import health
from railplc.reports.readings import Readings
from railplc.runtime.control_socket import listening_socket, peer_user_id
from railplc.runtime.site import Hosted, Site
from railplc.security.users import UserStore

_ORIGIN = "command line"
_WRONG_LOGIN = "the user or the password is wrong"


async def serve(site: Site) -> None:
    users = UserStore(site.controllers[0].state)
    with contextlib.ExitStack() as sockets:
        for hosted in site.controllers:
            listener = sockets.enter_context(listening_socket(hosted.state))
            await asyncio.start_unix_server(partial(_converse, hosted, users), sock=listener)
        site.ready("")
        await asyncio.Event().wait()


async def _converse(
    hosted: Hosted, users: UserStore, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    user_id = peer_user_id(writer.get_extra_info("socket"))
    with contextlib.closing(writer), contextlib.suppress(OSError, ValueError, asyncio.CancelledError):
        while line := await reader.readline():
            try:
                if user_id not in (0, os.geteuid()):
                    raise Refused("only root and the user who runs the controller may use its socket")
                reply = {"result": await _answer(hosted, users, user_id, json.loads(line))}
            except (Refused, UnknownTag) as error:
                reply = {"refused": str(error)}
            writer.write(json.dumps(reply).encode() + b"\n")
            await writer.drain()


async def _answer(hosted: Hosted, users: UserStore, user_id: int, question: Any) -> Any:
    access = hosted.access
    match question:
        case {"ask": "status"}:
            return _status(Readings(hosted))
        case {"ask": "read", "tags": list(names)}:
            readings, tags = Readings(hosted), access.description.tags
            found = [await _find(tags, name) for name in names]
            return [readings.whole_reading(tag) | {"text": readings.whole_text(tag)} for tag in found or tags]
        case {"ask": "commands"}:
            return [
                {"name": c.name, "parameters": [p.name for p in c.parameters], "description": c.description}
                for c in access.description.commands.values()
            ]
        case {"ask": "call", "command": str(command), "arguments": dict(arguments)}:
            caller = await _caller(access, users, user_id, question.get("user"), question.get("password"))
            outcome = await access.request(Call(command, arguments, caller))
            if not outcome.accepted:
                if outcome.reason.startswith("there is no tag"):
                    await _find(access.description.tags, str(arguments.get("tag")))
                raise Refused(outcome.reason)
            return None
    raise Refused("this controller does not know that question")


async def _find(tags: TagTable, name: str) -> Tag:
    """The search for a name to suggest is slow, and this process also stores the scan's records."""
    try:
        return tags.find(name, suggest=False)
    except UnknownTag:
        return await asyncio.to_thread(tags.find, name)


async def _caller(
    access: Access, users: UserStore, user_id: int, name: str | None, password: str | None
) -> Caller:
    """Until there are users, whoever owns the state folder is the maintainer."""
    if name is None and users.is_empty:
        try:
            return Caller(pwd.getpwuid(user_id).pw_name, Role.MAINTAINER, _ORIGIN)
        except KeyError:
            return Caller(f"user {user_id}", Role.MAINTAINER, _ORIGIN)
    if name is None:
        raise Refused("this controller has users: say who you are with --user")
    if (role := await asyncio.to_thread(users.authenticate, name, password or "")) is None:
        # A name that is no user's may be a password, typed in the wrong place.
        who = Caller(name if users.account(name) else "unknown user", Role.VIEWER, _ORIGIN)
        access.audit(Denial("Login", _WRONG_LOGIN, who))
        raise Refused(_WRONG_LOGIN)
    return Caller(name, role, _ORIGIN)


def _status(readings: Readings) -> dict[str, Any]:
    description, quality = readings.description, readings.snapshot.quality
    tags = description.tags
    first_names = {tag.offset: tag for tag in reversed(list(tags))}.values()  # One value may have several.
    states = (f"{path}.State" for path in description.items if path != "Scan")
    points = (tag for tag in tags if tag.name.startswith("Io."))
    return {
        **health(readings),
        "alarms": sorted(standing_alarms(readings), key=urgency, reverse=True),
        "forced": [readings.reading(tag) for tag in first_names if quality(tag) is Quality.FORCED],
        "bad_points": [readings.reading(tag) for tag in points if not quality(tag).usable],
        "states": [readings.reading(tags[name]) for name in states if name in tags],
    }
