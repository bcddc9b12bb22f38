"""Adding to the history, and dropping its oldest entries."""

import json
import os
import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from plc.scan.events import Event
from plc.scan.tags import Quality
from railplc.history.schema import AUDITED, FILE, FORMAT, TABLES

_ROW_OVERHEAD = 100
"""Bytes for a row's numbers, its entries in the indices, and the slack in their pages."""
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class Change(NamedTuple):
    tag: str
    time: int
    quality: Quality
    value: Any


class HistoryWriter:
    """Values, events and the audit log each have their own share, so that none can crowd out another.

    Its methods block, and raise `sqlite3.Error` or `OSError`.
    """

    def __init__(self, state_folder: Path, size: int) -> None:
        self.path = state_folder / FILE
        self._size = size
        self._database: sqlite3.Connection | None = None
        self._resuming = True

    def append(self, events: Sequence[Event], changes: Sequence[Change]) -> None:
        """Store all or nothing."""
        try:
            self._database = database = self._database or self._open()
            with database:
                for event in self._unstored(database, events):
                    self._add_event(database, event)
                self._add_changes(database, changes)
                for audited in (False, True):
                    oldest = _events_reach(database, audited) - self._size // 4
                    database.execute("DELETE FROM events WHERE audited = ? AND reach <= ?", (audited, oldest))
            self._resuming = False
        except sqlite3.Error as error:
            self.close()
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE:
                self._set_aside()
            raise

    def close(self) -> None:
        if self._database:
            self._database.close()
            self._database = None

    def _open(self) -> sqlite3.Connection:
        os.close(os.open(self.path, os.O_CREAT | os.O_RDONLY, 0o600))
        database = sqlite3.connect(self.path, check_same_thread=False)
        try:
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                raise sqlite3.NotSupportedError(f"it has format {version}, which needs a newer railplc")
            database.executescript(TABLES)
            database.executescript("PRAGMA wal_autocheckpoint = 128; PRAGMA journal_size_limit = 1000000")
            database.executescript("PRAGMA incremental_vacuum")
        except sqlite3.Error:
            database.close()
            raise
        return database

    def _set_aside(self) -> None:
        """Keep a damaged file for whoever wants to rescue it, and start a new one."""
        for suffix in ("", "-wal", "-shm"):
            if (file := self.path.with_name(FILE + suffix)).exists():
                file.replace(self.path.with_name(f"damaged-{FILE}{suffix}"))

    def _unstored(self, database: sqlite3.Connection, events: Sequence[Event]) -> Sequence[Event]:
        """When only this process has restarted, the scan offers events that are here already."""
        if self._resuming:
            last = database.execute("SELECT time, serial FROM events ORDER BY number DESC LIMIT 1").fetchone()
            for position, event in enumerate(events):
                if (event.time, event.number) == last:
                    return events[position + 1 :]
        return events

    def _add_event(self, database: sqlite3.Connection, event: Event) -> None:
        audited, details = event.kind == AUDITED, json.dumps(dict(event.details))
        texts = [text.encode(errors="replace") for text in (event.kind, event.source, event.message)]
        reach = _events_reach(database, audited) + _stored_size(len(details) + sum(map(len, texts)))
        row = (event.time, *map(bytes.decode, texts), event.severity, details, event.number, audited, reach)
        database.execute("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)

    def _add_changes(self, database: sqlite3.Connection, changes: Sequence[Change]) -> None:
        reach, rows = database.execute("SELECT ifnull(max(reach), 0) FROM samples").fetchone()[0], []
        for tag, time, quality, value in changes:
            text = json.dumps(value, separators=(",", ":"))
            reach += _stored_size(3 * len(tag) + len(text))
            rows.append((reach, tag, time, str(quality), text))
        database.execute("DELETE FROM samples WHERE reach <= ?", (oldest := reach - self._size // 2,))
        database.executemany("INSERT INTO samples VALUES (?, ?, ?, ?, ?)", [r for r in rows if r[0] > oldest])


def _events_reach(database: sqlite3.Connection, audited: bool) -> int:
    query = "SELECT ifnull(max(reach), 0) FROM events WHERE audited = ?"
    return int(database.execute(query, (audited,)).fetchone()[0])


def _stored_size(content: int) -> int:
    """A large row may leave up to half of a page empty."""
    return _ROW_OVERHEAD + content + min(content, 2048)
