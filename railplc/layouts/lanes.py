"""The order of a schematic's lines from top to bottom, such that little track crosses other track."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from plc.track.layout import Junction

# Widths in the drawing's units.
_WIDEST_CROSSOVER = 170
_WIDEST_JOINTED_CROSSOVER = 230
_GAP_IN_LANE = 20

_CROSSING_COST = 10
_WRONG_SIDE_COST = 1.5
_COST_PER_LANE = 0.01
_LARGEST_MOVE = 6
_MOST_COMPARISONS = 5_000_000
"""Bounds the search for an order of lanes, so that a large layout is still drawn at once."""


@dataclass(eq=False)
class Node:
    """A junction, a joint between two sections, or the end of the line."""

    junction: Junction | None = None
    x: float = 0.0
    line: Line | None = None
    metres: float = 0.0


@dataclass(eq=False)
class Line:
    """Sections that run straight on from one another, and so share a lane."""

    sections: list[str] = field(default_factory=list)
    nodes: list[Node] = field(default_factory=list)
    """Its two ends first."""
    lane: int = 0
    left: float = 0.0
    right: float = 0.0

    @property
    def is_crossover(self) -> bool:
        """Whether it only ties two other lines together, and needs no lane."""
        homes = {node.line for node in self.nodes[:2]}
        plain = len(homes) == 2 and self not in homes and not any(node.junction for node in self.nodes[2:])
        widest = _WIDEST_JOINTED_CROSSOVER if self.nodes[2:] else _WIDEST_CROSSOVER
        return plain and self.right - self.left <= widest


class Tie(NamedTuple):
    """Track that runs from one lane to another."""

    x: float
    one: Line
    other: Line
    below: bool | None
    """Whether `other` truly lies below `one`, where that is known."""


def assign_lanes(lines: list[Line], ties: list[Tie]) -> None:
    _stack(_untangled(lines, ties), ties)


def _untangled(lines: list[Line], ties: list[Tie]) -> list[Line]:
    """The lines from top to bottom, improved one move at a time until few ties cross a line."""
    in_the_way = [[line for line in lines if line.left < tie.x < line.right] for tie in ties]

    def cost(order: list[Line]) -> float:
        rank = defaultdict(int, {line: index for index, line in enumerate(order)})
        total = 0.0
        for tie, spanning in zip(ties, in_the_way, strict=True):
            top, bottom = sorted((rank[tie.one], rank[tie.other]))
            crossed = sum(top < rank[line] < bottom for line in spanning)
            total += _CROSSING_COST * crossed + _COST_PER_LANE * (bottom - top)
            if tie.below is not None and tie.below != (rank[tie.other] > rank[tie.one]):
                total += _WRONG_SIDE_COST
        return total

    effort = len(lines) + sum(len(spanning) + 5 for spanning in in_the_way)
    trials = _MOST_COMPARISONS // effort
    best = _by_side(lines, ties)
    least = cost(best)
    while True:
        for order in _rearrangements(best):
            if (trials := trials - 1) < 0:
                return best
            if (found := cost(order)) < least - 1e-9:
                best, least = order, found
                break
        else:
            return best


def _rearrangements(order: list[Line]) -> Iterator[list[Line]]:
    """Every move of a few neighbouring lines to another place, the smallest first."""
    for size in range(1, _LARGEST_MOVE + 1):
        for first in range(len(order) - size + 1):
            moved, rest = order[first : first + size], order[:first] + order[first + size :]
            for index in range(len(rest) + 1):
                yield rest[:index] + moved + rest[index:]


def _by_side(lines: list[Line], ties: list[Tie]) -> list[Line]:
    """A first order: each line next to one that it is tied to, on its true side."""
    neighbours: dict[Line, list[tuple[Line, bool]]] = defaultdict(list)
    for tie in ties:
        neighbours[tie.one].append((tie.other, tie.below is not False))
        neighbours[tie.other].append((tie.one, tie.below is False))
    order: list[Line] = []
    unseen = set(lines)
    for first in sorted(lines, key=lambda line: line.left - line.right):
        if first not in unseen:
            continue
        unseen.remove(first)
        order.append(first)
        waiting = deque([first])
        while waiting:
            line = waiting.popleft()
            for other, below in sorted(neighbours[line], key=lambda pair: pair[0].left - pair[0].right):
                if other in unseen:
                    unseen.remove(other)
                    order.insert(order.index(line) + below, other)
                    waiting.append(other)
    return order


def _stack(order: list[Line], ties: list[Tie]) -> None:
    """Give each line the highest free lane, then let those above sink towards what they are tied to."""
    tied: dict[Line, set[Line]] = defaultdict(set)
    for tie in ties:
        tied[tie.one].add(tie.other)
        tied[tie.other].add(tie.one)
    under: dict[Line, list[Line]] = defaultdict(list)
    for index, line in enumerate(order):
        above = [
            o
            for o in order[:index]
            if o.left < line.right + _GAP_IN_LANE and line.left < o.right + _GAP_IN_LANE
        ]
        line.lane = max((other.lane + 1 for other in above), default=0)
        for other in above:
            under[other].append(line)
    for line in reversed(order):
        if under[line] and 2 * len(tied[line].intersection(under[line])) > len(tied[line]):
            line.lane = min(other.lane for other in under[line]) - 1
