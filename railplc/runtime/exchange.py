"""The shared memory of one controller: its image, its inputs and its events."""

import json
import os
import time

from ladder.types import Memory
from plc.scan.description import Description
from plc.scan.events import Event, Severity
from plc.scan.scan import LONG_AGO
from plc.scan.snapshot import Snapshot
from railplc.runtime.ring import Entry, Ring

EVENTS_KEPT = 2048
SCANS_KEPT = 8
"""So that a server which was busy for a few periods can still see every scan."""

_LARGE_IMAGE, _LARGE_KEPT = 1_000_000, 3
_EVENT_BYTES = 984
_SHORTEST_TEXT = 60
"""A source and a message this long always fit, since no character takes more than six bytes."""
_NEVER = 0


class Exchange:
    """An entry's notes say when it was written. An image's add its scan's number and wall-clock time, and
    the inputs' whether the outputs are safe. An event's are its wall-clock time and its severity.
    """

    def __init__(self, description: Description, silence: int) -> None:
        self.description = description
        self.silence = silence
        self.image = Ring(description.size, SCANS_KEPT if description.size < _LARGE_IMAGE else _LARGE_KEPT)
        self.inputs = Ring(description.inputs.stop)
        self.outputs_changed = os.eventfd(0, os.EFD_NONBLOCK)
        self._events = Ring(_EVENT_BYTES, EVENTS_KEPT)

    def publish(self, memory: bytes | bytearray, scan: int, wall: int, began: int) -> None:
        """A scan that hung for `silence` after it began has old inputs, so its outputs must drive nothing."""
        now = time.monotonic_ns()
        self.image.write(memory, now if now - began < self.silence else _NEVER, scan, wall)

    def publish_death(self) -> None:
        """Say at once that there will be no more scans. Only for whoever is sure that there is no writer."""
        if last := self.image.read_newest():
            _, scan, wall = last.notes
            self.publish(last.data, scan, wall, LONG_AGO)
        os.eventfd_write(self.outputs_changed, 1)

    def publish_inputs(self, inputs: Memory, outputs_safe: bool) -> None:
        self.inputs.write(inputs, time.monotonic_ns(), outputs_safe)

    def fresh_until(self, entry: Entry) -> int:
        """Return the monotonic time from which the writer of an image or of inputs counts as silent."""
        written = entry.notes[0]
        return _NEVER if written == _NEVER else written + self.silence

    def is_fresh(self, entry: Entry) -> bool:
        return time.monotonic_ns() < self.fresh_until(entry)

    def outputs_are_safe(self, since: int) -> bool:
        """Whether the field process has said so after a monotonic time."""
        entry = self.inputs.read_newest(slice(0))
        written, safe, _ = entry.notes if entry else (_NEVER, False, 0)
        return written > since and bool(safe)

    def snapshot(self, entry: Entry, alive: bool) -> Snapshot:
        memory = entry.data
        if not alive:
            state = self.description.tags["Scan.State"]
            memory = memory[: state.offset] + state.type.encode("stopped") + memory[state.end :]
        _, scan, wall = entry.notes
        return Snapshot(memory, scan, wall, alive)

    def log(self, event: Event) -> None:
        """One that is too long for a slot loses the end of its message, and then its longest details."""
        message, details = event.message[:_EVENT_BYTES], dict(event.details)
        while len(data := _encode(event.kind, event.source, message, details)) > _EVENT_BYTES:
            if len(message) > _SHORTEST_TEXT:
                message = message[: len(message) * 3 // 4] + "..."
            elif details:
                del details[max(details, key=lambda name: len(str(details[name])))]
            else:
                data = _encode(event.kind, event.source[:_SHORTEST_TEXT], message, {})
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


def _encode(*parts: object) -> bytes:
    return json.dumps(parts, ensure_ascii=False).encode(errors="surrogatepass")
