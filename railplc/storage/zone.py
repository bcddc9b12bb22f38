"""The embedded name server's zone, as records of a store."""

import asyncio
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dns.name
import dns.rdata
import dns.rdataclass

from gateway.dns.zone import Changes, Zone, next_serial
from railplc.storage import store

_NAME, _SERIAL = "dns.name.", "dns.serial"


class ZoneStore:
    """Each name is one record, a list of `[type, data in hexadecimal]`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._store = store.Store(folder)
        self._disk = ThreadPoolExecutor(1)
        self._failure = ""

    def load(self, origin: dns.name.Name, static: Changes) -> Zone:
        """The serial rises at each start, because the static entries may have changed."""
        records = store.read(self._folder).records
        stored = {
            name: frozenset(
                dns.rdata.from_wire(dns.rdataclass.IN, kind, bytes.fromhex(data), 0, len(data) // 2)
                for kind, data in value
            )
            for key, value in records.items()
            if key.startswith(_NAME) and (name := dns.name.from_text(key[len(_NAME) :])).is_subdomain(origin)
        }
        return Zone(origin, static, stored, next_serial(records.get(_SERIAL, int(time.time()))))

    async def save(self, changes: Changes, serial: int) -> None:
        records = {
            _NAME + name.canonicalize().to_text(): [[r.rdtype, r.to_generic().data.hex()] for r in held]
            or None
            for name, held in changes.items()
        }
        contents = store.Contents({**records, _SERIAL: serial})
        try:
            await asyncio.get_running_loop().run_in_executor(self._disk, self._store.write, contents)
        except (OSError, sqlite3.Error) as error:
            if self._failure != (failure := f"cannot write to {self._folder}: {error}"):
                print(f"fault: updates are refused: {failure}", file=sys.stderr)
            self._failure = failure
            raise OSError(failure) from error
        self._failure = ""
