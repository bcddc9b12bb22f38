"""One subscription: its publishing cycle, keep-alives, lifetime and retransmission queue."""

from __future__ import annotations

import asyncio
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.ua.ua_binary import extensionobject_to_binary

from opcua_model import binary
from opcua_model.binary import array
from opcua_model.server.channel import Encoded, Request
from opcua_model.server.limits import within
from opcua_model.server.monitored import DataItem, EventItem, MonitoredItem
from opcua_model.server.sessions import Ending, Session
from opcua_model.space import Ids
from opcua_model.statuses import Status

_FASTEST, _SLOWEST = 0.01, 3600.0
_LONGEST_LIFE = 3600.0
_SHORTEST_LIFE = 10.0
_MESSAGE_BYTES = 250_000
_RETRANSMITTABLE = 32
_UINT32 = struct.Struct("<I").pack


class WaitingPublish(NamedTuple):
    request: Request
    results: list[int]
    """The statuses of the acknowledgements that it carried."""
    deadline: float

    def answer(self, subscription_id: int, available: list[int], more: bool, message: bytes) -> None:
        head = _UINT32(subscription_id) + array(list(map(_UINT32, available))) + bytes([more])
        body = head + message + array(list(map(_UINT32, self.results))) + array([])
        self.request.answer(Encoded(Ids.PublishResponse_Encoding_DefaultBinary, body))


class Subscription:
    def __init__(
        self, subscription_id: int, session: Session, release: Callable[[Subscription], None]
    ) -> None:
        self.id, self.session, self._release = subscription_id, session, release
        self.items: dict[int, MonitoredItem] = {}
        self.due: dict[MonitoredItem, None] = {}
        self.unacknowledged: dict[int, bytes] = {}
        self.enabled = True
        self.late_since: float | None = None
        """Since when it has had something to send, and no Publish request to send it with."""
        self.unasked = 0
        """Cycles in a row in which its client had no Publish request waiting."""
        self.sequence = 1
        self._holds = 0
        self._quiet: int | None = None
        """Cycles since its last message, or None before the first."""
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None

    def configure(self, asked: Any) -> tuple[float, int, int]:
        """Return the revised interval in milliseconds, lifetime count and keep-alive count."""
        self.interval = within(asked.RequestedPublishingInterval / 1000, _FASTEST, _SLOWEST)
        longest = max(3, int(_LONGEST_LIFE / self.interval))
        self._keep_alive = int(within(asked.RequestedMaxKeepAliveCount, 1, longest // 3))
        shortest = max(3 * self._keep_alive, int(_SHORTEST_LIFE / self.interval))
        self._lifetime = int(within(asked.RequestedLifetimeCount, shortest, longest))
        self._most = asked.MaxNotificationsPerPublish or _MESSAGE_BYTES
        self.priority = asked.Priority
        self._schedule(self._loop.time() + self.interval)
        return self.interval * 1000, self._lifetime, self._keep_alive

    def delete(self) -> None:
        if self._timer:
            self._timer.cancel()
        del self.session.subscriptions[self.id]
        self._release(self)

    @property
    def backlog(self) -> int:
        """Roughly the memory that waits for its client."""
        items = (item for item in self.items.values() if item.size > 1 and isinstance(item, DataItem))
        queued = sum(item.backlog for item in items)
        return queued + sum(map(len, self.unacknowledged.values()))

    def shed_backlog(self) -> None:
        """The client is told: by the overflow bit, or by BadMessageNotAvailable if it asks to republish."""
        self.unacknowledged.clear()
        for item in self.items.values():
            if isinstance(item, DataItem):
                item.keep_newest()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Send only keep-alives meanwhile."""
        self._holds += 1
        try:
            yield
        finally:
            self._holds -= 1

    @property
    def _has_news(self) -> bool:
        return bool(self.enabled and self.due and not self._holds)

    def leave(self, status: int) -> None:
        """Have its session told why it no longer has this subscription."""
        self.session.endings.append(Ending(self.id, self.sequence, status))

    def _schedule(self, when: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_at(when, self._cycle, when)

    def _cycle(self, when: float) -> None:
        self._schedule(max(when + self.interval, self._loop.time()))
        self.unasked = 0 if self.session.publishes and not self.session.channel.closed else self.unasked + 1
        if self.unasked > self._lifetime:
            self.leave(Status.BadTimeout)
            self.delete()
            return
        if self._quiet is not None:
            self._quiet += 1
        if self._has_news or self._quiet is None or self._quiet >= self._keep_alive:
            self.late_since = self.late_since or when
        answer_publishes(self.session)

    def publish(self, waiting: WaitingPublish) -> None:
        notifications = self._notifications(self.session.channel.largest_response) if self._has_news else []
        message = notification_message(self.sequence, notifications)
        if notifications:
            self.unacknowledged[self.sequence] = message
            self.sequence = self.sequence % 0xFFFF_FFFF + 1
            if len(self.unacknowledged) > _RETRANSMITTABLE:
                del self.unacknowledged[next(iter(self.unacknowledged))]
        more = self._has_news
        self._quiet, self.late_since = 0, self._loop.time() if more else None
        waiting.answer(self.id, list(self.unacknowledged), more, message)

    def _notifications(self, largest_response: int) -> list[bytes]:
        changes: list[bytes] = []
        events: list[bytes] = []
        largest = largest_response // 2
        byte_room, room = min(_MESSAGE_BYTES, largest // 2), self._most
        for item in list(self.due):
            taken = item.take(room, byte_room, largest)
            (events if isinstance(item, EventItem) else changes).extend(taken)
            del self.due[item]
            if item.waiting:
                self.due[item] = None
            room, byte_room = room - len(taken), byte_room - sum(map(len, taken))
            if room <= 0 or byte_room <= 0:
                break
        bodies = (
            (Ids.DataChangeNotification_Encoding_DefaultBinary, changes and array(changes) + array([])),
            (Ids.EventNotificationList_Encoding_DefaultBinary, events and array(events)),
        )
        return [
            extensionobject_to_binary(ua.ExtensionObject(ua.NodeId(kind), body))
            for kind, body in bodies
            if body
        ]


def notification_message(sequence: int, notifications: list[bytes]) -> bytes:
    return struct.pack("<Iq", sequence, binary.now()) + array(notifications)


def answer_publishes(session: Session) -> None:
    """Give the session's waiting Publish requests to whichever subscriptions have waited longest."""
    publishes = session.publishes
    while publishes and not session.channel.closed:
        late = [subscription for subscription in session.subscriptions.values() if subscription.late_since]
        if publishes[0].deadline < time.monotonic():
            publishes.popleft().request.refuse(Status.BadTimeout)
        elif session.endings:
            subscription_id, sequence, status = session.endings.popleft()
            change = extensionobject_to_binary(ua.StatusChangeNotification(ua.StatusCode(status)))
            publishes.popleft().answer(subscription_id, [], False, notification_message(sequence, [change]))
        elif late:
            min(late, key=lambda s: (-s.priority, s.late_since)).publish(publishes.popleft())
        elif not session.subscriptions:
            publishes.popleft().request.refuse(Status.BadNoSubscription)
        else:
            return
