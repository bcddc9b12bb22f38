"""Where each resource goes in a schematic: trains run left and right, and straight track keeps its lane."""

from __future__ import annotations

import heapq
from collections import defaultdict, deque
from typing import NamedTuple

from plc.track.layout import HIGH, LOW, End, Kind, Layout, Passage, Side
from railplc.layouts.lanes import Line, Node, Tie, assign_lanes


class Spacing(NamedTuple):
    section: dict[str, float]
    """The least width of each section."""
    stagger: float
    """The least distance between two nodes anywhere, which keeps them in their true order."""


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

    def _ties(self) -> list[Tie]:
        ties = []
        for line in self.lines:
            foreign = [node for node in line.nodes if node.line is not line]
            if line.is_crossover:
                one, other = foreign[:2]
                assert one.line and other.line
                ties.append(Tie((one.x + other.x) / 2, one.line, other.line, self._branches_down(one)))
                continue
            for node in foreign:
                assert node.line
                nudge = 1 if node.x == line.left else -1
                ties.append(Tie(node.x + nudge, node.line, line, self._branches_down(node)))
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
        assign_lanes(lines, self._ties())
