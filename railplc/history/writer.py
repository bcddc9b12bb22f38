"""Adding to the history, and dropping its oldest entries."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from plc.scan.events import Event
from plc.scan.tags import Quality
from railplc.history.schema import AUDITED, FILE_NAME, FORMAT, TABLES

_ROW_OVERHEAD = 100
"""Bytes for a row's numbers, its entries in the indices, and the slack in their pages."""
_EVENTS, _DONE, _REFUSED = range(3)
_SHARES = {_EVENTS: 4, _DONE: 6, _REFUSED: 12}
"""The file's size is divided by these. Anyone can cause refusals, so they must push out nothing else."""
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
        self.path = state_folder / FILE_NAME
        self._size = size
        self._database: sqlite3.Connection | None = None
        self._resuming = True
        self._resumed: set[str] = set()
        try:
            self._last_sign_of_life = self.path.stat().st_mtime_ns
        except OSError:
            self._last_sign_of_life = 0

    def append(self, events: Sequence[Event], changes: Sequence[Change]) -> None:
        """Store all or nothing."""
        try:
            self._database = database = self._database or self._open()
            with database:
                for event in self._unstored(database, events):
                    self._add_event(database, event)
                self._add_changes(database, [*self._gaps(database, changes), *changes])
                for share, parts in _SHARES.items():
                    oldest = _events_reach(database, share) - self._size // parts
                    database.execute("DELETE FROM events WHERE audited = ? AND reach <= ?", (share, oldest))
            self._resuming = False
            self._resumed.update(change.tag for change in changes)
        except sqlite3.Error as error:
            self.close()
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE:
                self._set_aside()
            raise

    def note_life(self) -> None:
        """The file's time tells the next run how long its values still held, should this one end abruptly."""
        if not self._resuming:
            with contextlib.suppress(OSError):
                os.utime(self.path)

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
            if (file := self.path.with_name(FILE_NAME + suffix)).exists():
                file.replace(self.path.with_name(f"damaged-{FILE_NAME}{suffix}"))

    def _unstored(self, database: sqlite3.Connection, events: Sequence[Event]) -> Sequence[Event]:
        """When only this process has restarted, the scan offers events that are here already."""
        if self._resuming:
            last = database.execute("SELECT time, serial FROM events ORDER BY number DESC LIMIT 1").fetchone()
            for position, event in enumerate(events):
                if (event.time, event.number) == last:
                    return events[position + 1 :]
        return events

    def _gaps(self, database: sqlite3.Connection, changes: Sequence[Change]) -> Iterator[Change]:
        """After a crash or a power cut, the last value must not seem to have held through the outage."""
        query = "SELECT time, quality FROM samples WHERE tag = ? ORDER BY time DESC, reach DESC LIMIT 1"
        firsts = {change.tag: change.time for change in reversed(changes) if change.tag not in self._resumed}
        for tag, first in firsts.items():
            last = database.execute(query, (tag,)).fetchone()
            if last and Quality(last[1]).usable:
                yield Change(tag, min(max(last[0], self._last_sign_of_life), first), Quality.STOPPED, None)

    def _add_event(self, database: sqlite3.Connection, event: Event) -> None:
        share, details = _share(event), json.dumps(dict(event.details))
        texts = [text.encode(errors="replace") for text in (event.kind, event.source, event.message)]
        reach = _events_reach(database, share) + _stored_size(len(details) + sum(map(len, texts)))
        row = (event.time, *map(bytes.decode, texts), event.severity, details, event.number, share, reach)
        database.execute("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)

    def _add_changes(self, database: sqlite3.Connection, changes: Sequence[Change]) -> None:
        reach, rows = database.execute("SELECT ifnull(max(reach), 0) FROM samples").fetchone()[0], []
        for tag, time, quality, value in changes:
            text = json.dumps(value, separators=(",", ":"))
            reach += _stored_size(3 * len(tag) + len(text))
            rows.append((reach, tag, time, str(quality), text))
        database.execute("DELETE FROM samples WHERE reach <= ?", (oldest := reach - self._size // 2,))
        database.executemany("INSERT INTO samples VALUES (?, ?, ?, ?, ?)", [r for r in rows if r[0] > oldest])


def _share(event: Event) -> int:
    if event.kind != AUDITED:
        return _EVENTS
    return _DONE if event.details.get("accepted", True) else _REFUSED


def _events_reach(database: sqlite3.Connection, share: int) -> int:
    query = "SELECT ifnull(max(reach), 0) FROM events WHERE audited = ?"
    return int(database.execute(query, (share,)).fetchone()[0])


def _stored_size(content: int) -> int:
    """A large row may leave up to half of a page empty."""
    return _ROW_OVERHEAD + content + min(content, 2048)
