"""The scan's side of storage: hands records over without waiting, and repeats them until they are stored."""

import pickle
import socket
from collections.abc import Sequence
from typing import Any, NamedTuple

from plc.scan.records import Record, Records
from plc.scan.scan import SECOND
from railplc.runtime import pipes

_PIECE_BYTES = pipes.MAX_PACKET // 2
_REPEAT_AFTER = SECOND // 2
_GIVE_ALARM_AFTER = 3 * SECOND


class Piece(NamedTuple):
    """A part of a batch, which is a pickled dictionary of values by key."""

    controller: int
    batch: int
    position: int
    last: bool
    data: bytes


class Receipt(NamedTuple):
    controller: int
    batch: int
    """The batch that is now on disk, or 0."""
    failure: str


class Recorder:
    """One batch is under way at a time. Later records gather by key, so a dead disk cannot fill memory."""

    def __init__(self, pipe: socket.socket, controller: int) -> None:
        self._pipe, self._controller = pipe, controller
        self._gathered: dict[str, Any] = {}
        self._gathered_ticket = 0
        # The batch under way: its number, its records, their newest ticket, and how far it has got.
        self._batch = 0
        self._records: dict[str, Any] = {}
        self._ticket = 0
        self._pieces: list[Piece] = []
        self._pieces_sent = self._begun_at = self._repeat_at = 0
        self.failure = ""
        self.busy = False
        """Some record is not stored yet, so `push` has work to do."""

    def add(self, records: Sequence[Record]) -> None:
        self._gathered.update((record.key, record.value) for record in records)
        self._gathered_ticket = records[-1].ticket
        self.busy = True

    def push(self, now: int) -> None:
        if not self._pieces:
            self._begin(now)
        elif now >= self._repeat_at and self._pieces_sent == len(self._pieces):
            self._pieces_sent, self._repeat_at = 0, now + _REPEAT_AFTER
        self._send()
        if now - self._begun_at > _GIVE_ALARM_AFTER:
            self.failure = self.failure or "storage does not answer"

    def flush(self) -> None:
        """Hand over all that is not yet stored as one batch, at a stop, when no receipt will be heard."""
        if self.busy:
            if self._pieces:
                self._gathered = self._records | self._gathered
            self._begin(self._begun_at)
            self._send()

    def take(self, receipt: Receipt, records: Records) -> None:
        self.failure = receipt.failure
        if self._pieces and receipt.batch == self._batch:
            self._pieces, self.busy = [], bool(self._gathered)
            records.confirm(self._ticket)

    def _begin(self, now: int) -> None:
        data = pickle.dumps(self._gathered)
        self._records, self._gathered, self._ticket = self._gathered, {}, self._gathered_ticket
        self._batch += 1
        starts = range(0, len(data), _PIECE_BYTES)
        self._pieces = [
            Piece(self._controller, self._batch, at, at == starts[-1], data[at : at + _PIECE_BYTES])
            for at in starts
        ]
        self._pieces_sent, self._begun_at, self._repeat_at = 0, now, now + _REPEAT_AFTER

    def _send(self) -> None:
        for piece in self._pieces[self._pieces_sent :]:
            if not pipes.send(self._pipe, piece):
                break
            self._pieces_sent += 1
