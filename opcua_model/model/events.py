"""Event types, and events in the form that filters work on."""

import hashlib
import json
import struct
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from asyncua import ua

from opcua_model.binary import encoded, ticks
from opcua_model.model.object_types import follow_rule, new_type
from opcua_model.names import TYPES_NAMESPACE
from opcua_model.space import AddressSpace, Ids, Node, Notifier, child
from plc.scan.events import Event, Severity

_GENERAL = "ControllerEventType", "Something that a controller reports"
_TYPES: Mapping[str, tuple[str, str, Mapping[str, int]]] = {
    "transition": (
        "StateChangeEventType",
        "A safety function has changed state, if only for one scan",
        {"Before": Ids.String, "After": Ids.String, "When": Ids.String},
    ),
    "command": (
        "OperatorActionEventType",
        "A command or a write, with its user and its outcome",
        {"User": Ids.String, "Origin": Ids.String, "Accepted": Ids.Boolean},
    ),
    "composition": ("CompositionEventType", "The composition has changed", {}),
    "reservation": ("ReservationEventType", "Track has been reserved or released", {}),
    "failover": ("FailoverEventType", "Another computer has become the master", {}),
}
"""By the kind of event. Each field holds the detail of that name."""

_TIME = struct.Struct("<Bq")
_EVENT_ID = struct.Struct(">8sq4s")


@dataclass(frozen=True, slots=True)
class Notice:
    """An event as clients get it."""

    type: Node
    origin: Notifier
    fields: Mapping[str, bytes]
    """Encoded Variants by browse path, such as `ActiveState/Id`. The empty path has the ConditionId."""

    def concerns(self, notifier: Notifier) -> bool:
        controller, path = notifier
        return not controller or (
            controller == self.origin.controller
            and (not path or f"{self.origin.path}.".startswith(f"{path}."))
        )


class EventTypes:
    def __init__(self, space: AddressSpace) -> None:
        self._space = space
        self._index = space.namespace(TYPES_NAMESPACE)
        fields = dict.fromkeys(("Controller", "Kind", "Details"), Ids.String)
        self._general = self._declare(space.standard(Ids.BaseEventType), *_GENERAL, fields)
        self._types = {kind: self._declare(self._general, *row) for kind, row in _TYPES.items()}

    def notice(self, controller: str, source: Node, event: Event) -> Notice:
        fields = {"Controller": controller, "Kind": event.kind, "Details": json.dumps(dict(event.details))}
        named = _TYPES[event.kind][2] if event.kind in _TYPES else ()
        details = {name: event.details.get(name.lower()) for name in named}
        variants = {name: encoded(value) for name, value in (fields | details).items()}
        return make_notice(self._types.get(event.kind, self._general), controller, source, event, variants)

    def standard_notice(
        self, number: int, message: str, origin: Notifier | None = None, **fields: bytes
    ) -> Notice:
        """Make an event of the server's own."""
        controller, path = origin or Notifier()
        event = Event(0, time.time_ns(), "", path, message, Severity.INFO)
        return make_notice(
            self._space.standard(number), controller, self._space.standard(Ids.Server), event, fields
        )

    def _declare(self, base: Node, name: str, description: str, fields: Mapping[str, int]) -> Node:
        node = self._space.add(base, Ids.HasSubtype, new_type(name, self._index, description))
        for field, data_type in fields.items():
            declared = child(node, ua.NodeClass.Variable, field, self._index)
            declared.data_type = ua.NodeId(data_type)
            follow_rule(self._space, self._space.add(node, Ids.HasProperty, declared, Ids.PropertyType))
        return node


def make_notice(
    type: Node, controller: str, source: Node, event: Event, fields: Mapping[str, bytes]
) -> Notice:
    when = encoded_time(event.time)
    base = {
        "EventId": encoded(event_id(controller, event)),
        "EventType": encoded(type.id),
        "SourceNode": encoded(source.id),
        "SourceName": encoded(event.source or controller or "Server"),
        "Time": when,
        "ReceiveTime": when,
        "Message": encoded(ua.LocalizedText(event.message)),
        "Severity": encoded(int(event.severity), "UInt16"),
    }
    return Notice(type, Notifier(controller, event.source), {**base, **fields})


def encoded_time(nanoseconds: int) -> bytes:
    return _TIME.pack(ua.VariantType.DateTime, ticks(nanoseconds))


def event_id(controller: str, event: Event) -> bytes:
    """An id follows from the event, so it is the same live, in the history and after a restart."""
    return _EVENT_ID.pack(_digest(controller, event.source), event.time, _digest(event.kind, event.message))


def time_of(event_id: Any, controller: str, source: str) -> int | None:
    """Return when an event happened, or None if the id is not one of that source's."""
    if not isinstance(event_id, bytes) or len(event_id) != _EVENT_ID.size:
        return None
    digest, when, _ = _EVENT_ID.unpack(event_id)
    return int(when) if digest == _digest(controller, source) else None


def _digest(*texts: str) -> bytes:
    return hashlib.blake2b(json.dumps(texts).encode(), digest_size=8).digest()
