"""Stores the scan's records and the RETAIN variables, and tells the scan what is on disk."""

import asyncio
import contextlib
import pickle
import socket
import sqlite3
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from plc.scan.scan import SECOND
from railplc.runtime import pipes
from railplc.runtime.recorder import Piece, Receipt
from railplc.runtime.site import Hosted, Site
from railplc.storage.folder import StateFolder
from railplc.storage.retain import Retainer
from railplc.storage.store import Contents

_PIECES_AT_ONCE = 256
_LONGEST_WRITE = 3.0
"""Seconds. A disk that hangs gives no error, and must raise the alarm all the same."""


async def serve(site: Site, folders: Sequence[StateFolder], pipe: socket.socket) -> None:
    keepers = [_Keeper(index, hosted, folders[index], pipe) for index, hosted in enumerate(site.controllers)]

    def take_pieces() -> None:
        for piece in pipes.receive(pipe, _PIECES_AT_ONCE):
            keepers[piece.controller].take(piece)

    asyncio.get_running_loop().add_reader(pipe, take_pieces)
    await asyncio.gather(*(keeper.save() for keeper in keepers))
    site.ready("")
    try:
        await asyncio.gather(*(keeper.run() for keeper in keepers))
    finally:
        take_pieces()
        for failure in filter(None, await asyncio.gather(*(keeper.save() for keeper in keepers))):
            # The scan has stopped, so it can raise no alarm.
            with contextlib.suppress(OSError):
                print(f"warning: the last state is not stored: {failure}", file=sys.stderr)


class _Keeper:
    """The store of one controller. The disk is touched by one thread, in the order of the calls."""

    def __init__(self, index: int, hosted: Hosted, folder: StateFolder, pipe: socket.socket) -> None:
        self._index, self._hosted, self._folder, self._pipe = index, hosted, folder, pipe
        self._disk = ThreadPoolExecutor(1)
        self._retainer = Retainer(hosted.project.program, hosted.access.description)
        self._pieces = b""
        self._batch = 0
        self._records: dict[str, Any] | None = None
        self._arrived = asyncio.Event()
        self._proven = False
        """The last write worked, and the scan has been told so."""

    def take(self, piece: Piece) -> None:
        if piece.position == 0:
            self._pieces = b""
        if piece.position == len(self._pieces):  # Otherwise this process began in the middle of a batch.
            self._pieces += piece.data
            if piece.last:
                self._batch, self._records = piece.batch, pickle.loads(self._pieces)
                self._arrived.set()

    async def run(self) -> None:
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(self._hosted.project.settings.retain_interval / SECOND):
                    await self._arrived.wait()
            self._arrived.clear()
            await self.save()

    async def save(self) -> str:
        """Write what is new, and return why that failed, or nothing."""
        snapshot = self._hosted.access.snapshot()
        batch, records = self._batch, self._records
        contents = Contents(records or {}, self._retainer.changes(snapshot))
        if self._proven and not contents.records and not contents.variables:
            return ""
        loop = asyncio.get_running_loop()
        overdue = loop.call_later(_LONGEST_WRITE, self._fail, "the disk does not answer")
        try:
            await loop.run_in_executor(self._disk, self._folder.write, contents)
        except (OSError, sqlite3.Error, TypeError) as error:
            return self._fail(getattr(error, "strerror", None) or str(error))
        finally:
            overdue.cancel()
        self._retainer.note_stored(snapshot)
        if self._records is records:
            self._records = None
        if records or not self._proven:
            self._proven = pipes.send(self._pipe, Receipt(self._index, batch if records else 0, ""))
        return ""

    def _fail(self, cause: str) -> str:
        self._proven = False
        failure = f"cannot write to {self._folder.path}: {cause}"
        pipes.send(self._pipe, Receipt(self._index, 0, failure))
        return failure
