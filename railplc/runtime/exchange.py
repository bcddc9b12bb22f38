"""The shared memory of one controller: its image, its inputs and its events."""

import json
import os
import time

from plc.scan.description import Description
from plc.scan.events import Event, Severity
from plc.scan.snapshot import Snapshot
from railplc.runtime.board import Board, Entry

EVENTS_KEPT = 2048

_EVENT_BYTES = 984
_NEVER = 0


class Exchange:
    def __init__(self, description: Description, silence: int) -> None:
        self.description = description
        self.silence = silence
        self.image = Board(description.size)
        self.inputs = Board(description.inputs.stop)
        self.outputs_changed = os.eventfd(0, os.EFD_NONBLOCK)
        self._events = Board(_EVENT_BYTES, EVENTS_KEPT)

    def publish(self, memory: bytes | bytearray, scan: int, wall: int, *, alive: bool = True) -> None:
        self.image.write(memory, time.monotonic_ns() if alive else _NEVER, scan, wall)

    def publish_death(self) -> None:
        """Say at once that there will be no more scans. Only for whoever is sure that there is no writer."""
        if last := self.image.read_newest():
            self.publish(last.data, *last.notes[1:], alive=False)
        os.eventfd_write(self.outputs_changed, 1)

    def is_fresh(self, entry: Entry) -> bool:
        """Whether the writer of an image or of inputs has been heard lately."""
        return entry.notes[0] != _NEVER and time.monotonic_ns() - entry.notes[0] < self.silence

    def outputs_are_safe(self, since: int) -> bool:
        """Whether the field process has said so after a monotonic time."""
        entry = self.inputs.read_newest(slice(0))
        return bool(entry and entry.notes[0] > since and entry.notes[1])

    def snapshot(self, entry: Entry, alive: bool) -> Snapshot:
        memory = entry.data
        if not alive:
            state = self.description.tags["Scan.State"]
            memory = memory[: state.offset] + state.type.encode("stopped") + memory[state.end :]
        return Snapshot(memory, entry.notes[1], entry.notes[2], alive)

    def log(self, event: Event) -> None:
        message, details = event.message, dict(event.details)
        while len(data := json.dumps([event.kind, event.source, message, details]).encode()) > _EVENT_BYTES:
            if len(message) > 40:
                message = message[: len(message) * 3 // 4] + "..."
            elif details:
                del details[max(details, key=lambda name: len(str(details[name])))]
            else:
                data = json.dumps([event.kind, event.source[:60], message, {}]).encode()
                break
        self._events.write(data, event.time, event.severity)

    def events(self, after: int) -> list[Event]:
        newest, events = self._events.newest, []
        for number in range(max(after, newest - EVENTS_KEPT) + 1, newest + 1):
            if entry := self._events.read(number):
                kind, source, message, details = json.loads(entry.data)
                wall, severity, _ = entry.notes
                events.append(Event(number, wall, kind, source, message, Severity(severity), details))
        return events
