"""Reading the history, from any process or thread, whether or not the controller runs."""

import json
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from opcua_model.archive import ArchiveError, Place, StoredValue
from plc.scan.events import Event, Severity
from plc.scan.tags import Quality
from railplc.history.schema import FILE_NAME, FORMAT

_EVENTS = "SELECT number, time, kind, source, message, severity, details FROM events"


class History:
    """Implements `opcua_model.archive.Archive`. With no file it is empty. Raises ArchiveError."""

    def __init__(self, state_folder: Path, kept: Callable[[str], object] = lambda tag: False) -> None:
        self.path = state_folder / FILE_NAME
        self._kept = kept

    def keeps(self, tag: str) -> bool:
        return bool(self._kept(tag))

    def events(
        self,
        limit: int = 100,
        before: int | None = None,
        kinds: Sequence[str] = (),
        start: int | None = None,
        end: int | None = None,
    ) -> list[Event]:
        """Return the newest first. For the next page, give the last one's number as `before`."""
        tests = {"number < ?": before, "time >= ?": start, "time < ?": end}
        clauses = [clause for clause, value in tests.items() if value is not None]
        values = [max(-(2**63), min(value, 2**63 - 1)) for value in tests.values() if value is not None]
        if kinds:
            clauses.append(f"kind IN ({', '.join('?' * len(kinds))})")
        query = f"{_EVENTS} WHERE {' AND '.join(clauses) or 1} ORDER BY number DESC LIMIT ?"
        return list(map(_event, self._rows(query, *values, *kinds, limit)))

    def events_between(self, item: str, first: Place, last: Place, limit: int) -> list[Event]:
        between, places = _between("number", first, last)
        query = f"{_EVENTS} WHERE (? = '' OR substr(source || '.', 1, ?) = ?) AND {between}"
        return list(map(_event, self._rows(query, item, len(item) + 1, f"{item}.", *places, limit)))

    def values_between(self, tag: str, first: Place, last: Place, limit: int) -> list[StoredValue]:
        between, places = _between("reach", first, last)
        query = f"SELECT reach, time, quality, value FROM samples WHERE tag = ? AND {between}"
        rows = self._rows(query, tag, *places, limit)
        return [StoredValue(number, time, Quality(q), json.loads(value)) for number, time, q, value in rows]

    def _rows(self, query: str, *values: object) -> list[Any]:
        try:
            if not self.path.exists():
                return []
            with closing(sqlite3.connect(f"{self.path.resolve().as_uri()}?mode=ro", uri=True)) as database:
                if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                    raise ArchiveError(f"{self.path} has format {version}: it needs a newer railplc")
                return database.execute(query, values).fetchall() if version else []
        except (sqlite3.Error, OSError) as error:
            raise ArchiveError(f"cannot read {self.path}: {error}") from None


def _between(number: str, first: Place, last: Place) -> tuple[str, tuple[int, ...]]:
    order, (low, high) = "ASC" if first <= last else "DESC", sorted((first, last))
    clause = f"time BETWEEN ? AND ? AND (time, {number}) > (?, ?) AND (time, {number}) < (?, ?)"
    return f"{clause} ORDER BY time {order}, {number} {order} LIMIT ?", (low.time, high.time, *low, *high)


def _event(row: tuple[Any, ...]) -> Event:
    number, time, kind, source, message, severity, details = row
    return Event(number, time, kind, source, message, Severity(severity), json.loads(details))
