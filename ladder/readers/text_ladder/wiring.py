"""Follows the wires of a drawing from symbol to symbol, and refuses any that lead nowhere."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ladder.readers.text_ladder.grid import Cell, Grid, Symbol, Terminal
from ladder.rungs import RAIL, Element, Kind, Link, Pin

ROW_HEIGHT = 20
_JOIN = "join it to the next symbol with -, and branches with + and |"


def elements_of(grid: Grid, first_id: int) -> list[Element]:
    """Return the symbols of a drawing as linked elements, or raise Problem."""
    wiring = _Wiring(grid, first_id)
    return [wiring.element(first_id + number, symbol) for number, symbol in enumerate(grid.symbols)]


class _Wiring:
    def __init__(self, grid: Grid, first_id: int) -> None:
        self._grid = grid
        self._wires = dict(grid.wires)
        self._inputs = {terminal.cell for symbol in grid.symbols for terminal in symbol.inputs}
        self._outputs = {
            terminal.cell: Link(first_id + number, terminal.name.upper())
            for number, symbol in enumerate(grid.symbols)
            for terminal in symbol.outputs
        }
        self._drop_right_rail()
        self._nets: dict[Cell, Cell] = {}
        self._sources: dict[Cell, list[Link]] = defaultdict(list)
        self._loads: set[Cell] = set()
        for cell in self._wires:
            self._flood(cell)
        for cell in self._wires:
            self._attach(cell)
        for cell in self._wires:
            self._check(cell)

    def element(self, id_: int, symbol: Symbol) -> Element:
        inputs = tuple(Pin(t.name, self._links(symbol, t), t.sense) for t in symbol.inputs)
        outputs = tuple(Pin(t.name, (), t.sense) for t in symbol.outputs if t.name)
        if symbol.kind in (Kind.CONTACT, Kind.VALUE):
            end = symbol.outputs[0].cell
            if self._nets.get(_beside(end, 1)) not in self._loads:
                self._grid.refuse(end, f"the {symbol.kind} {symbol.text} leads to no coil or block", _JOIN)
        line = symbol.place.line + (symbol.kind is Kind.BLOCK)  # A box takes its turn at its first pins.
        x, y = symbol.cell.column, line * ROW_HEIGHT
        return Element(
            id_, symbol.kind, symbol.text, symbol.place, inputs, outputs, symbol.sense, symbol.instance, x, y
        )

    def _links(self, symbol: Symbol, terminal: Terminal) -> tuple[Link, ...]:
        wire = _beside(terminal.cell, -1)
        if self._wires.get(wire, "|") != "|":
            return tuple(self._sources[self._nets[wire]])
        if symbol.kind is not Kind.BLOCK:
            self._grid.refuse(terminal.cell, f"no wire leads into this {symbol.kind}", "draw - before it")
        return ()

    def _drop_right_rail(self) -> None:
        """The right rail is an ornament: any | that ends its line and is in no column with a +."""
        ends: dict[int, int] = defaultdict(int)
        for row, column in (*self._wires, *self._inputs, *self._outputs):
            ends[row] = max(ends[row], column)
        joints = {cell.column for cell, character in self._wires.items() if character == "+"}
        for row, column in ends.items():
            cell = Cell(row, column)
            if self._wires.get(cell) == "|" and column not in joints:
                del self._wires[cell]

    def _neighbours(self, cell: Cell) -> Iterator[Cell]:
        character = self._wires[cell]
        if character in "-+":
            yield from (c for c in (_beside(cell, -1), _beside(cell, 1)) if self._wires.get(c, "|") != "|")
        if character in "|+":
            yield from self._upright(cell)

    def _upright(self, cell: Cell) -> list[Cell]:
        near = Cell(cell.row - 1, cell.column), Cell(cell.row + 1, cell.column)
        return [other for other in near if self._wires.get(other, "-") != "-"]

    def _flood(self, start: Cell) -> None:
        waiting = [start]
        while waiting:
            if (cell := waiting.pop()) not in self._nets:
                self._nets[cell] = start
                waiting += self._neighbours(cell)

    def _attach(self, cell: Cell) -> None:
        if self._wires[cell] == "|":
            return
        net = self._nets[cell]
        if cell.column == 1 and RAIL not in self._sources[net]:
            self._sources[net].append(RAIL)
        if source := self._outputs.get(_beside(cell, -1)):
            self._sources[net].append(source)
        if _beside(cell, 1) in self._inputs:
            self._loads.add(net)

    def _check(self, cell: Cell) -> None:
        refuse, character, net = self._grid.refuse, self._wires[cell], self._nets[cell]
        before, after = _beside(cell, -1), _beside(cell, 1)
        fed = cell.column == 1 or before in self._outputs or self._wires.get(before, "|") != "|"
        leads_on = after in self._inputs or self._wires.get(after, "|") != "|"
        upright = len(self._upright(cell))
        if character == "|":
            if "-" in (self._wires.get(before), self._wires.get(after)):
                refuse(cell, "a wire runs into this |", "join wires with +; they cannot cross")
            if upright < 2:
                refuse(cell, "this | does not join two branches", "it needs + or | right above and below it")
        elif character == "+" and not upright:
            refuse(cell, "this + joins nothing above or below", "line it up with the + of the other branch")
        elif character == "+" and not (fed or leads_on) and upright < 2:
            refuse(cell, "this branch ends in the air", _JOIN)
        elif character == "-" and not fed:
            refuse(cell, "this wire comes from nowhere", "start it at the rail, a +, a symbol or a value")
        elif character == "-" and not leads_on and net in self._loads:
            refuse(cell, "this wire leads nowhere", _JOIN)
        if not self._sources[net]:
            refuse(cell, "nothing feeds this wire", "join it to the rail or to a symbol on its left")
        if net not in self._loads and self._sources[net] == [RAIL]:
            refuse(cell, "this wire leads nowhere", _JOIN)


def _beside(cell: Cell, step: int) -> Cell:
    return Cell(cell.row, cell.column + step)
