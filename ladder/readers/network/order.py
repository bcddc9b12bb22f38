"""The order in which the elements of a network are evaluated, and the rungs that they form."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cmp_to_key
from typing import NamedTuple

from ladder.rungs import Element, Kind

_SAME_ROW = 10
_WRITES = (Kind.COIL, Kind.VARIABLE)
_LEAPS = (Kind.JUMP, Kind.RETURN)

Network = Mapping[int, Element]
"""Elements by id, in the order of the file."""


class Turn(NamedTuple):
    element: Element
    acts: bool
    """False when a coil only hands power on to an element that is due before it."""


def rung_numbers(network: Network) -> dict[int, int]:
    """Give the same number to elements that are wired together."""
    neighbours: dict[int, list[int]] = {id_: [] for id_ in network}
    for element in network.values():
        for link in element.links():
            neighbours[element.id].append(link.element)
            neighbours[link.element].append(element.id)
    numbers: dict[int, int] = {}
    for first in network:  # Importing networkx for this would add 0.2 s to every compilation.
        waiting = [first]
        while waiting:
            if (id_ := waiting.pop()) not in numbers:
                numbers[id_] = first
                waiting += neighbours[id_]
    return numbers


def evaluation_order(network: Network, rungs: Mapping[int, int]) -> list[Turn]:
    """Return whatever has an effect in reading order, each after the elements that it needs."""
    acting = _reading_order([e for e in network.values() if e.is_box or e.kind in (*_WRITES, *_LEAPS)])
    acting = sorted(acting, key=lambda element: element.order or math.inf)
    if any(element.kind in (*_LEAPS, Kind.LABEL) for element in network.values()):
        acting = _rung_by_rung(acting, network, rungs)
    return with_sources(acting, network)


def with_sources(
    wanted: Iterable[Element], network: Network, ready: Callable[[Element], bool] = lambda _: False
) -> list[Turn]:
    """Put before each element those that feed it and are not `ready`. Feedback is cut where it closes."""
    order: list[Turn] = []
    seen: set[int] = set()
    for root in wanted:
        if root.id in seen:
            order += [Turn(root, True)] if root.kind in _WRITES else []
            continue
        # A numbered block runs exactly at its number, on the outputs that other blocks have then.
        numbered = root.is_box and root.order > 0
        seen.add(root.id)
        stack = [(root, _sources(root, network))]
        while stack:
            element, sources = stack[-1]
            source = next(sources, None)
            if source is None:
                stack.pop()
                order.append(Turn(element, element is root))
            elif source.id in seen or source.kind is Kind.VARIABLE or ready(source):
                continue
            elif not (numbered and source.is_box):
                seen.add(source.id)
                stack.append((source, _sources(source, network)))
    return order


def _sources(element: Element, network: Network) -> Iterator[Element]:
    return (network[link.element] for link in element.links())


def _reading_order(elements: list[Element]) -> list[Element]:
    if len({(element.x, element.y) for element in elements}) <= 1:
        return elements  # CODESYS gives no positions, and writes its networks in order.

    def compare(a: Element, b: Element) -> int:
        ahead = a.x - b.x if abs(a.y - b.y) < _SAME_ROW else a.y - b.y
        return (ahead > 0) - (ahead < 0)

    return sorted(sorted(elements, key=lambda element: element.is_box), key=cmp_to_key(compare))


def _rung_by_rung(acting: list[Element], network: Network, rungs: Mapping[int, int]) -> list[Element]:
    """Keep each rung in one piece, with its label before it and its jumps last."""
    position = {id_: (element.y, index) for index, (id_, element) in enumerate(network.items())}
    bottoms: dict[int, tuple[float, int]] = {}
    for id_, rung in rungs.items():
        bottoms[rung] = max(bottoms.get(rung, position[id_]), position[id_])
    members: dict[int, list[Element]] = {}
    for element in acting:
        members.setdefault(rungs[element.id], []).append(element)
    labels = [element for element in network.values() if element.kind is Kind.LABEL]
    labels.sort(key=lambda label: position[label.id], reverse=True)
    order = []
    for rung, elements in members.items():
        while labels and position[labels[-1].id] < bottoms[rung]:
            order.append(labels.pop())
        order += sorted(elements, key=lambda element: element.kind in _LEAPS)
    return order + labels[::-1]
