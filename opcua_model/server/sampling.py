"""Sampling for monitored items, at a cost that follows the number of changes and not of items."""

import asyncio
import math
from abc import ABC, abstractmethod
from typing import cast

from opcua_model import binary
from opcua_model.samples import Constant, Scanned, Source
from opcua_model.server.limits import within
from opcua_model.server.monitored import DataItem
from plc.scan.access import Access
from plc.scan.scan import SECOND
from plc.scan.snapshot import Changes, Snapshot

_FASTEST, _FASTEST_POLLED, _SLOWEST = 0.005, 0.25, 3600.0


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

    def __init__(self, interval: float, access: Access) -> None:
        # With one look each period, jitter would skip scans. A look that finds no new scan costs nothing.
        super().__init__(interval / 2 if interval * SECOND < 1.5 * access.description.period else interval)
        self._access = access
        self._watched: dict[str, dict[Scanned, set[DataItem]]] = {}
        self._newcomers: set[str] = set()
        self._changes: Changes | None = None
        self._snapshot: Snapshot = access.snapshot()

    def add(self, item: DataItem) -> None:
        source = cast(Scanned, item.source)
        if source.tag.name not in self._watched:
            self._changes = None
        self._watched.setdefault(source.tag.name, {}).setdefault(source, set()).add(item)
        self._newcomers.add(source.tag.name)

    def remove(self, item: DataItem) -> None:
        source = cast(Scanned, item.source)
        sources = self._watched[source.tag.name]
        sources[source].remove(item)
        if not sources[source]:
            del sources[source]
        if not sources:
            del self._watched[source.tag.name]
            self._newcomers.discard(source.tag.name)
            self._changes = None

    def sample(self) -> None:
        before, now = self._snapshot, self._access.snapshot()
        if now is before:
            return
        if not self._changes:
            self._changes = Changes(next(iter(sources)).tag for sources in self._watched.values())
        names = [tag.name for tag in self._changes.between(before, now)]
        # A newcomer's first value came from a scan between the two, which may differ from both.
        names += self._newcomers
        self._snapshot, self._newcomers, seen = now, set(), binary.now()
        for name in names:
            for source, items in self._watched[name].items():
                sample = source.at(now, seen)
                for item in items:
                    item.offer(sample)


class Samplers:
    """One for each controller and interval that is in use."""

    def __init__(self) -> None:
        self._samplers: dict[tuple[Access | None, float], _Sampler] = {}

    def start(self, item: DataItem) -> None:
        item.offer(item.source.sample())
        if not isinstance(item.source, Constant):
            access, interval = key = _key(item)
            if key not in self._samplers:
                self._samplers[key] = _Compared(interval, access) if access else _Polled(interval)
            self._samplers[key].add(item)
            self._samplers[key].count += 1

    def stop(self, item: DataItem) -> None:
        if not isinstance(item.source, Constant):
            sampler = self._samplers[_key(item)]
            sampler.remove(item)
            sampler.count -= 1
            if not sampler.count:
                self._samplers.pop(_key(item)).timer.cancel()


def _key(item: DataItem) -> tuple[Access | None, float]:
    return item.source.access if isinstance(item.source, Scanned) else None, item.interval
