"""Keeping up with a controller: its events, and the objects that come and go."""

import time
from collections.abc import Iterator

from asyncua import ua

from opcua_model.binary import encoded
from opcua_model.model.controller import ControllerNodes
from opcua_model.model.elements import Elements
from opcua_model.model.events import EventTypes, Notice
from opcua_model.space import Ids, Notifier
from plc.scan.events import Event, Severity
from plc.scan.snapshot import Changes, Snapshot


class Feed:
    def __init__(self, nodes: ControllerNodes, types: EventTypes) -> None:
        self.nodes, self._types = nodes, types
        self._lists: dict[str, list[Elements]] = {}
        for elements in nodes.elements:
            self._lists.setdefault(elements.tag.name, []).append(elements)
        self._changes = Changes(elements[0].tag for elements in self._lists.values())
        self._snapshot: Snapshot | None = None
        self._number = 0

    def news(self) -> Iterator[Notice]:
        """Bring the model up to date, and yield what has happened since the last time."""
        nodes = self.nodes
        events, before, now = nodes.access.events(self._number), self._snapshot, nodes.access.snapshot()
        lost = events[-1].number - self._number - len(events) if events else 0
        if lost:
            message = f"{lost} events of {nodes.name} were lost"
            yield self._types.standard_notice(Ids.EventQueueOverflowEventType, message, Notifier(nodes.name))
        for event in events:
            self._number = event.number
            condition = nodes.conditions.get(event.source) if event.kind == "alarm" else None
            yield condition.changed(event) if condition else self.notice(event)
        restarted = before is not None and now.alive and (now.scan < before.scan or not before.alive)
        if before and before.alive != now.alive:
            yield self._scan_notice(now.alive)
        if lost or restarted:
            yield from filter(None, [condition.missed_change(now) for condition in nodes.conditions.values()])
        if now is not before:
            self._snapshot = now
            yield from self._model_changes(before, now)

    def notice(self, event: Event) -> Notice:
        nodes = self.nodes
        if event.kind == "alarm" and (condition := nodes.conditions.get(event.source)):
            return condition.notice(event)
        return self._types.notice(nodes.name, nodes.source_of(event.source), event)

    def _scan_notice(self, alive: bool) -> Notice:
        """A scan that has stopped cannot raise an alarm of its own."""
        message, severity = ("is running", Severity.INFO) if alive else ("has stopped", Severity.EMERGENCY)
        return self.notice(Event(0, time.time_ns(), "scan", "Scan", f"the scan {message}", severity))

    def _model_changes(self, before: Snapshot | None, now: Snapshot) -> Iterator[Notice]:
        for tag in self._changes.between(before, now):
            if changes := [change for elements in self._lists[tag.name] for change in elements.follow(now)]:
                yield self._types.standard_notice(
                    Ids.GeneralModelChangeEventType,
                    f"objects have come or gone in {tag.item}",
                    Notifier(self.nodes.name, tag.item),
                    Changes=encoded(changes, ua.VariantType.ExtensionObject.name),
                )
