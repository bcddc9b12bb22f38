"""Places the elements of a rung on a grid. Sources such as CODESYS give no positions, so none are used."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import networkx

from ladder.rungs import RAIL, Element, Kind, Link, Pin, Rung


@dataclass(frozen=True)
class Placed:
    element: Element
    column: int
    row: int
    """That of its first pins. A block's name takes the row above."""
    operands: dict[str, str]
    """The values that are written beside a block's inputs, in place of a wire."""

    def row_of(self, output: str) -> int:
        names = [pin.name.upper() for pin in self.element.outputs]
        return self.row + (names.index(output) if output in names else 0)

    @property
    def wired(self) -> list[tuple[int, Pin]]:
        """The inputs that wires lead to, with their rows."""
        pins = enumerate(self.element.inputs, self.row)
        return [(row, pin) for row, pin in pins if pin.links and pin.name not in self.operands]


def pin_rows(element: Element) -> int:
    return max(len(element.inputs), len(element.outputs), 1)


def lay_out(rung: Rung) -> dict[int, Placed]:
    """Put each element right of all that feed it, and as high as its first wire and its neighbours allow."""
    elements = {element.id: element for element in rung.elements}
    operands = {element.id: _operands(element, elements) for element in rung.elements}
    wires = {
        element.id: [
            link for pin in element.inputs if pin.name not in operands[element.id] for link in pin.links
        ]
        for element in rung.elements
    }
    used = {link.element for links in wires.values() for link in links}
    shown = [
        element
        for element in _left_to_right(elements)
        if element.kind is not Kind.VALUE or element.id in used
    ]
    columns: dict[int, int] = {}
    for element in shown:
        columns[element.id] = 1 + max(
            (columns.get(link.element, -1) for link in wires[element.id]), default=-1
        )
    last = max(columns.values(), default=0)
    reach = {e.id: last if e.kind is Kind.COIL and e.id not in used else columns[e.id] for e in shown}
    for element in shown:
        for link in wires[element.id]:
            if link != RAIL:
                reach[link.element] = max(reach[link.element], columns[element.id] - 1)

    placed: dict[int, Placed] = {}
    free: dict[int, int] = defaultdict(int)
    # Leave a row for the blocks' names, so that wires run straight.
    top = int(any(element.is_box for element in shown))
    for element in shown:
        start = 0 if RAIL in wires[element.id] else columns[element.id]
        span = range(start, reach[element.id] + 1)
        row = max(
            top, _level(wires[element.id], placed), max(free[column] for column in span) + element.is_box
        )
        placed[element.id] = Placed(element, columns[element.id], row, operands[element.id])
        free.update((column, row + pin_rows(element)) for column in span)
    return placed


def _left_to_right(elements: dict[int, Element]) -> list[Element]:
    """Put each element after those that feed it. Variables come first, so feedback is cut at them."""
    wires: networkx.DiGraph[int] = networkx.DiGraph()
    read = {link.element for element in elements.values() for link in element.links()}
    wires.add_nodes_from(id_ for id_ in elements if id_ in read and elements[id_].kind is Kind.VARIABLE)
    wires.add_nodes_from(elements)
    wires.add_edges_from(
        (element.id, link.element) for element in elements.values() for link in element.links()
    )
    return [elements[id_] for id_ in networkx.dfs_postorder_nodes(wires)]


def _level(links: list[Link], placed: dict[int, Placed]) -> int:
    source = placed.get(links[0].element) if links else None
    return source.row_of(links[0].pin) if source else 0


def _operands(element: Element, elements: dict[int, Element]) -> dict[str, str]:
    operands = {}
    for pin in element.inputs if element.is_box else ():
        source = elements.get(pin.links[0].element) if len(pin.links) == 1 else None
        if source and source.kind is Kind.VALUE:
            operands[pin.name] = source.sense + source.text
    return operands
