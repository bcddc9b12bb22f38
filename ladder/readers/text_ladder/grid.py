"""Finds the symbols, boxes and wires in a drawing made of characters."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from ladder.codes import Code
from ladder.diagnostics import Place
from ladder.report import Problem
from ladder.rungs import Kind, Sense

_NAME = r"[A-Za-z_]\w*"
_BOX_TOP = re.compile(rf"\+-+ ?(?P<name>{_NAME}[\w.\[\]]*)(?: ?: ?(?P<type>{_NAME}))? ?-+\+")
_BOX_BOTTOM = re.compile(r"\+-+\+")
_PIN = re.compile(rf"(/?)({_NAME})")
_JUMP = re.compile(rf">> ?({_NAME})")
_RETURN = re.compile(r"< ?RETURN ?>", re.IGNORECASE)
_OPERAND = re.compile(r"-?(?:'[^']*'|\[[^\]]*\]|[\w%#.:]|(?<=[\w#])-(?=\w)|(?<=\d[eE])\+)+")
_SENSE = re.compile(r"\s*(?:(/)|([PNSR])\s+(?!(?:AND|OR|XOR|MOD)\b)(?=[\w%(]))?\s*", re.IGNORECASE)
_BRACKETS = {"[": ("]", Kind.CONTACT), "(": (")", Kind.COIL)}


class Line(NamedTuple):
    """A line of a drawing, whose cells count from its left rail, so that indentation does not matter."""

    place: Place
    """At the rail."""
    cells: str


class Cell(NamedTuple):
    row: int
    column: int


class Terminal(NamedTuple):
    """The cell of a symbol at which a wire may end."""

    cell: Cell
    name: str = ""
    sense: Sense = Sense.PLAIN


@dataclass
class Symbol:
    kind: Kind
    text: str
    cell: Cell
    place: Place
    inputs: list[Terminal] = field(default_factory=list)
    outputs: list[Terminal] = field(default_factory=list)
    sense: Sense = Sense.PLAIN
    instance: str = ""


class Grid:
    """The symbols of a drawing, and the cells of wire that are left between them."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._box_rows: dict[Cell, int] = {}
        self.symbols: list[Symbol] = []
        self.wires: dict[Cell, str] = {}
        for row, line in enumerate(lines):
            column = 1
            while column < len(line.cells) and not line.cells.startswith("//", column):
                column = self._read(Cell(row, column))

    def place(self, cell: Cell, width: int = 1) -> Place:
        rail = self._lines[cell.row].place
        return Place(rail.file, rail.line, rail.column + cell.column, width, rail.text)

    def refuse(self, cell: Cell, message: str, hint: str, width: int = 1) -> NoReturn:
        raise Problem(Code.MISDRAWN, message, self.place(cell, width), hint)

    def _read(self, cell: Cell) -> int:
        """Take whatever starts in a cell, and return the column after it."""
        cells, column = self._lines[cell.row].cells, cell.column
        character = cells[column]
        if cell in self._box_rows:
            return self._box_rows[cell]
        if character.isspace():
            return column + 1
        if character == "+" and (top := _BOX_TOP.match(cells, column)):
            return self._box(cell, top)
        negative = cells[column - 1] == " " and cells[column + 1 : column + 2].isdigit()
        if character in "+|" or (character == "-" and not negative):
            self.wires[cell] = character
            return column + 1
        if character in _BRACKETS:
            return self._contact_or_coil(cell)
        if match := _JUMP.match(cells, column) or _RETURN.match(cells, column):
            kind, label = (Kind.JUMP, match[1]) if character == ">" else (Kind.RETURN, "")
            self.symbols.append(Symbol(kind, label, cell, self.place(cell, len(match[0])), [Terminal(cell)]))
            return match.end()
        if match := _OPERAND.match(cells, column):
            return self._operand(cell, match[0])
        hint = "draw wires with - | +, a contact as [ name ] and a coil as ( name )"
        return self.refuse(cell, f"{character!r} has no meaning in a rung", hint)

    def _contact_or_coil(self, cell: Cell) -> int:
        cells, start = self._lines[cell.row].cells, cell.column
        closer, kind = _BRACKETS[cells[start]]
        end = _closing(cells, start, closer)
        if end is None:
            self.refuse(cell, f"this {kind} is not closed", f"end it with {closer}")
        prefix = _SENSE.match(cells, start + 1, end)
        assert prefix is not None
        sense = Sense((prefix[1] or prefix[2] or "").upper())
        text = cells[prefix.end() : end].rstrip()
        if not text:
            self.refuse(cell, f"this {kind} has no variable", "write its name inside", end - start + 1)
        if kind is Kind.CONTACT and sense in (Sense.SET, Sense.RESET):
            self.refuse(
                cell, "a contact cannot set or reset", f"a coil does: ({sense} {text})", end - start + 1
            )
        place = self.place(Cell(cell.row, prefix.end()), len(text))
        ends = [Terminal(cell)], [Terminal(Cell(cell.row, end))]
        self.symbols.append(Symbol(kind, text, cell, place, *ends, sense))
        return end + 1

    def _operand(self, cell: Cell, text: str) -> int:
        """Take a bare value at the start of a wire, or a bare variable at its end."""
        cells, (row, start) = self._lines[cell.row].cells, cell
        end = start + len(text)
        first = start - (cells[start - 1] == " ")
        last = end - 1 + (cells[end : end + 1] == " ")
        fed = self.wires.get(Cell(row, first - 1)) == "-"
        feeds = cells[last + 1 : last + 2] == "-"
        if fed == feeds:
            message = f"{text} stands in the middle of a wire" if fed else f"{text} is on no wire"
            self.refuse(cell, message, f"a contact is [ {text} ] and a coil is ( {text} )", len(text))
        symbol = Symbol(Kind.VARIABLE if fed else Kind.VALUE, text, cell, self.place(cell, len(text)))
        if fed:
            symbol.inputs.append(Terminal(Cell(row, first)))
        else:
            symbol.outputs.append(Terminal(Cell(row, last)))
        self.symbols.append(symbol)
        return end

    def _box(self, corner: Cell, top: re.Match[str]) -> int:
        left, right = corner.column, top.end() - 1
        place = self.place(Cell(corner.row, top.start("name")), len(top["name"]))
        box = Symbol(Kind.BLOCK, top["type"] or top["name"], corner, place)
        box.instance = top["name"] if top["type"] else ""
        self.symbols.append(box)
        for row in range(corner.row + 1, len(self._lines)):
            cells = self._lines[row].cells.ljust(right + 1)
            self._box_rows[Cell(row, left)] = right + 1
            if _BOX_BOTTOM.fullmatch(cells, left, right + 1):
                return right + 1
            for side in (left, right):
                if cells[side] != "|":
                    hint = "put | here, or close the box with +---+ as wide as its top"
                    self.refuse(Cell(row, side), f"the side of the box {top['name']} is broken", hint)
            self._pins(box, Cell(row, left), right)
        return self.refuse(corner, "this box has no bottom", "close it with +---+", len(top[0]))

    def _pins(self, box: Symbol, left: Cell, right: int) -> None:
        cells = self._lines[left.row].cells
        words = list(re.compile(r"\S+").finditer(cells, left.column + 1, right))
        for number, word in enumerate(words):
            pin = _PIN.fullmatch(word[0])
            if not pin or number > 1:
                hint = "a row of a box names one input on the left and one output on the right"
                self.refuse(Cell(left.row, word.start()), f"{word[0]} is not a pin", hint, len(word[0]))
            nearer_left = word.start() - left.column - 1 <= right - word.end()
            if number == 0 and (nearer_left or len(words) > 1):
                box.inputs.append(Terminal(left, pin[2], Sense(pin[1])))
            else:
                box.outputs.append(Terminal(Cell(left.row, right), pin[2], Sense(pin[1])))


def _closing(cells: str, start: int, closer: str) -> int | None:
    """Find the bracket that closes the one at `start`, before the wire goes on."""
    depth, quoted = 0, False
    for column in range(start, len(cells)):
        character = cells[column]
        quoted ^= character == "'"
        if quoted:
            continue
        if cells.startswith("--", column):
            break
        depth += (character == cells[start]) - (character == closer)
        if depth == 0:
            return column
    return None
