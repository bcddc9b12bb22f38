"""A controller as the processes around the scan reach it."""

import asyncio
import contextlib
import itertools
import os
import socket
import time

from ladder.types import Memory
from plc.scan.description import Description
from plc.scan.events import Event
from plc.scan.requests import NOT_RUNNING, Denial, Grant, Outcome, Request
from plc.scan.scan import SECOND
from plc.scan.snapshot import Snapshot
from railplc.runtime import pipes
from railplc.runtime.audit import AuditQueue
from railplc.runtime.exchange import Exchange
from railplc.runtime.ring import Entry

_ANSWER_TIME = 5.0
"""Seconds to wait for an answer once a request can no longer be begun. Storage may take most of them."""

_SILENCE_POLL = 0.02


class RequestPipe:
    """This process's pipe to the scan. A child puts in its own socket when it has been forked."""

    def __init__(self, pipe: socket.socket) -> None:
        self.socket = pipe
        self._numbers = itertools.count()
        self._waiting: dict[tuple[int, int], asyncio.Future[Outcome]] = {}

    def tell(self, controller: int, content: pipes.Announcement) -> None:
        pipes.send(self.socket, pipes.Letter(controller, (0, 0), 0, content))

    async def ask(self, controller: int, request: Request, patience: int) -> Outcome:
        loop = asyncio.get_running_loop()
        key = os.getpid(), next(self._numbers)
        letter = pipes.Letter(controller, key, time.monotonic_ns() + patience, request)
        if not pipes.send(self.socket, letter):
            return Outcome(False, "the request is too large, or the scan has too many waiting")
        if not self._waiting:
            loop.add_reader(self.socket, self._take_answers)
        self._waiting[key] = loop.create_future()
        try:
            return await asyncio.wait_for(self._waiting[key], patience / SECOND + _ANSWER_TIME)
        except TimeoutError:
            return Outcome(False, "the scan did not answer, so it is not known whether this took effect")
        finally:
            del self._waiting[key]
            if not self._waiting:
                loop.remove_reader(self.socket)

    def _take_answers(self) -> None:
        for key, outcome in pipes.receive(self.socket, 256):
            if (answer := self._waiting.get(key)) and not answer.done():
                answer.set_result(outcome)


class SharedAccess:
    """Implements `plc.scan.access.Access`."""

    def __init__(self, exchange: Exchange, pipe: RequestPipe, index: int) -> None:
        self._exchange, self._pipe, self._index = exchange, pipe, index
        self._entry: Entry | None = None
        self._snapshot: Snapshot | None = None
        self._audit_queue = AuditQueue(self)

    @property
    def description(self) -> Description:
        return self._exchange.description

    def snapshot(self) -> Snapshot:
        exchange = self._exchange
        if self._entry is None or self._entry.number != exchange.image.newest:
            self._entry, self._snapshot = exchange.image.read_newest(), None
        assert self._entry, "the first image is published before any access is given out"
        alive = exchange.is_fresh(self._entry)
        if self._snapshot is None or self._snapshot.alive != alive:
            self._snapshot = exchange.snapshot(self._entry, alive)
        return self._snapshot

    def snapshots(self, after: int) -> list[Snapshot]:
        newest, exchange = self.snapshot(), self._exchange
        assert self._entry
        passed = min(newest.scan - after, exchange.image.slots) - 1 if newest.alive else 0
        entries = map(exchange.image.read, range(max(self._entry.number - passed, 1), self._entry.number))
        earlier = (exchange.snapshot(entry, alive=True) for entry in entries if entry)
        return [*(snapshot for snapshot in earlier if after < snapshot.scan < newest.scan), newest]

    def events(self, after: int) -> list[Event]:
        return self._exchange.events(after)

    async def request(self, request: Request) -> Outcome:
        if not self.snapshot().alive:
            return Outcome(False, NOT_RUNNING)
        return await self._pipe.ask(self._index, request, self._exchange.silence)

    def audit(self, entry: Denial | Grant) -> None:
        self._audit_queue.add(entry)

    def power(self, on: bool) -> None:
        """Crash the controller, or start it again from what it has stored."""
        self._pipe.tell(self._index, pipes.Power(on))

    def report_history(self, trouble: str) -> None:
        """Say why the history cannot be written, or that it can again, for the storage alarm."""
        self._pipe.tell(self._index, pipes.HistoryTrouble(trouble))


class SharedFieldAccess:
    """Implements `plc.scan.access.FieldAccess`."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    @property
    def description(self) -> Description:
        return self._exchange.description

    def outputs(self) -> bytes | None:
        entry = self._exchange.image.read_newest(self.description.outputs)
        return entry.data if entry and self._exchange.is_fresh(entry) else None

    async def outputs_changed(self) -> None:
        """A scan that hangs cannot say so, which is why this also returns by itself."""
        loop, signal = asyncio.get_running_loop(), self._exchange.outputs_changed
        woken = asyncio.Event()
        timer = loop.call_later(_SILENCE_POLL, woken.set)
        loop.add_reader(signal, woken.set)
        try:
            await woken.wait()
        finally:
            timer.cancel()
            loop.remove_reader(signal)
        with contextlib.suppress(BlockingIOError):
            os.eventfd_read(signal)

    def publish(self, inputs: Memory, outputs_safe: bool) -> None:
        self._exchange.publish_inputs(inputs, outputs_safe)
