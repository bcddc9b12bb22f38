"""Where each resource goes in a schematic: trains run left and right, and straight track keeps its lane."""

from __future__ import annotations

import heapq
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from plc.track.layout import HIGH, LOW, End, Junction, Kind, Layout, Passage, Side

_WIDEST_CROSSOVER = 170
_LARGEST_MOVE = 6
_CROSSING_COST = 10
_WRONG_SIDE_COST = 1.5
_MOST_COMPARISONS = 5_000_000
"""Bounds the search for an order of lanes, so that a large layout is still drawn at once."""


class Spacing(NamedTuple):
    section: dict[str, float]
    """The least width of each section."""
    stagger: float
    """The least distance between two nodes anywhere, which keeps them in their true order."""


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
    lane: int = 0
    left: float = 0.0
    right: float = 0.0

    @property
    def is_crossover(self) -> bool:
        """Whether it only ties two other lines together, and needs no lane."""
        homes = {node.line for node in self.nodes[:2]}
        plain = len(homes) == 2 and self not in homes and not any(node.junction for node in self.nodes[2:])
        return plain and self.right - self.left <= _WIDEST_CROSSOVER + 60 * len(self.nodes[2:3])


class _Tie(NamedTuple):
    """Track that runs from one lane to another."""

    x: float
    one: Line
    other: Line
    below: bool | None
    """Whether `other` truly lies below `one`, where that is known."""


class Arrangement:
    def __init__(self, layout: Layout, spacing: Spacing) -> None:
        self._layout = layout
        self.nodes: dict[End, Node] = {}
        """The node at each end of each section."""
        self.junctions = {name: Node(junction) for name, junction in layout.junctions.items()}
        self.rightward: dict[str, Passage] = {}
        self.line_of: dict[str, Line] = {}
        self.lines: list[Line] = []
        self._make_nodes()
        self._orient()
        self._place_nodes(spacing)
        self._make_lines()
        self._assign_lanes()

    def ends(self, section: str) -> tuple[Node, Node]:
        """The nodes at the left and at the right of a section."""
        passage = self.rightward[section]
        return self.nodes[End(section, passage.entry)], self.nodes[End(section, passage.exit)]

    def _make_nodes(self) -> None:
        for section in self._layout.sections:
            for end in (End(section, LOW), End(section, HIGH)):
                beyond = self._layout.joints.get(end)
                known = beyond and (self.junctions.get(beyond.resource) or self.nodes.get(beyond))
                self.nodes[end] = known or Node()

    def _orient(self) -> None:
        """Give every resource a rightward direction, and every node a rough place in metres."""
        for section in self._layout.sections:
            waiting = deque([(self._layout.passages[section, LOW, HIGH], 0.0)])
            while waiting:
                passage, metres = waiting.popleft()
                if passage.resource in self.rightward:
                    continue
                self.rightward[passage.resource] = passage
                if passage.section:
                    left, right = self.ends(passage.resource)
                    left.metres, right.metres = metres, metres + passage.length
                    parallel = [passage]
                else:
                    parallel = self._parallel(passage)
                for way in parallel:
                    waiting += [(onward, metres + way.length) for onward in way.onward]
                    waiting += [(behind, metres - behind.length) for behind in way.backward]

    def _parallel(self, passage: Passage) -> list[Passage]:
        """Every passage of a junction that heads the same way as this one."""
        ways = [way.ends for way in self._layout.junctions[passage.resource].ways]
        flipped = (passage.entry, passage.exit) not in ways
        return [self._layout.passages[passage.resource, *(ends[::-1] if flipped else ends)] for ends in ways]

    def _place_nodes(self, spacing: Spacing) -> None:
        following: dict[Node, list[tuple[Node, float]]] = defaultdict(list)
        unplaced: dict[Node, int] = dict.fromkeys([*self.nodes.values(), *self.junctions.values()], 0)
        for section in self._layout.sections:
            left, right = self.ends(section)
            following[left].append((right, spacing.section[section]))
            unplaced[right] += 1
        number = {node: index for index, node in enumerate(unplaced)}
        ready = [(node.metres, number[node], node) for node, before in unplaced.items() if not before]
        heapq.heapify(ready)
        last = 0.0
        while unplaced:
            # A ring has no leftmost node, so it is opened where it was entered.
            node = heapq.heappop(ready)[2] if ready else min(unplaced, key=lambda n: (n.metres, number[n]))
            del unplaced[node]
            if node.junction:
                last = node.x = max(node.x, last + spacing.stagger)
            for right, width in following[node]:
                if right in unplaced:
                    right.x = max(right.x, node.x + width)
                    unplaced[right] -= 1
                    if not unplaced[right]:
                        heapq.heappush(ready, (right.metres, number[right], right))
        self._tuck_in_stubs(spacing)

    def _tuck_in_stubs(self, spacing: Spacing) -> None:
        for section in self._layout.sections:
            left, right = self.ends(section)
            if End(section, self.rightward[section].entry) not in self._layout.joints:
                left.x = right.x - spacing.section[section]

    def _make_lines(self) -> None:
        for section in self._layout.sections:
            if section in self.line_of:
                continue
            line = Line()
            self.lines.append(line)
            waiting, tips, inner = [section], [], []
            while waiting:
                here = waiting.pop()
                self.line_of[here] = line
                line.sections.append(here)
                left, right = self.ends(here)
                for end in (End(here, LOW), End(here, HIGH)):
                    node, straight_on = self.nodes[end], self._straight_on(end)
                    if straight_on or not node.junction:
                        node.line = line
                    if straight_on is None or right.x <= left.x or self._runs_back(straight_on):
                        tips.append(node)
                    elif straight_on not in self.line_of:
                        inner.append(node)
                        waiting.append(straight_on)
            line.nodes = tips + inner
            line.left, line.right = min(n.x for n in line.nodes), max(n.x for n in line.nodes)
        for line in self.lines:
            for node in line.nodes:
                node.line = node.line or line
        for node in self.junctions.values():
            node.line = node.line or self.lines[0]

    def _runs_back(self, section: str) -> bool:
        left, right = self.ends(section)
        return right.x <= left.x

    def _straight_on(self, end: End) -> str | None:
        """The section that carries on from this end in the same lane."""
        beyond = self._layout.joints.get(end)
        if beyond and (junction := self._layout.junctions.get(beyond.resource)):
            straight = junction.ways[0].ends
            if beyond.number not in straight:
                return None
            beyond = self._layout.joints.get(End(junction.id, sum(straight) - beyond.number))
        return beyond.resource if beyond and beyond.resource in self._layout.sections else None

    def _ties(self) -> list[_Tie]:
        ties = []
        for line in self.lines:
            foreign = [node for node in line.nodes if node.line is not line]
            if line.is_crossover:
                one, other = foreign[:2]
                assert one.line and other.line
                ties.append(_Tie((one.x + other.x) / 2, one.line, other.line, self._branches_down(one)))
                continue
            for node in foreign:
                assert node.line
                nudge = 1 if node.x == line.left else -1
                ties.append(_Tie(node.x + nudge, node.line, line, self._branches_down(node)))
        return ties

    def _branches_down(self, node: Node) -> bool | None:
        junction = node.junction
        if junction is None or junction.kind is not Kind.POINTS or len(junction.ways) != 2:
            return None
        faces_right = junction.is_toe(self.rightward[junction.id].entry)
        return faces_right == (junction.ways[1].settings[0].side is Side.RIGHT)

    def _assign_lanes(self) -> None:
        homes = {node.line for node in self.junctions.values()}
        lines = [line for line in self.lines if line in homes or not line.is_crossover]
        ties = self._ties()
        order = _untangled(lines, ties)
        _stack(order, ties)


def _untangled(lines: list[Line], ties: list[_Tie]) -> list[Line]:
    """The lines from top to bottom, improved one move at a time until few ties cross a line."""
    in_the_way = [[line for line in lines if line.left < tie.x < line.right] for tie in ties]

    def cost(order: list[Line]) -> float:
        rank = defaultdict(int, {line: index for index, line in enumerate(order)})
        total = 0.0
        for tie, spanning in zip(ties, in_the_way, strict=True):
            top, bottom = sorted((rank[tie.one], rank[tie.other]))
            total += (
                _CROSSING_COST * sum(top < rank[line] < bottom for line in spanning) + (bottom - top) / 100
            )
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


def _by_side(lines: list[Line], ties: list[_Tie]) -> list[Line]:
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


def _stack(order: list[Line], ties: list[_Tie]) -> None:
    """Give each line the highest free lane, then let those above sink towards what they are tied to."""
    tied: dict[Line, set[Line]] = defaultdict(set)
    for tie in ties:
        tied[tie.one].add(tie.other)
        tied[tie.other].add(tie.one)
    under: dict[Line, list[Line]] = defaultdict(list)
    for index, line in enumerate(order):
        above = [o for o in order[:index] if o.left < line.right + 20 and line.left < o.right + 20]
        line.lane = max((other.lane + 1 for other in above), default=0)
        for other in above:
            under[other].append(line)
    for line in reversed(order):
        if under[line] and 2 * len(tied[line].intersection(under[line])) > len(tied[line]):
            line.lane = min(other.lane for other in under[line]) - 1
