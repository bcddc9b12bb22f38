"""The routes under /api/v1/driving. Taking and driving a train are its ordinary commands."""

import asyncio
import contextlib
from functools import partial

from aiohttp import web

from plc.scan.requests import Role
from plc.scan.scan import SECOND
from railplc.dashboard.context import SITE, Problem, caller, hosted, logged_in, reply
from railplc.dashboard.driving.relay import MAX_VIEWERS, Relay
from railplc.project.naming import DrivingSettings, Naming
from railplc.reports.readings import Readings
from railplc.runtime.site import Hosted

CAMERAS = web.AppKey("cameras", dict[str, Relay])
CLOSING = web.AppKey("closing", asyncio.Event)

_PART = b"--picture\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\nX-Stamp: %d\r\n\r\n%b\r\n"
_CHECK_SECONDS = 0.25
_STALL_SECONDS = 5
_SHOWN = {
    "state": "RemoteDriving.State",
    "driver": "RemoteDriving.Driver",
    "clock": "RemoteDriving.Clock",
    "lock": "RemoteDriving.Lock.State",
    "number": "Registration.Number",
    "supervision": "Supervision.State",
    "speed": "Supervision.Speed",
    "permitted_speed": "Supervision.PermittedSpeed",
    "demand": "Supervision.Demand",
    "authority_length": "Train.AuthorityLength",
    "track": "Train.Track",
    "at": "Train.At",
    "waiting": "Train.Waiting",
}


def mount(app: web.Application) -> None:
    app[CLOSING] = asyncio.Event()
    app[CAMERAS] = {
        train.project.name: Relay(settings.camera, partial(_clock, train))
        for train in app[SITE].controllers
        if (settings := _settings(train))
    }
    app.on_shutdown.append(_end_streams)
    app.router.add_get("/api/v1/driving/trains/{number}", _train)
    app.router.add_get("/api/v1/driving/cabs", _cabs)
    app.router.add_get("/api/v1/driving/cabs/{controller}", _cab)
    app.router.add_get("/api/v1/driving/cabs/{controller}/camera", _camera, allow_head=False)


async def _train(request: web.Request) -> web.Response:
    from railplc.dashboard.driving.finding import find_train  # Most dashboards never need dnspython.

    return reply(await find_train(request.app[SITE].controllers, request.match_info["number"]))


async def _cabs(request: web.Request) -> web.Response:
    trains = (train for train in request.app[SITE].controllers if train.project.name in request.app[CAMERAS])
    cabs = [{"controller": cab.name, "number": cab[_SHOWN["number"]]} for cab in map(Readings, trains)]
    return reply({"cabs": cabs})


async def _cab(request: web.Request) -> web.Response:
    relay, train = _relay(request), hosted(request)
    settings, readings = _settings(train), Readings(train)
    assert settings, "it has a camera"
    alarm = readings["RemoteDriving.Braked"]
    return reply(
        {key: readings[name] for key, name in _SHOWN.items()}
        | {
            "usable": readings.is_usable(_SHOWN["state"]),
            "alarm": alarm["Message"] if alarm["Active"] else "",
            "camera": relay.trouble,
            "timeout": settings.timeout / SECOND,
            "picture_age": settings.picture_age / SECOND,
        }
    )


async def _camera(request: web.Request) -> web.StreamResponse:
    caller(request, Role.VIEWER)
    if (relay := _relay(request)).viewers >= MAX_VIEWERS:
        raise Problem(503, f"{MAX_VIEWERS} are watching already, which is the limit")
    response = web.StreamResponse(headers={"Content-Type": "multipart/x-mixed-replace; boundary=picture"})
    with relay.watching(), contextlib.suppress(ConnectionError):
        await response.prepare(request)
        last = None
        while request.transport and logged_in(request) and not request.app[CLOSING].is_set():
            if picture := await relay.picture_after(last, _CHECK_SECONDS):
                last, part = picture, _PART % (len(picture.jpeg), picture.stamp, picture.jpeg)
                try:
                    await asyncio.wait_for(response.write(part), _STALL_SECONDS)
                except TimeoutError:  # A viewer whose link is gone must not keep a place.
                    if request.transport:
                        request.transport.abort()
                    break
    return response


async def _end_streams(app: web.Application) -> None:
    app[CLOSING].set()


def _relay(request: web.Request) -> Relay:
    name = hosted(request).project.name
    if name not in request.app[CAMERAS]:
        raise Problem(404, f"{name} cannot be driven remotely: its project has no [remote_driving]")
    return request.app[CAMERAS][name]


def _settings(train: Hosted) -> DrivingSettings | None:
    naming = train.project.part(Naming)
    return naming.driving if naming else None


def _clock(train: Hosted) -> int:
    return int(Readings(train)[_SHOWN["clock"]])
