"""The tag table and the field devices."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from aiohttp import web

from gateway.modbus.points import Stretch
from gateway.modbus.registers.map import RegisterMap
from opcua_model.names import node_id
from plc.scan.scan import SECOND
from plc.scan.snapshot import Snapshot
from plc.scan.tags import QUALITY_CODES, Quality, Tag, UnknownTag
from railplc.dashboard.context import Problem, hosted, page, reply
from railplc.project.field import FieldPart
from railplc.reports.encoding import milliseconds
from railplc.reports.readings import Readings, per_controller
from railplc.runtime.site import Hosted

routes = web.RouteTableDef()

MOST_VALUES = 100
LARGEST_VALUES = 256 * 1024
"""Bytes of the process image that one request may ask for."""

_QUALITY_FILTERS = {
    **{str(quality): {quality} for quality in Quality},
    "bad": {quality for quality in Quality if not quality.usable},
}


class Catalogue:
    """What does not change about a controller's tags, made ready for searching."""

    def __init__(self, controller: Hosted) -> None:
        description, field = controller.access.description, controller.project.part(FieldPart)
        self._controller = description.name
        self._served = {
            (entry.tag.offset, entry.tag.end): entry.stretch
            for entry in reversed(list(RegisterMap(description)))
            if entry.tag
        }
        self._wired = {
            description.tags[f"Io.{listed.name}"].offset: (listed.device, listed.wired.stretch)
            for listed in (field.listed if field else ())
        }
        # What an integrator has wired or written comes before the controller's own tags.
        self._tags = sorted(
            description.tags, key=lambda tag: (not tag.name.startswith("Io."), bool(tag.item))
        )
        self._texts = [self._searched(tag) for tag in self._tags]
        self.search = lru_cache(maxsize=16)(self._search)

    def facts(self, tag: Tag) -> dict[str, Any]:
        served, wired = self._served.get((tag.offset, tag.end)), self._wired.get(tag.offset)
        return {
            "type": str(tag.type),
            "description": tag.description,
            "owner": tag.owner,
            "guarded": tag.guarded,
            "located": tag.address,
            "modbus": served and _address(served),
            "device": wired and {"name": wired[0], **_address(wired[1])},
            "node_id": node_id(self._controller, tag.name),
        }

    def _searched(self, tag: Tag) -> str:
        served, wired = self._served.get((tag.offset, tag.end)), self._wired.get(tag.offset)
        words = [tag.name, tag.description, tag.address or "", wired[0] if wired else ""]
        words += [f"{served.table} {served.address}"] if served else []
        return " ".join(words).casefold()

    def _search(self, text: str) -> Sequence[Tag]:
        found = list(zip(self._texts, self._tags, strict=True))
        for word in set(text.casefold().split()):
            found = [pair for pair in found if word in pair[0]]
        return [tag for _, tag in found]


catalogue = per_controller(Catalogue)


@routes.get("/api/v1/controllers/{controller}/tags")
async def tags(request: web.Request) -> web.Response:
    controller = hosted(request)
    known, readings = catalogue(controller), Readings(controller)
    found = known.search(request.query.get("search", ""))
    if quality := request.query.get("quality"):
        found = _of_quality(found, quality, readings.snapshot)
    rows = [readings.reading(tag) | known.facts(tag) for tag in page(request, found)]
    return reply({**_scan(readings), "total": len(found), "tags": rows})


@routes.get("/api/v1/controllers/{controller}/values")
async def values(request: web.Request) -> web.Response:
    readings, names = Readings(hosted(request)), request.query.getall("tag", [])
    if not 0 < len(names) <= MOST_VALUES:
        raise Problem(400, f"name 1 to {MOST_VALUES} tags, as in ?tag=Scan.Count&tag=Scan.State")
    try:
        found = [readings.description.tags.find(name) for name in names]
    except UnknownTag as error:
        raise Problem(404, str(error)) from None
    if sum(tag.type.size for tag in found) > LARGEST_VALUES:
        raise Problem(
            400, f"the limit is {LARGEST_VALUES // 1024} kB of values: name elements, as in table[2]"
        )
    rows = [readings.whole_reading(tag) for tag in found]
    return reply({**_scan(readings), "values": rows})


@routes.get("/api/v1/controllers/{controller}/devices")
async def devices(request: web.Request) -> web.Response:
    controller = hosted(request)
    readings, field = Readings(controller), controller.project.part(FieldPart)
    rows = [
        {
            "name": device.name,
            "route": str(device.route),
            "unit": device.unit,
            "points": len(device.points),
            "response_time": readings[f"Devices.{device.name}.ResponseTime"] / SECOND,
            "usable": readings.is_usable(f"Devices.{device.name}.State"),
            **{
                member.lower(): readings[f"Devices.{device.name}.{member}"]
                for member in ("State", "Fault", "Requests", "Failures", "Exceptions")
            },
        }
        for device in (field.devices if field else ())
    ]
    return reply({**_scan(readings), "devices": rows})


def _of_quality(found: Sequence[Tag], wanted: str, snapshot: Snapshot) -> Sequence[Tag]:
    if not (qualities := _QUALITY_FILTERS.get(wanted)):
        raise Problem(400, f"quality must be one of {', '.join(_QUALITY_FILTERS)}")
    if not snapshot.alive:
        return found if Quality.STOPPED in qualities else ()
    codes, memory = {QUALITY_CODES[quality] for quality in qualities}, snapshot.memory
    return [tag for tag in found if memory[tag.quality_offset] in codes]


def _scan(readings: Readings) -> dict[str, Any]:
    return {
        "scan": readings.snapshot.scan,
        "time": milliseconds(readings.snapshot.wall),
        "alive": readings.alive,
    }


def _address(stretch: Stretch) -> dict[str, Any]:
    return {"table": str(stretch.table), "address": stretch.address}
