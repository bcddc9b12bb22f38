"""One whole scan, as readers see it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ladder.types import DT
from plc.scan.tags import QUALITIES, Quality, Tag


@dataclass(frozen=True, slots=True)
class Snapshot:
    memory: bytes
    scan: int
    wall: int
    """When the scan ran, in wall-clock nanoseconds."""
    alive: bool = True
    """False once the scan has hung, died or stopped. The memory is then its last word."""

    def value(self, tag: Tag) -> Any:
        return tag.type.read(self.memory, tag.offset)

    def quality(self, tag: Tag) -> Quality:
        return QUALITIES[self.memory[tag.quality_offset]] if self.alive else Quality.STOPPED

    def time(self, tag: Tag) -> int:
        """When the value was had: from its device for a field point, and otherwise the scan's time."""
        stamp: int = 0 if tag.stamp_offset is None else DT.read(self.memory, tag.stamp_offset)
        return stamp or self.wall


class Changes:
    """Finds the tags that differ between two snapshots, at a cost that follows the number that do."""

    _LEAF = 8

    def __init__(self, tags: Iterable[Tag]) -> None:
        self._tags = list(tags)
        spans: dict[tuple[int, int], list[int]] = {}
        for index, tag in enumerate(self._tags):
            spans.setdefault((tag.offset, tag.end), []).append(index)
            spans.setdefault((tag.quality_offset, tag.quality_offset + 1), []).append(index)
        self._spans = sorted(spans.items())
        self._reach: list[int] = []
        """How far the spans up to each one extend. One may lie within another."""
        for (_, end), _ in self._spans:
            self._reach.append(max(end, self._reach[-1]) if self._reach else end)
        self._starts = [start for (start, _), _ in self._spans]

    def between(self, old: Snapshot | None, new: Snapshot) -> list[Tag]:
        """Return the tags whose value or quality changed, in the order given. With no `old`, all of them."""
        if old is None or old.alive != new.alive:
            return self._tags
        before, after = old.memory, new.memory
        changed: set[int] = set()
        pending = [(0, len(self._spans))] if self._spans else []
        while pending:
            low, high = pending.pop()
            start, end = self._starts[low], self._reach[high - 1]
            if before[start:end] == after[start:end]:
                continue
            if high - low > self._LEAF:
                middle = (low + high) // 2
                pending += [(low, middle), (middle, high)]
                continue
            for (start, end), indices in self._spans[low:high]:
                if before[start:end] != after[start:end]:
                    changed.update(indices)
        return [self._tags[index] for index in sorted(changed)]
