"""The dashboard's own refusals in the audit log, where one address must not drown the rest."""

import time
from collections import Counter
from dataclasses import replace

from plc.scan.access import Access
from plc.scan.requests import Denial

MOST_ENTRIES = 30
"""Refusals for one address within `WINDOW` seconds."""
WINDOW = 60


class Audit:
    def __init__(self) -> None:
        self._window_ends = 0.0
        self._entries: Counter[str] = Counter()

    def refused(self, access: Access, entry: Denial, address: str) -> None:
        if (now := time.monotonic()) >= self._window_ends:
            self._window_ends, self._entries = now + WINDOW, Counter()
        self._entries[address] += 1
        if self._entries[address] > MOST_ENTRIES:
            return
        if self._entries[address] == MOST_ENTRIES:
            entry = replace(entry, reason=f"{entry.reason} (no more from there are listed this minute)")
        access.audit(entry)
