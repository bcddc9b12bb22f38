"""The programs and the state machines, as they run."""

import re
from functools import lru_cache
from typing import Any

from aiohttp import web

from ladder.drawing.live import LiveRung, LiveSequence, live_rungs, live_sequences
from plc.scan.scan import SECOND
from plc.scan.tags import Tag, UnknownTag
from railplc.dashboard.context import Problem, hosted, page, reply, whole_number
from railplc.dashboard.listings import Listings
from railplc.reports.readings import Readings, per_controller
from railplc.runtime.site import Hosted

routes = web.RouteTableDef()

_USUAL_PAGE = 20
_OWN_STYLE = re.compile(r"<style>.*?</style>")
"""The page's content security policy allows only its own style sheet."""


class _Rungs:
    def __init__(self, controller: Hosted) -> None:
        program = controller.project.program
        self.all = list(live_rungs(program)) if program else []
        self.search = lru_cache(maxsize=16)(self._search)

    def _search(self, text: str) -> list[int]:
        words = set(text.casefold().split())
        return [
            number
            for number, live in enumerate(self.all)
            if not words or all(map(_words_of(live).__contains__, words))
        ]


class _Sources(Listings):
    def __init__(self, controller: Hosted) -> None:
        super().__init__(controller.project.program, controller.access.description.tags)
        self.remembered = lru_cache(maxsize=4096)(self.named)


_rungs, _sources = per_controller(_Rungs), per_controller(_Sources)


@per_controller
def _sfcs(controller: Hosted) -> list[LiveSequence]:
    program = controller.project.program
    return list(live_sequences(program)) if program else []


@routes.get("/api/v1/controllers/{controller}/sfcs")
async def sfcs(request: web.Request) -> web.Response:
    controller = hosted(request)
    found, readings = _sfcs(controller), Readings(controller)
    rows = [_sfc(live, readings) for live in page(request, found, _USUAL_PAGE)]
    return reply({"running": readings.state == "running", "total": len(found), "sfcs": rows})


@routes.get("/api/v1/controllers/{controller}/rungs")
async def rungs(request: web.Request) -> web.Response:
    controller = hosted(request)
    known, readings = _rungs(controller), Readings(controller)
    found, drawn = known.search(request.query.get("search", "")), whole_number(request, "drawn", 1, 1)
    rows = [
        {
            "number": number + 1,
            "instance": (live := known.all[number]).instance,
            "title": live.rung.title,
            "flow": live.flow(readings.snapshot.memory),
            **({"svg": _OWN_STYLE.sub("", live.svg())} if drawn else {}),
        }
        for number in page(request, found, _USUAL_PAGE)
    ]
    return reply({"running": readings.state == "running", "total": len(found), "rungs": rows})


@routes.get("/api/v1/controllers/{controller}/sources")
async def sources(request: web.Request) -> web.Response:
    rows = [
        {
            "pou": listing.pou,
            "file": listing.file,
            "lines": len(listing.lines),
            "instances": listing.instances,
        }
        for listing in _sources(hosted(request)).all
    ]
    return reply({"sources": rows})


@routes.get("/api/v1/controllers/{controller}/sources/{pou}")
async def source(request: web.Request) -> web.Response:
    controller, pou = hosted(request), request.match_info["pou"]
    known, readings = _sources(controller), Readings(controller)
    if not (listing := next((each for each in known.all if each.pou.lower() == pou.lower()), None)):
        raise Problem(404, f"there is no program, function block or function {pou}")
    instance = request.query.get("instance") or next(iter(listing.instances), "")
    if instance and instance not in listing.instances:
        raise Problem(404, f"{instance} is not an instance of {listing.pou}")
    rows = [
        {
            "number": line.number,
            "text": line.text,
            "values": [_value(readings, *named) for named in known.remembered(line, instance)]
            if instance
            else [],
        }
        for line in page(request, listing.lines)
    ]
    return reply({"instance": instance, "total": len(listing.lines), "lines": rows})


@routes.get("/api/v1/controllers/{controller}/state-machines")
async def state_machines(request: web.Request) -> web.Response:
    readings, words = Readings(hosted(request)), request.query.get("search", "").casefold().split()
    description = readings.description
    found = [path for path in description.charts if all(word in path.casefold() for word in words)]
    rows = [
        {
            "item": path,
            "kind": description.items[path].kind,
            "description": description.items[path].description,
            "state": readings[f"{path}.State"],
            "usable": readings.is_usable(f"{path}.State"),
            "last_transition": readings[f"{path}.LastTransition"],
            "states": description.charts[path].states,
            "transitions": [row._asdict() for row in description.charts[path].transitions],
        }
        for path in page(request, found)
    ]
    return reply({"total": len(found), "state_machines": rows})


def _sfc(live: LiveSequence, readings: Readings) -> dict[str, Any]:
    outline = live.outline
    return {
        "instance": live.instance,
        "pou": outline.pou,
        "steps": [
            {
                "name": step.name,
                "initial": step.initial,
                "actions": step.actions,
                "active": active,
                "duration": _seconds(readings, f"{live.instance}.{step.variable}.T"),
            }
            for step, active in zip(outline.steps, live.active(readings.snapshot.memory), strict=True)
        ],
        "transitions": [
            {"sources": each.sources, "destinations": each.targets, "when": each.condition}
            for each in outline.transitions
        ],
    }


def _seconds(readings: Readings, path: str) -> float | None:
    """A step has no tag if another SFC of its POU has one of the same name."""
    try:
        return float(readings.snapshot.value(readings.description.tags.find(path, suggest=False)) / SECOND)
    except UnknownTag:
        return None


def _words_of(live: LiveRung) -> str:
    texts = (f"{element.text} {element.instance}" for element in live.rung.elements)
    return " ".join([live.instance, live.rung.title, *texts]).casefold()


def _value(readings: Readings, name: str, tag: Tag) -> dict[str, Any]:
    return {
        "name": name,
        "tag": tag.name,
        "text": readings.text(tag),
        "quality": readings.snapshot.quality(tag),
    }
