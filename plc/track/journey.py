"""The ways by which one train can make its stops, in legs from one place where it may wait to the next."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from plc.track.layout import Layout, Location, Passage
from plc.track.path import Path
from plc.track.stands import LEAST_RUN, Profile, Stand, stand_on

STOP_TOLERANCE = 8.0
"""How far short of a stop a train may draw up when something keeps it from the exact spot."""

_TURNOUT_PENALTY = 30.0
"""Metres added for leaving the straight, so that a train does not weave to save a few."""
_MOST_LEGS = 24
"""How many ways on from one stand are considered."""
_FURTHEST_ESCAPE = 200
"""A way past a standing train that is open for so many passages is taken to lead on."""


@dataclass(frozen=True, slots=True, eq=False)
class Leg:
    """A run from a stand to the next stop, or to the next place where the train can be passed."""

    path: Path
    """The passages of the stand, then the new ones."""
    front: float
    least: float
    """The least advance of the front that still completes the leg."""
    stop: int
    whole: bool = True
    """False if it ends only because it would run into the train's own tail, as on a ring."""


class Journey:
    """A train never reverses, so its stops must follow one another in its direction of travel."""

    def __init__(self, layout: Layout, profile: Profile, stops: Sequence[Location]) -> None:
        self.profile = profile
        self.stops = tuple(stops)
        self._layout = layout
        self._marks = [{p: _mark_on(p, stop) for p in layout.passages_at(stop)} for stop in stops]
        """For each stop, the passages on which it can be made, and how far into each it lies."""
        self._to_go: dict[int, dict[Passage, float]] = {}
        for stop in reversed(range(len(stops))):
            self._to_go[stop] = self._distances(stop)
        self._legs: dict[Stand, tuple[Leg, ...]] = {}
        self._corridors: dict[Stand, frozenset[str]] = {}

    def is_over(self, stand: Stand) -> bool:
        return stand.stop >= len(self.stops)

    def ends_on(self, passage: Passage, stop: int) -> bool:
        """Whether every stop from this one on lies in this section, so that the train never leaves it."""
        return all(passage in marks for marks in self._marks[stop:])

    def runs_over(self, passage: Passage) -> bool:
        """Whether one of its stops can be reached by way of this passage."""
        return any(passage in table for table in self._to_go.values())

    def legs(self, stand: Stand) -> tuple[Leg, ...]:
        """The legs from this stand after which the journey can be completed, the shortest way first."""
        if stand not in self._legs:
            self._legs[stand] = () if self.is_over(stand) else tuple(self._search(stand))
        return self._legs[stand]

    def corridor(self, stand: Stand) -> frozenset[str]:
        """Every resource that the train may yet use."""
        if stand not in self._corridors:
            seen, waiting = set(stand.passages), [stand.passages[-1]]
            tables = [self._to_go[stop] for stop in range(stand.stop, len(self.stops))]
            while waiting:
                for onward in waiting.pop().onward:
                    # A train that stops close to a junction holds that too.
                    if onward not in seen:
                        seen.add(onward)
                        if any(onward in table for table in tables):
                            waiting.append(onward)
            self._corridors[stand] = self.concerned(seen)
        return self._corridors[stand]

    def concerned(self, passages: Collection[Passage]) -> frozenset[str]:
        """The resources of these passages, and the points that protect their flanks."""
        return frozenset(self._layout.concerned(passages))

    def _distances(self, stop: int) -> dict[Passage, float]:
        """From the entry of each passage, the length of the rest of the journey by way of this stop."""
        order = count()
        waiting = [
            (mark + self._rest(p, mark, stop + 1), next(order), p) for p, mark in self._marks[stop].items()
        ]
        heapq.heapify(waiting)
        found: dict[Passage, float] = {}
        while waiting:
            distance, _, passage = heapq.heappop(waiting)
            if passage not in found and distance < math.inf:
                found[passage] = distance
                for behind in passage.backward:
                    heapq.heappush(waiting, (distance + self._cost(behind), next(order), behind))
        return found

    def _rest(self, passage: Passage, distance: float, stop: int) -> float:
        """The length of the rest of the journey from a point in a passage."""
        if stop == len(self.stops):
            return 0.0
        if (mark := self._mark(passage, distance, stop)) is not None:
            return mark - distance + self._rest(passage, mark, stop + 1)
        onward = (self._to_go[stop].get(p, math.inf) for p in passage.onward)
        return passage.length - distance + min(onward, default=math.inf)

    def _mark(self, passage: Passage, distance: float, stop: int) -> float | None:
        """Where in this passage a train now `distance` into it can make the stop, and go on from there."""
        mark = self._marks[stop].get(passage)
        if mark is None or mark < distance - STOP_TOLERANCE:
            return None
        return mark if self._rest(passage, mark, stop + 1) < math.inf else None

    def _cost(self, passage: Passage) -> float:
        if passage.section:
            return passage.length
        straight = self._layout.junctions[passage.resource].ways[0].ends
        return 0.0 if passage.entry in straight and passage.exit in straight else _TURNOUT_PENALTY

    def _search(self, stand: Stand) -> Iterator[Leg]:
        """Grow paths from the stand, the most promising first. Each ends where the train can first wait."""
        held = Path(stand.passages)
        for start, passage in held:
            if (mark := self._mark(passage, stand.front - start, stand.stop)) is not None:
                yield self._to_stop(held, start, mark, stand)
                return
        to_go, order = self._to_go[stand.stop], count()
        waiting = [(0.0, next(order), 0.0, held)]
        seen: set[tuple[Passage, ...]] = set()
        found = 0
        while waiting and found < _MOST_LEGS:
            _, _, cost, path = heapq.heappop(waiting)
            last, berth = path.passages[-1], path.limit() - self.profile.standoff
            there = stand_on(path, berth, self.profile, stand.stop)
            if there.passages in seen:
                continue
            seen.add(there.passages)
            onward = [passage for passage in last.onward if passage in to_go]
            fresh = [passage for passage in onward if _is_new(passage, path, to_go)]
            if path is not held and (mark := self._mark(last, 0.0, stand.stop)) is not None:
                found += 1
                yield self._to_stop(path, path.starts[-1], mark, stand)
            elif (
                onward
                and berth > max(stand.front + LEAST_RUN, path.starts[-1])
                and (not fresh or _can_be_passed(there))
            ):
                found += 1
                yield Leg(path, berth, berth - 0.01, stand.stop, whole=_can_be_passed(there))
            else:
                for passage in fresh:
                    further, longer = cost + self._cost(passage), path.extended([passage])
                    heapq.heappush(waiting, (cost + to_go[passage], next(order), further, longer))

    def _to_stop(self, path: Path, start: float, mark: float, stand: Stand) -> Leg:
        """The stop lies `mark` into the section that begins at `start`.

        A train that cannot get near enough to it without fouling the junction ahead takes that junction too.
        """
        stop, near_enough = start + mark, start + max(mark - STOP_TOLERANCE, min(mark, LEAST_RUN))
        after = self._to_go.get(stand.stop + 1, {})
        while path.limit() - self.profile.standoff < near_enough and stop > stand.front:
            onward = [p for p in path.passages[-1].onward if path.find(p.resource) is None]
            if not onward:
                break
            path = path.extended([min(onward, key=lambda passage: after.get(passage, math.inf))])
        front = max(min(stop, path.limit() - self.profile.standoff), stand.front)
        return Leg(path, front, min(front, near_enough), stand.stop + 1)


def _mark_on(passage: Passage, stop: Location) -> float:
    """A stop at the very entry is made just inside, so that the front is on the track that was named."""
    return max(passage.distance(stop.at), min(LEAST_RUN, passage.length))


def _is_new(passage: Passage, path: Path, useful: Collection[Passage]) -> bool:
    """Whether the path can take this passage, and then get off it if it has no room to wait on."""
    if path.find(passage.resource):
        return False
    ahead = path.extended([passage])
    return passage.section is not None or any(
        p in useful and _is_new(p, ahead, useful) for p in passage.onward
    )


def _can_be_passed(stand: Stand) -> bool:
    """Whether the train waits short of a junction whose other leg leads past it, as in a loop."""
    junction = [passage for passage in stand.passages[-1].onward if passage.converges and passage.settings]
    if not junction:
        return False
    held = {passage.resource for passage in stand.passages}
    if all(passage.section for passage in stand.passages):
        return True
    waiting = [other for ours in junction for beyond in ours.onward for other in beyond.reverse.onward]
    seen: set[Passage] = set()
    while waiting:
        passage = waiting.pop()
        if passage in seen or passage.resource in held:
            continue
        seen.add(passage)
        if not passage.onward or len(seen) > _FURTHEST_ESCAPE:
            return True
        waiting += passage.onward
    return False
