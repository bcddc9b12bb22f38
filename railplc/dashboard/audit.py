"""Getting into the audit log what the server decides itself, and the scan therefore never sees."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from plc.scan.access import Access
from plc.scan.requests import Denial, Grant

MOST_ENTRIES = 30
"""Refusals for one address within `WINDOW` seconds, so that a flood cannot drown the log."""
WINDOW = 60

_log = logging.getLogger(__name__)


class Audit:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._window_ends = clock, 0.0
        self._entries: Counter[str] = Counter()
        self._delivering = asyncio.Lock()
        """One at a time, so that refusals cannot keep commands from the scan."""

    async def granted(self, access: Access, grant: Grant) -> None:
        """Never left out, or refusals could be used to hide a login."""
        await self._deliver(access, grant, "done")

    async def refused(self, access: Access, entry: Denial, address: str) -> None:
        if (now := self._clock()) >= self._window_ends:
            self._window_ends, self._entries = now + WINDOW, Counter()
        self._entries[address] += 1
        if self._entries[address] > MOST_ENTRIES:
            return
        if self._entries[address] == MOST_ENTRIES:
            entry = replace(entry, reason=f"{entry.reason} (no more from there are listed this minute)")
        await self._deliver(access, entry, f"refused: {entry.reason}")

    async def _deliver(self, access: Access, entry: Denial | Grant, result: str) -> None:
        if not access.snapshot().alive:
            who = entry.caller
            _log.warning("%s from %s: %s %s", who.user, who.origin, entry.action, result)
            return
        async with self._delivering:
            await access.request(entry)
