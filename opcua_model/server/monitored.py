"""Monitored items: what is worth reporting, and the queue in which it waits."""

from __future__ import annotations

import struct
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from asyncua import ua

from opcua_model.binary import decoded
from opcua_model.model.events import Notice
from opcua_model.model.information import InformationModel
from opcua_model.samples import Sample, Scanned, Source, failed
from opcua_model.server.event_filter import EventFilter
from opcua_model.server.limits import MAX_QUEUE
from opcua_model.server.ranges import cut
from opcua_model.space import AddressSpace, Ids, Node, Notifier
from opcua_model.statuses import Fault, Status

_OVERFLOW = 0x480
"""The status bits which say that values beside this one were lost."""
_DEFAULT_EVENT_QUEUE = 1000
_QUEUE_BYTES = 4_000_000
_SAMPLE_BYTES = 180
_HANDLE = struct.Struct("<I").pack

Mode = ua.MonitoringMode


class MonitoredItem(ABC):
    __slots__ = ("_discard_oldest", "_due", "_handle", "id", "mode", "size")

    def __init__(self, item_id: int, due: dict[MonitoredItem, None]) -> None:
        self.id = item_id
        self._due = due
        """The subscription's items that have something to report."""
        self.mode = Mode.Disabled
        self.size = 1
        self._handle, self._discard_oldest = b"", True

    @abstractmethod
    def take(self, room: int, byte_room: int, largest: int) -> list[bytes]:
        """Encode notifications until there are `room`, or they fill `byte_room`. None exceeds `largest`."""

    @property
    @abstractmethod
    def waiting(self) -> int: ...

    @abstractmethod
    def clear(self) -> None: ...

    def set_mode(self, mode: int) -> None:
        self.mode = mode
        self._due.pop(self, None)
        if mode == Mode.Disabled:
            self.clear()
        elif mode == Mode.Reporting and self.waiting:
            self._due[self] = None


class DataItem(MonitoredItem):
    __slots__ = (
        "_deadband",
        "_encode",
        "_last",
        "_node",
        "_overflowed",
        "_queue",
        "_ranges",
        "_reports_values",
        "interval",
        "source",
    )

    def __init__(
        self,
        item_id: int,
        due: dict[MonitoredItem, None],
        node: Node,
        source: Source,
        ranges: Sequence[slice],
    ) -> None:
        super().__init__(item_id, due)
        self.source, self._node, self._ranges = source, node, ranges
        self.interval = 0.0
        self._queue: list[Sample] = []
        self._last: Sample | None = None
        self._overflowed = False

    def configure(self, space: AddressSpace, asked: Any, encode: Callable[[Sample], bytes]) -> None:
        if asked.Filter and not isinstance(asked.Filter, ua.uaprotocol_auto.DataChangeFilter):
            raise Fault(Status.BadFilterNotAllowed)
        self._deadband = _deadband(space, self._node, asked.Filter) if asked.Filter else 0.0
        self._reports_values = not asked.Filter or asked.Filter.Trigger != ua.DataChangeTrigger.Status
        self._handle, self._discard_oldest = _HANDLE(asked.ClientHandle), asked.DiscardOldest
        self._encode = encode
        largest = self.source.tag.type.size if isinstance(self.source, Scanned) else 1
        self.size = max(1, min(asked.QueueSize, MAX_QUEUE, _QUEUE_BYTES // largest))
        while len(self._queue) > self.size:
            self._drop()

    def offer(self, sample: Sample) -> None:
        if self._ranges:
            sample = cut(sample, self._ranges)
        last = self._last
        # Comparing with the last report, and not with the last sample, is what lets a slow ramp through.
        if (
            last
            and last.status == sample.status
            and (
                last.variant == sample.variant
                or not self._reports_values
                or (self._deadband and not _exceeds(last.variant, sample.variant, self._deadband))
            )
        ):
            return
        self._last = sample
        self._queue.append(sample)
        if len(self._queue) > self.size:
            self._drop()
        if self.mode == Mode.Reporting:
            self._due[self] = None

    def repeat(self) -> None:
        """Report the present value again."""
        if self._last and not self._queue:
            sample, self._last = self.source.sample(), None
            self.offer(sample)

    def take(self, room: int, byte_room: int, largest: int) -> list[bytes]:
        if self._overflowed:
            self._overflowed = False
            self._mark(0)
        taken: list[bytes] = []
        for sample in self._queue:
            fits = len(sample.variant) < largest
            taken.append(
                self._handle + self._encode(sample if fits else failed(Status.BadEncodingLimitsExceeded))
            )
            if (byte_room := byte_room - len(taken[-1])) <= 0 or len(taken) == room:
                break
        del self._queue[: len(taken)]
        return taken

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def clear(self) -> None:
        self._queue, self._last, self._overflowed = [], None, False

    @property
    def backlog(self) -> int:
        """Roughly the memory that its queue takes."""
        return len(self._queue) * (_SAMPLE_BYTES + len(self._queue[-1].variant)) if self._queue else 0

    def keep_newest(self) -> None:
        if len(self._queue) > 1:
            del self._queue[:-1]
            self._overflowed = True

    def _drop(self) -> None:
        """A queue of one is a client's way to ask for the newest value only, so it loses nothing."""
        if self._discard_oldest:
            del self._queue[0]
            self._overflowed = self.size > 1  # Marking waits for the sending: this is the overloaded path.
        else:
            del self._queue[-2]
            if self.size > 1:
                self._mark(-1)

    def _mark(self, position: int) -> None:
        sample = self._queue[position]
        self._queue[position] = sample._replace(status=sample.status | _OVERFLOW)


class EventItem(MonitoredItem):
    __slots__ = ("_filter", "_model", "_notifier", "_overflow", "_queue", "_refreshing")

    def __init__(
        self, item_id: int, due: dict[MonitoredItem, None], model: InformationModel, notifier: Notifier
    ) -> None:
        super().__init__(item_id, due)
        self._model, self._notifier = model, notifier
        self._queue: deque[Notice] = deque()
        self._overflow: Notice | None = None
        self._refreshing = 0

    def configure(self, asked: Any) -> None:
        self._filter = EventFilter(self._model.space, asked.Filter)
        self._handle, self._discard_oldest = _HANDLE(asked.ClientHandle), asked.DiscardOldest
        self.size = min(asked.QueueSize, MAX_QUEUE) if asked.QueueSize > 1 else _DEFAULT_EVENT_QUEUE

    def offer(self, notice: Notice) -> None:
        lost = notice.type.id.Identifier == Ids.EventQueueOverflowEventType
        if lost and self._notifier.controller in ("", notice.origin.controller):
            self._enqueue(notice)  # No filter may hide that events were lost.
        elif self._wants(notice):
            self._enqueue(notice)

    def refresh(self, start: Notice, retained: Sequence[Notice], end: Notice) -> None:
        """The list of alarms must arrive whole, so the queue stretches to hold it."""
        notices = [start, *filter(self._wants, retained), end]
        self._refreshing = len(notices)
        for notice in notices:
            self._enqueue(notice)

    def take(self, room: int, byte_room: int, largest: int) -> list[bytes]:
        taken: list[bytes] = []
        while len(taken) < room and byte_room > 0 and self.waiting:
            if self._overflow and (self._discard_oldest or not self._queue):
                notice, self._overflow = self._overflow, None
            else:
                notice = self._queue.popleft()
            taken.append(self._handle + self._filter.fields(notice))
            byte_room -= len(taken[-1])
        if not self._queue:
            self._refreshing = 0
        return taken

    @property
    def waiting(self) -> int:
        return len(self._queue) + bool(self._overflow)

    def clear(self) -> None:
        self._queue.clear()
        self._overflow = None

    def _wants(self, notice: Notice) -> bool:
        return notice.concerns(self._notifier) and self._filter.passes(notice)

    def _enqueue(self, notice: Notice) -> None:
        if self.mode == Mode.Disabled:
            return
        self._queue.append(notice)
        while len(self._queue) > self.size + self._refreshing:
            del self._queue[0 if self._discard_oldest else -1]
            self._overflow = self._overflow or self._model.event_types.standard_notice(
                Ids.EventQueueOverflowEventType, "the client fell behind, and events were lost"
            )
        if self.mode == Mode.Reporting:
            self._due[self] = None


def _deadband(space: AddressSpace, node: Node, asked: Any) -> float:
    if asked.DeadbandType == ua.DeadbandType.None_:
        return 0.0
    data_type = node.data_type and space.find(node.data_type)
    if not data_type or not data_type.is_a(space.standard(Ids.Number)):
        raise Fault(Status.BadFilterNotAllowed)
    if asked.DeadbandType == ua.DeadbandType.Absolute and asked.DeadbandValue >= 0:
        return float(asked.DeadbandValue)
    if asked.DeadbandType != ua.DeadbandType.Percent or not 0 <= asked.DeadbandValue <= 100:
        raise Fault(Status.BadDeadbandFilterInvalid)
    for described in node.related(Ids.HasProperty):
        if described.name.Name == "EURange" and described.source:
            span = decoded(described.source.sample().variant).Value
            return float(abs(span.High - span.Low) * asked.DeadbandValue / 100)
    raise Fault(Status.BadMonitoredItemFilterUnsupported)


def _exceeds(old: bytes, new: bytes, deadband: float) -> bool:
    before, after = (ua.flatten([decoded(variant).Value]) for variant in (old, new))
    if len(before) != len(after) or not all(isinstance(number, int | float) for number in before + after):
        return True
    # Written so that a change to or from NaN counts.
    return any(a != b and not abs(a - b) <= deadband for a, b in zip(before, after, strict=True))
