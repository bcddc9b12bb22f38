"""Getting into the audit log what a server decides itself, and the scan therefore never sees."""

import asyncio
import logging
import time
from collections import deque
from dataclasses import replace
from datetime import UTC, datetime

from plc.scan.access import Access
from plc.scan.requests import Caller, Denial, Grant, Outcome, Role

_MOST_WAITING = 200
_LATE = 2.0
"""Seconds after which an entry says when it really happened."""
_RETRY_INTERVAL = 0.25
_ATTEMPTS = 3

_log = logging.getLogger(__name__)


class AuditQueue:
    """Entries go to the scan one at a time, so that a flood of refusals cannot keep commands from it."""

    def __init__(self, access: Access) -> None:
        self._access = access
        self._waiting: deque[tuple[float, Denial | Grant]] = deque()
        self._left_out = 0
        self._delivering: asyncio.Task[None] | None = None

    def add(self, entry: Denial | Grant) -> None:
        """A grant is never left out, or refusals could be used to hide a login."""
        if isinstance(entry, Denial) and len(self._waiting) >= _MOST_WAITING:
            self._left_out += 1
            return
        if not self._access.snapshot().alive:  # It may never run again.
            _warn(entry)
        self._waiting.append((time.time(), entry))
        if not self._delivering or self._delivering.done():
            self._delivering = asyncio.create_task(self._deliver())

    async def _deliver(self) -> None:
        while self._waiting:
            await self._await_scan()
            when, entry = self._waiting.popleft()
            if self._left_out:
                self._waiting.append((time.time(), _summary(self._left_out)))
                self._left_out = 0
            await self._send(entry, when)

    async def _send(self, entry: Denial | Grant, when: float) -> None:
        """A scan that is busy or hangs drops requests, so ask until it answers with the entry itself."""
        for _ in range(_ATTEMPTS):
            await self._await_scan()
            sent = _dated(entry, when) if time.time() - when > _LATE else entry
            logged = Outcome(False, sent.reason) if isinstance(sent, Denial) else Outcome(True)
            if await self._access.request(sent) == logged:
                return
        _warn(entry)

    async def _await_scan(self) -> None:
        while not self._access.snapshot().alive:
            await asyncio.sleep(_RETRY_INTERVAL)


def _warn(entry: Denial | Grant) -> None:
    result = f"refused: {entry.reason}" if isinstance(entry, Denial) else "done"
    _log.warning("%r from %s: %r %s", entry.caller.user, entry.caller.origin, entry.action, result)


def _dated(entry: Denial | Grant, when: float) -> Denial | Grant:
    note = f"(at {datetime.fromtimestamp(when, UTC).isoformat(timespec='seconds')})"
    if isinstance(entry, Denial):
        return replace(entry, reason=f"{entry.reason} {note}")
    return replace(entry, action=f"{entry.action} {note}")


def _summary(count: int) -> Denial:
    return Denial(f"Requests({count} more)", "too many to list", Caller("various", Role.VIEWER))
