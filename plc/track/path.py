"""A run of passages, measured by one distance that rises in the direction of travel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from plc.track.layout import LOW, Direction, Layout, Location, Passage, Stretch


class Restriction(NamedTuple):
    """A speed limit between two distances along a path."""

    start: float
    end: float
    speed: float


class Path:
    """Passages end to end, the first of which begins at the distance `start`."""

    __slots__ = ("end", "passages", "start", "starts")

    def __init__(self, passages: Iterable[Passage], start: float = 0.0) -> None:
        self.passages = tuple(passages)
        self.start = start
        *self.starts, self.end = accumulate((passage.length for passage in self.passages), initial=start)

    def __iter__(self) -> Iterator[tuple[float, Passage]]:
        """Each passage, with the distance at which it begins."""
        return zip(self.starts, self.passages, strict=True)

    def extended(self, passages: Iterable[Passage]) -> Path:
        return Path((*self.passages, *passages), self.start)

    def find(self, resource: str) -> tuple[float, Passage] | None:
        return next(((start, passage) for start, passage in self if passage.resource == resource), None)

    def limit(self) -> float:
        """How far a train that holds only this path may go without fouling a junction past its end."""
        return self.end - self.passages[-1].intrusion

    def locate(self, distance: float) -> Location:
        """The place on a track at this distance, or the nearest one on the path."""
        sections = [(start, passage) for start, passage in self if passage.section]
        start, passage = next(((s, p) for s, p in sections if distance <= s + p.length), sections[-1])
        assert passage.section
        return Location(
            passage.section.track, passage.position(min(max(distance - start, 0), passage.length))
        )

    def stretches(self, near: float, far: float) -> list[Stretch]:
        """The track between two distances, in the layout file's own ids and metres."""
        found: list[Stretch] = []
        for start, passage in self:
            first, last = max(near - start, 0.0), min(far - start, passage.length)
            if passage.section is None or last <= first:
                continue
            ends = round(passage.position(first), 3), round(passage.position(last), 3)
            if found and found[-1].track == passage.section.track and found[-1].end == ends[0]:
                found[-1] = found[-1]._replace(end=ends[1])
            else:
                found.append(Stretch(passage.section.track, *ends))
        return found

    def restrictions(self, layout: Layout) -> list[Restriction]:
        found = []
        for start, passage in self:
            if (section := passage.section) is None:
                continue
            direction = Direction.UP if passage.entry == LOW else Direction.DOWN
            for limit in layout.tracks[section.track].limits:
                low, high = max(limit.low, section.low), min(limit.high, section.high)
                if low < high and limit.direction in (None, direction):
                    near, far = sorted((passage.distance(low), passage.distance(high)))
                    found.append(Restriction(start + near, start + far, limit.speed))
        return found
