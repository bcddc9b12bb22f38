"""Gathering what a controller's history should keep, until it can be written."""

import sqlite3
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from plc.scan.access import Access
from plc.scan.events import Event, Severity
from plc.scan.snapshot import Changes, Snapshot
from railplc.history.writer import Change, HistoryWriter

_MOST_EVENTS, _MOST_CHANGES = 20_000, 200_000


class Historian:
    """While the disk fails, the newest entries wait in memory. A loss is itself recorded."""

    def __init__(self, access: Access, writer: HistoryWriter, kept: Callable[[str], object]) -> None:
        self._access, self.writer = access, writer
        self.tags = [tag for tag in access.description.tags if kept(tag.name)]
        self._differences = Changes(self.tags)
        self._snapshot: Snapshot | None = None
        self._number = 0
        self._events: deque[Event] = deque()
        self._changes: deque[Change] = deque()
        self._lost = 0
        self.failure = ""

    def gather_events(self) -> None:
        for event in self._access.events(self._number):
            if missed := event.number - self._number - 1:
                self._events.append(_loss(event.time, f"{missed} events before this one may be missing"))
            self._events.append(event)
            self._number = event.number

    def gather_values(self, *, ending: bool = False) -> None:
        """At the end every value goes Bad, so that a trend shows a gap and not a steady line."""
        before, now = self._snapshot, self._access.snapshot()
        if ending:
            now = replace(now, alive=False)
        if now is before or (before is None and not now.alive):
            return
        self._snapshot = now
        for tag in self._differences.between(before, now):
            quality = now.quality(tag)
            if quality.usable:
                self._changes.append(Change(tag.name, now.time(tag), quality, now.value(tag)))
            else:
                self._changes.append(
                    Change(tag.name, now.wall if now.alive else time.time_ns(), quality, None)
                )

    @property
    def has_news(self) -> bool:
        return bool(self._events or self._changes)

    def write(self) -> None:
        """Blocks. More may be gathered meanwhile, from another thread."""
        events, changes = list(self._events.copy()), list(self._changes.copy())
        lost = (
            [_loss(time.time_ns(), f"{self._lost} entries were lost: {self.failure}")] if self._lost else []
        )
        try:
            self.writer.append(lost + events, changes)
        except (sqlite3.Error, OSError) as error:
            self.failure = f"cannot write {self.writer.path}: {getattr(error, 'strerror', None) or error}"
            self._lost += _drop_oldest(self._events, len(events) - _MOST_EVENTS)
            self._lost += _drop_oldest(self._changes, len(changes) - _MOST_CHANGES)
        else:
            self.failure, self._lost = "", 0
            _drop_oldest(self._events, len(events))
            _drop_oldest(self._changes, len(changes))


def _drop_oldest(entries: deque[Any], count: int) -> int:
    """Return how many went."""
    return len([entries.popleft() for _ in range(count)])


def _loss(when: int, message: str) -> Event:
    return Event(0, when, "history", "Scan", message, Severity.WARNING)
