"""The HistoryRead service: raw values and events."""

import asyncio
import logging
import struct
from typing import Any, NamedTuple

from asyncua import ua

from opcua_model import binary, samples
from opcua_model.archive import Archive, ArchiveError, Place, StoredValue
from opcua_model.binary import NULL
from opcua_model.model.information import InformationModel
from opcua_model.samples import Sample, Scanned
from opcua_model.server.event_filter import EventFilter
from opcua_model.server.limits import MAX_HISTORY_ENTRIES, MAX_HISTORY_NODES, operations
from opcua_model.server.ranges import cut, parse_ranges
from opcua_model.server.reading import node_named
from opcua_model.server.sessions import Session
from opcua_model.server.turns import in_turns
from opcua_model.space import Ids, Notifier
from opcua_model.statuses import BAD, STATUSES, Fault, Status
from plc.scan.events import Event

_END = 2**63 - 1
_INSTANT = 1000
"""Nanoseconds. Clients round times to 100 ns or coarser, so one instant stands for its whole microsecond."""
_EVENTS_AT_A_TIME = 250
_EVENTS_SEARCHED = 50_000
_PAGE_BYTES = 1_000_000
_EVENT_PAGE_BYTES = 8_000_000
_POINT = struct.Struct("<4q")
"""A continuation point: a cursor, and how many entries have been given."""

_log = logging.getLogger(__name__)


class _Cursor(NamedTuple):
    """The last entry given. The client carries it as its continuation point, so the server keeps nothing."""

    time: int
    controller: int
    number: int

    def place(self, controller: int) -> Place:
        if controller == self.controller:
            return Place(self.time, self.number)
        return Place(self.time, _END if controller < self.controller else -1)


class _Query:
    """From the start, which is included, towards the end, which is not. With no start, back from the end."""

    def __init__(self, details: Any, point: bytes | None) -> None:
        start, end = _time(details.StartTime), _time(details.EndTime)
        self.backwards = start is None or (end is not None and end < start)
        self.closed = start is not None and end is not None
        """Only then is a count a page's length. Otherwise it is all that is wanted."""
        if start is None:
            start, end = _END if end is None else end, None
        if self.backwards:
            self.cursor = _Cursor(min(start + _INSTANT - 1, _END), _END, 0)
            self.last = Place(min((-_END if end is None else end) + _INSTANT - 1, _END), _END)
        else:
            self.cursor = _Cursor(start, -1, 0)
            self.last = Place(_END if end is None else min(end + _INSTANT * (end == start), _END), -1)
        self.is_first_page, self._asked, self._given = not point, details.NumValuesPerNode, 0
        if point:
            self._resume(point)
        left = self._asked if self.closed else max(self._asked - self._given, 0)
        self.limit = min(left or MAX_HISTORY_ENTRIES, MAX_HISTORY_ENTRIES)

    def _resume(self, point: bytes) -> None:
        if len(point) != _POINT.size:
            raise Fault(Status.BadContinuationPointInvalid)
        time, controller, number, self._given = _POINT.unpack(point)
        if self._given < 0:
            raise Fault(Status.BadContinuationPointInvalid)
        self.cursor = _Cursor(time, controller, number)

    def result(self, kind: int, entries: list[bytes], more: bool) -> Any:
        given = min(self._given + len(entries), _END)
        more = more and (self.closed or not self._asked or given < self._asked)
        return ua.HistoryReadResult(
            ua.StatusCode(Status.Good if entries or more else Status.GoodNoData),
            _POINT.pack(*self.cursor, given) if more else None,
            ua.ExtensionObject(ua.NodeId(kind), binary.array(entries)),
        )


async def history_read(model: InformationModel, session: Session, asked: Any) -> Any:
    results, room = [], session.channel.largest_response
    for wanted in operations(asked.NodesToRead, MAX_HISTORY_NODES):
        try:
            releasing = asked.ReleaseContinuationPoints
            results.append(ua.HistoryReadResult() if releasing else await _read(model, asked, wanted))
        except Fault as fault:
            results.append(ua.HistoryReadResult(ua.StatusCode(fault.status)))
        except ArchiveError as error:
            _log.warning("%s", error)
            results.append(ua.HistoryReadResult(ua.StatusCode(Status.BadDataUnavailable)))
        if (room := room - len(results[-1].HistoryData.Body or b"")) < 0:
            raise Fault(Status.BadResponseTooLarge)
    return ua.HistoryReadResponse(Results=results)


async def _read(model: InformationModel, asked: Any, wanted: Any) -> Any:
    node, details = node_named(model.space, wanted.NodeId), asked.HistoryReadDetails
    if node.historizing and node.notifier and isinstance(details, ua.ReadEventDetails):
        query = _Query(details, wanted.ContinuationPoint)
        return await _events(model, node.notifier, EventFilter(model.space, details.Filter), query)
    is_raw = isinstance(details, ua.ReadRawModifiedDetails) and not details.IsReadModified
    if node.historizing and is_raw and isinstance(node.source, Scanned):
        return await _values(model, node.source, asked, wanted)
    raise Fault(Status.BadHistoryOperationUnsupported)


async def _values(model: InformationModel, source: Scanned, asked: Any, wanted: Any) -> Any:
    archive, tag = model.feeds[source.access.description.name].nodes.archive, source.tag
    assert archive, "only a tag that is kept is historizing"
    details = asked.HistoryReadDetails
    query, ranges = _Query(details, wanted.ContinuationPoint), parse_ranges(wanted.IndexRange)
    encode = samples.data_value_encoder(asked.TimestampsToReturn)
    limit = min(query.limit, max(2, _PAGE_BYTES // tag.type.size))
    stored = await asyncio.to_thread(_stored, archive, tag.name, query, limit, details.ReturnBounds)
    entries = [encode(cut(_sample(source, value), ranges)) async for value in in_turns(stored[:limit])]
    if more := len(stored) > limit:
        query.cursor = _Cursor(stored[limit - 1].time, 0, stored[limit - 1].number)
    return query.result(Ids.HistoryData_Encoding_DefaultBinary, entries, more)


def _stored(archive: Archive, tag: str, query: _Query, limit: int, bounds: bool) -> list[StoredValue]:
    """Values are kept on change, so the bounds tell a trend what held at its two edges."""
    first, last = query.cursor.place(0), query.last
    before, beyond = Place(-_END, -1), Place(_END, _END)
    if query.backwards:
        before, beyond = beyond, before
    if (first < last) == query.backwards:  # The page before ended on the closing bound.
        return []
    values = archive.values_between(tag, first, last, limit + 1)
    if bounds and query.is_first_page and not (values and abs(values[0].time - first.time) < _INSTANT):
        values = archive.values_between(tag, first, before, 1) + values
    if bounds and len(values) <= limit:
        values += archive.values_between(tag, last, beyond, 1)
    return values


def _sample(source: Scanned, stored: StoredValue) -> Sample:
    variant, status, time = NULL, STATUSES[stored.quality], binary.ticks(stored.time)
    if not status & BAD:
        try:
            variant = source.variant(source.tag.type.encode(stored.value), 0) or NULL
        except ValueError:  # The tag had another type then.
            status = Status.BadTypeMismatch
    return Sample(variant, status, time, time)


async def _events(model: InformationModel, notifier: Notifier, wanted: EventFilter, query: _Query) -> Any:
    feeds = [feed for name, feed in model.feeds.items() if notifier.controller in ("", name)]

    def next_events() -> list[tuple[_Cursor, Event]]:
        found = []
        for index, feed in enumerate(feeds):
            if archive := feed.nodes.archive:
                events = archive.events_between(
                    notifier.path, query.cursor.place(index), query.last, _EVENTS_AT_A_TIME
                )
                found += [(_Cursor(event.time, index, event.number), event) for event in events]
        return sorted(found, key=lambda pair: pair[0], reverse=query.backwards)[:_EVENTS_AT_A_TIME]

    entries: list[bytes] = []
    room = _EVENT_PAGE_BYTES
    kind = Ids.HistoryEvent_Encoding_DefaultBinary
    for _ in range(_EVENTS_SEARCHED // _EVENTS_AT_A_TIME):
        if not (events := await asyncio.to_thread(next_events)):
            return query.result(kind, entries, more=False)
        async for cursor, event in in_turns(events):
            if wanted.passes(notice := feeds[cursor.controller].notice(event)):
                if len(entries) == query.limit or room < 0:
                    return query.result(kind, entries, more=True)
                entries.append(wanted.fields(notice))
                room -= len(entries[-1])
            query.cursor = cursor
    return query.result(kind, entries, more=True)


def _time(moment: Any) -> int | None:
    ticks = ua.datetime_to_win_epoch(moment)
    return max(-_END + 1, min(binary.nanoseconds(ticks), _END - 1)) if ticks else None
