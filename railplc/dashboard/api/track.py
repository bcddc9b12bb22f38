"""The railway as the hosted waysides and trains know it."""

import asyncio
from collections.abc import Iterator
from typing import Any

from aiohttp import web

from plc.scan.snapshot import Changes, Snapshot
from plc.track.layout import Layout
from railplc.dashboard.context import SITE, Problem, reply
from railplc.project.track import Track
from railplc.reports.readings import Readings, per_controller
from railplc.runtime.site import Hosted, Site

routes = web.RouteTableDef()

_RESOURCE = "Reservation."
_LEAST_WIDTH = 840


class _Tables:
    """A wayside's tables that are in use. Of its thousands, only those that have changed are read."""

    def __init__(self, controller: Hosted) -> None:
        description = controller.access.description
        paths = [path for path, item in description.items.items() if item.kind == "TrackResource"]
        self._changes = Changes(description.tags[f"{path}.Table"] for path in paths)
        self._seen: Snapshot | None = None
        self._used: dict[str, dict[str, Any]] = {}

    def in_use(self, snapshot: Snapshot) -> dict[str, dict[str, Any]]:
        for tag in self._changes.between(self._seen, snapshot):
            table, resource = snapshot.value(tag), tag.item.removeprefix(_RESOURCE)
            trains = [bulletin["Train"] for bulletin in table["Bulletins"]]
            if trains or table["Blocked"]:
                self._used[resource] = {"trains": trains, "blocked": table["Blocked"]}
            else:
                self._used.pop(resource, None)
        self._seen = snapshot
        return self._used


_tables = per_controller(_Tables)


@per_controller
def _drawing(controller: Hosted) -> "asyncio.Task[str]":
    """A large layout takes seconds, during which the other requests are served."""

    def draw() -> str:
        from railplc.layouts import schematic  # Only a railway pays for its graph library.

        return schematic.draw(_railway(controller)[1], _LEAST_WIDTH)

    return asyncio.create_task(asyncio.to_thread(draw))


@routes.get("/api/v1/track/schematic")
async def drawing(request: web.Request) -> web.Response:
    controller = _with_layout(request.app[SITE])
    return reply(
        {"svg": await asyncio.shield(_drawing(controller)), "owners": _railway(controller)[0].owners}
    )


@routes.get("/api/v1/track")
async def track(request: web.Request) -> web.Response:
    site = request.app[SITE]
    layout = _railway(_with_layout(site))[1]
    waysides, trains = [], []
    resources: dict[str, dict[str, Any]] = {}
    machines: dict[str, dict[str, Any]] = {}
    for controller in site.controllers:
        if not (part := controller.project.part(Track)):
            continue
        readings = Readings(controller)
        if "Reservation.State" in readings:
            usable = readings.is_usable("Reservation.State")
            waysides.append({"name": readings.name, "usable": usable, "state": readings["Reservation.State"]})
            resources |= _tables(controller).in_use(readings.snapshot)
        if part.train:
            trains.append(_train(readings))
        machines |= {machine.id: _machine(readings, machine.id) for machine in part.machines}
    points = dict(_points(layout, machines))
    return reply({"waysides": waysides, "resources": resources, "points": points, "trains": trains})


def _with_layout(site: Site) -> Hosted:
    for controller in site.controllers:
        if (part := controller.project.part(Track)) and part.layout:
            return controller
    raise Problem(404, "no controller here has a track layout")


def _railway(controller: Hosted) -> tuple[Track, Layout]:
    part = controller.project.part(Track)
    assert part and part.layout
    return part, part.layout


def _machine(readings: Readings, name: str) -> dict[str, Any]:
    position = f"Points.{name}.Position"
    return {
        "id": name,
        "controller": readings.name,
        "position": readings[position] if readings.is_usable(position) else "unknown",
        "locked": readings[f"Points.{name}.Locked"],
    }


def _points(layout: Layout, machines: dict[str, dict[str, Any]]) -> Iterator[tuple[str, dict[str, Any]]]:
    for name in dict.fromkeys(layout.junction_of[each] for each in machines if each in layout.junction_of):
        junction = layout.junctions[name]
        own = [machines[each] for each in junction.machines if each in machines]
        lie = {(machine["id"], machine["position"]) for machine in own}
        ways = [number for number, way in enumerate(junction.ways) if lie.issuperset(way.settings)]
        yield name, {"machines": own, "ways": ways}


def _train(readings: Readings) -> dict[str, Any]:
    def stretches(tag: str) -> list[dict[str, Any]]:
        return [{"track": each["Track"], "from": each["Start"], "to": each["End"]} for each in readings[tag]]

    def place(track: str, at: str) -> dict[str, Any] | None:
        return {"track": readings[track], "at": readings[at]} if readings[track] else None

    return {
        "number": readings["Train.Number"],
        "controller": readings.name,
        "usable": readings.is_usable("Train.State"),
        "state": readings["Train.State"],
        "supervision": readings["Supervision.State"],
        "speed": readings["Supervision.Speed"],
        "permitted_speed": readings["Supervision.PermittedSpeed"],
        "waiting": readings["Train.Waiting"],
        "front": place("Train.Track", "Train.At"),
        "occupies": stretches("Train.Occupies"),
        "authority": stretches("Train.MovementAuthority.Stretches"),
        "authority_end": place("Train.MovementAuthority.EndTrack", "Train.MovementAuthority.EndAt"),
        "authority_length": readings["Train.AuthorityLength"],
    }
