"""`state.db`: the records of safety functions and the RETAIN variables, in SQLite."""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ladder.diagnostics import Diagnostic, InputError, Place

FILE_NAME = "state.db"
FORMAT = 1

_APPLICATION = int.from_bytes(b"RPLC")
_SCHEMA = f"""
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {FORMAT};
    CREATE TABLE entries (
        kind TEXT, key TEXT, type TEXT NOT NULL, data BLOB NOT NULL, checksum INTEGER NOT NULL,
        PRIMARY KEY (kind, key)
    ) WITHOUT ROWID;
"""
_OUT_OF_REACH = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_PERM)
"""These say nothing against the store, so nobody must be told to move it away."""
_RECORD, _VARIABLE = "record", "variable"


class Variable(NamedTuple):
    type: str
    data: bytes


@dataclass(frozen=True)
class Contents:
    records: Mapping[str, Any] = field(default_factory=dict)
    variables: Mapping[str, Variable] = field(default_factory=dict)


def read(folder: Path) -> Contents:
    """Return all that is stored. A damaged store raises InputError, and is left as it is."""
    path = folder / FILE_NAME
    if not path.exists():
        return Contents()
    records, variables = {}, {}
    try:
        with closing(_connect(path)) as database:
            for kind, key, type_name, data in _checked_entries(database, path):
                if kind == _RECORD:
                    records[key] = json.loads(data)
                else:
                    variables[key] = Variable(type_name, data)
    except (sqlite3.Error, ValueError, TypeError) as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in _OUT_OF_REACH:
            hint = (
                "this user must be able to read and write it and its folder, and no other program may hold it"
            )
            message = f"the store cannot be read: {error}"
            raise InputError(Diagnostic("P022", message, Place(str(path)), hint)) from None
        hint = (
            "restore it from a backup, or move it away to start with nothing stored. It has not been changed"
        )
        raise InputError(
            Diagnostic("P022", f"the store is damaged: {error}", Place(str(path)), hint)
        ) from None
    return Contents(records, variables)


class Store:
    """Each write is one transaction, on disk when it returns. It may raise OSError or sqlite3.Error."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._database: sqlite3.Connection | None = None

    def write(self, contents: Contents) -> None:
        """Add or replace entries. A record of None is deleted. Writing nothing proves that the disk works."""
        rows = [(_VARIABLE, path, *variable) for path, variable in contents.variables.items()]
        rows += [
            (_RECORD, k, "json", json.dumps(v).encode()) for k, v in contents.records.items() if v is not None
        ]
        deleted = [(_RECORD, key) for key, value in contents.records.items() if value is None]
        try:
            with self._open() as database:
                database.execute("BEGIN IMMEDIATE")
                database.execute(f"PRAGMA user_version = {FORMAT}")
                database.executemany(
                    "REPLACE INTO entries VALUES (?, ?, ?, ?, ?)", [(*r, _checksum(*r)) for r in rows]
                )
                database.executemany("DELETE FROM entries WHERE kind = ? AND key = ?", deleted)
        except sqlite3.Error:
            self.close()
            raise

    def close(self) -> None:
        if self._database:
            self._database.close()
            self._database = None

    def _open(self) -> sqlite3.Connection:
        if self._database is None:
            if not self._path.exists():
                _create(self._path)
            self._database = _connect(self._path)
            # A damaged write-ahead log would lose its newest transactions without a word, so use none.
            self._database.execute("PRAGMA journal_mode = TRUNCATE")
            self._database.execute("PRAGMA synchronous = FULL")
        return self._database


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True, isolation_level=None)


def _create(path: Path) -> None:
    """The store appears whole or not at all, so an empty file can only be a damaged one."""
    draft = path.with_suffix(".new")
    draft.unlink(missing_ok=True)
    with closing(sqlite3.connect(draft)) as database:
        database.executescript(f"PRAGMA journal_mode = OFF; {_SCHEMA}")
    # The journal of a store that was moved away would be rolled back into this one.
    path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _checked_entries(database: sqlite3.Connection, path: Path) -> Iterator[tuple[str, str, str, bytes]]:
    if database.execute("PRAGMA application_id").fetchone() != (_APPLICATION,):
        raise ValueError("it is empty, or not railplc's")
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
        message = f"the store has format {version}, and this railplc knows formats up to {FORMAT}"
        raise InputError(Diagnostic("P023", message, Place(str(path)), "install a newer railplc"))
    if (verdict := database.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
        raise ValueError(" ".join(verdict.split()))
    for kind, key, type_name, data, checksum in database.execute("SELECT * FROM entries"):
        if checksum != _checksum(kind, key, type_name, data):
            raise ValueError(f"the checksum of {key!r} is wrong")
        yield kind, key, type_name, data


def _checksum(kind: str, key: str, type_name: str, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(f"{kind}\0{key}\0{type_name}\0".encode()))
