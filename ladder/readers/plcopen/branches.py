"""CODESYS's parallel branches. Their wires are ordinary ones, and a mark beside them says how boxes run.

With short-circuit evaluation, the branches without a box come first. While one of those passes power,
the other branches do not run.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ladder.rungs import RAIL, Element, Kind, Link

Wires = tuple[Link, ...]


def short_circuit(network: dict[int, Element], start: Wires, ends: Sequence[Wires]) -> None:
    """Give a bypass to the elements of each branch that holds a box. `ends` has the wires out of each."""
    before = _feeding(network, start)
    branches = [(end, _feeding(network, end) - before) for end in ends]
    boxed = [members for _, members in branches if any(network[id_].is_box for id_ in members)]
    if not boxed:
        return
    bypass = tuple(link for end, members in branches if members not in boxed for link in end)
    skipped = {id_ for members in boxed for id_ in members}
    for element in list(network.values()):
        written_from_pin = element.kind is Kind.VARIABLE and any(
            link.element in skipped and all(link not in end for end in ends) for link in element.links()
        )
        if element.id in skipped or written_from_pin:
            network[element.id] = replace(element, bypass=element.bypass + bypass)


def _feeding(network: dict[int, Element], wires: Iterable[Link]) -> set[int]:
    found: set[int] = set()
    waiting = [link.element for link in wires if link != RAIL]
    while waiting:
        if (id_ := waiting.pop()) not in found:
            found.add(id_)
            waiting += (link.element for link in network[id_].links())
    return found
