"""The event log: what is stored, headed by what has not reached the disk."""

import asyncio
from collections import deque
from collections.abc import Sequence

from aiohttp import web

from opcua_model.archive import ArchiveError
from plc.scan.events import Event
from railplc.dashboard.context import LONGEST_PAGE, hosted, reply, whole_number
from railplc.history.reader import History
from railplc.reports.encoding import event_report
from railplc.reports.readings import per_controller
from railplc.runtime.site import Hosted

routes = web.RouteTableDef()


class _Recent:
    """The newest events, so that the log goes on when the disk is full."""

    def __init__(self, controller: Hosted) -> None:
        self._access = controller.access
        self._events: deque[Event] = deque(maxlen=LONGEST_PAGE)

    def later_than(self, time: int, kinds: Sequence[str]) -> list[Event]:
        self._events += self._access.events(self._events[-1].number if self._events else 0)
        return [e for e in reversed(self._events) if e.time > time and (not kinds or e.kind in kinds)]


_recent = per_controller(_Recent)


@routes.get("/api/v1/controllers/{controller}/events")
async def events(request: web.Request) -> web.Response:
    controller, kinds = hosted(request), request.query.getall("kind", [])
    limit, before = whole_number(request, "limit", 100, LONGEST_PAGE), whole_number(request, "before", 0)
    history, problem = History(controller.state), ""
    try:
        stored = await asyncio.to_thread(history.events, limit, before or None, kinds)
    except ArchiveError as error:
        stored, problem = [], str(error)
    unstored = [] if before else _recent(controller).later_than(stored[0].time if stored else 0, kinds)
    rows = [event_report(event, stored=False) for event in unstored[:limit]]
    rows += map(event_report, stored)
    return reply({"events": rows[:limit], "problem": problem})
