"""The association's messages, on the general network and between the roles of one controller."""

import struct
from collections import deque
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from plc.messages.channel import Message
from plc.messages.layer import GENERAL, MessageLayer
from plc.safety.association.payload import Payload
from plc.scan.function import SafetyFunction
from plc.scan.wiring import Wiring

P = TypeVar("P", bound=Payload)

_MOST_WAITING = 8
"""A role that has tripped no longer empties its inbox."""


class Inbox(Generic[P]):
    def __init__(self, kind: type[P], received: Sequence[Message]) -> None:
        self._decode, self._received = kind.decode, received
        self.local: deque[tuple[Message, P]] = deque(maxlen=_MOST_WAITING)

    def take(self) -> Sequence[tuple[Message, P]]:
        """Return what has come for this scan. What cannot be read counts as lost."""
        if not (self._received or self.local):
            return ()
        taken = list(self.local)
        self.local.clear()
        for message in self._received:
            try:
                taken.append((message, self._decode(message.payload)))
            except (ValueError, struct.error):
                continue
        return taken


class Exchange:
    """A lone unit that has both roles needs no message layer."""

    def __init__(self, wiring: Wiring, layer: MessageLayer | None) -> None:
        self.name = wiring.name
        self.needs: list[SafetyFunction] = [layer] if layer else []
        self._scan = wiring.scan
        self._channel = layer.channels.get(GENERAL) if layer else None
        self._inboxes: dict[int, list[Inbox[Any]]] = {}

    def subscribe(self, kind: type[P]) -> Inbox[P]:
        inbox = Inbox(kind, self._channel.subscribe(kind.TOPIC) if self._channel else ())
        self._inboxes.setdefault(kind.TOPIC, []).append(inbox)
        return inbox

    def send(self, payload: Payload, *names: str) -> None:
        """Send to each of the controllers named."""
        data = payload.encode()
        for name in names:
            if name == self.name:
                self._deliver(payload, data)
            elif self._channel:
                self._channel.send(payload.TOPIC, data, name)

    def broadcast(self, payload: Payload) -> None:
        """Send to everyone, this controller included."""
        data = payload.encode()
        self._deliver(payload, data)
        if self._channel:
            self._channel.send(payload.TOPIC, data)

    def _deliver(self, payload: Payload, data: bytes) -> None:
        for inbox in self._inboxes.get(payload.TOPIC, ()):
            inbox.local.append((Message(self.name, data, incarnation=0, sent=self._scan.now), payload))
