"""Sampling for monitored items, at a cost that follows the number of changes and not of items."""

import asyncio
import math
import time
from abc import ABC, abstractmethod
from typing import NamedTuple, cast

from opcua_model import binary
from opcua_model.samples import Constant, Scanned, Source
from opcua_model.server.limits import within
from opcua_model.server.monitored import DataItem
from plc.scan.access import Access
from plc.scan.scan import SECOND
from plc.scan.snapshot import Changes, Snapshot

_FASTEST, _FASTEST_POLLED, _SLOWEST = 0.005, 0.25, 3600.0
_TIME_TO_CATCH_UP = 0.005
"""Seconds of processor time for the scans that passed unseen. Beyond it, the newest matters more."""


def revised_interval(source: Source, seconds: float) -> float:
    """Round up to a whole number of scans with two significant digits, so that there are few samplers."""
    step = _FASTEST_POLLED
    if isinstance(source, Scanned):
        period = source.access.description.period / SECOND
        step = period * math.ceil(_FASTEST / period - 1e-6)
    steps = math.ceil(within(seconds, step, max(step, _SLOWEST)) / step - 1e-6)
    grain: int = 10 ** max(len(str(steps)) - 2, 0)
    return round(step * math.ceil(steps / grain) * grain, 9)


class _Sampler(ABC):
    def __init__(self, interval: float) -> None:
        self._interval, self._loop = interval, asyncio.get_running_loop()
        self.timer = self._loop.call_later(interval, self._tick)
        self.count = 0

    @abstractmethod
    def add(self, item: DataItem) -> None: ...

    @abstractmethod
    def remove(self, item: DataItem) -> None: ...

    @abstractmethod
    def sample(self) -> None: ...

    def _tick(self) -> None:
        began = self._loop.time()
        try:
            self.sample()
        finally:
            # Past half of the time, sampling faster would only starve the sending of what was sampled.
            rested = 2 * self._loop.time() - began
            self.timer = self._loop.call_at(max(self.timer.when() + self._interval, rested), self._tick)


class _Polled(_Sampler):
    """For the server's own values, such as its clock."""

    def __init__(self, interval: float) -> None:
        super().__init__(interval)
        self._items: set[DataItem] = set()

    def add(self, item: DataItem) -> None:
        self._items.add(item)

    def remove(self, item: DataItem) -> None:
        self._items.remove(item)

    def sample(self) -> None:
        for item in self._items:
            item.offer(item.source.sample())


class _Compared(_Sampler):
    """Compares one controller's scans, and encodes each changed value once for all its items."""

    def __init__(self, interval: float, access: Access, every_scan: bool) -> None:
        # With one look each period, jitter would delay scans. A look that finds no new scan costs nothing.
        super().__init__(interval / 2 if _is_one_scan(interval, access) else interval)
        self._access, self._every_scan = access, every_scan
        self._watched: dict[str, dict[Scanned, set[DataItem]]] = {}
        self._newcomers: set[DataItem] = set()
        self._changes: Changes | None = None
        self._snapshot: Snapshot = access.snapshot()

    def add(self, item: DataItem) -> None:
        source = cast(Scanned, item.source)
        if source.tag.name not in self._watched:
            self._changes = None
        self._watched.setdefault(source.tag.name, {}).setdefault(source, set()).add(item)
        self._newcomers.add(item)

    def remove(self, item: DataItem) -> None:
        source = cast(Scanned, item.source)
        sources = self._watched[source.tag.name]
        sources[source].remove(item)
        self._newcomers.discard(item)
        if not sources[source]:
            del sources[source]
        if not sources:
            del self._watched[source.tag.name]
            self._changes = None

    def sample(self) -> None:
        if (newest := self._access.snapshot()) is self._snapshot:
            return
        if self._every_scan:
            *passed, newest = self._access.snapshots(self._snapshot.scan)
            deadline = time.thread_time() + _TIME_TO_CATCH_UP
            for snapshot in passed:
                if time.thread_time() < deadline:
                    self._offer_changes(snapshot)
        self._offer_changes(newest)
        # A newcomer's first value came from a scan of its own, so it joins in only now.
        newcomers, self._newcomers, seen = self._newcomers, set(), binary.now()
        for item in newcomers:
            item.offer(cast(Scanned, item.source).at(newest, seen))

    def _offer_changes(self, snapshot: Snapshot) -> None:
        if not self._changes:
            self._changes = Changes(next(iter(sources)).tag for sources in self._watched.values())
        before, self._snapshot, seen = self._snapshot, snapshot, binary.now()
        for tag in self._changes.between(before, snapshot):
            for source, items in self._watched[tag.name].items():
                sample = source.at(snapshot, seen)
                for item in items - self._newcomers if self._newcomers else items:
                    item.offer(sample)


class _Duty(NamedTuple):
    """What the items of one sampler have in common."""

    access: Access | None
    interval: float
    every_scan: bool


class Samplers:
    """One for each controller and interval that is in use."""

    def __init__(self) -> None:
        self._samplers: dict[_Duty, _Sampler] = {}

    def start(self, item: DataItem) -> None:
        item.offer(item.source.sample())
        if not isinstance(item.source, Constant):
            access, interval, every_scan = duty = _duty(item)
            if duty not in self._samplers:
                self._samplers[duty] = (
                    _Compared(interval, access, every_scan) if access else _Polled(interval)
                )
            self._samplers[duty].add(item)
            self._samplers[duty].count += 1

    def stop(self, item: DataItem) -> None:
        """Stop an item before its interval or its queue's size is changed."""
        if not isinstance(item.source, Constant):
            sampler = self._samplers[_duty(item)]
            sampler.remove(item)
            sampler.count -= 1
            if not sampler.count:
                self._samplers.pop(_duty(item)).timer.cancel()


def _duty(item: DataItem) -> _Duty:
    """A client that samples as fast as the scan, and has a queue, wants even a pulse of one scan."""
    if not isinstance(item.source, Scanned):
        return _Duty(None, item.interval, every_scan=False)
    access = item.source.access
    return _Duty(access, item.interval, item.size > 1 and _is_one_scan(item.interval, access))


def _is_one_scan(interval: float, access: Access) -> bool:
    return round(interval * SECOND / access.description.period) == 1
