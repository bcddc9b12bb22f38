"""Reads a body of rungs and labels, once the ST parser has read the declarations before it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ladder import syntax
from ladder.codes import Code
from ladder.diagnostics import Place
from ladder.readers.lowering import Workspace
from ladder.readers.network.rungs import lower_diagram
from ladder.readers.st.cursor import BODY_ENDS
from ladder.readers.st.parser import Parser
from ladder.readers.text_ladder.grid import Grid, Line
from ladder.readers.text_ladder.wiring import ROW_HEIGHT, elements_of
from ladder.report import Problem
from ladder.rungs import Element, Kind
from ladder.spans import place_of

_DRAWN_LINE = re.compile(r"^([ \t]*)(?:\||\+--)(?!.*\*[)/]).*$", re.MULTILINE)
_COMMENT = re.compile(r"\s*(?://(.*)|\(\*(.*)\*\)\s*)")
_TAB_SIZES = (4, 8)


def without_drawings(text: str) -> str:
    """Leave only the rail of each drawn line, which spares the ST tokeniser every dash."""
    return _DRAWN_LINE.sub(r"\1|", text)


def at_rungs(parser: Parser) -> bool:
    return parser.peek(parser.past_labels()).key in ("|", "+")


def read_rungs(
    parser: Parser, workspace: Workspace, lines: Sequence[str], action: str
) -> list[syntax.Statement]:
    """Read up to the end of the POU or action. `lines` are those of the file as it was written."""
    network: dict[int, Element] = {}
    titles: dict[int, str] = {}
    while parser.token.kind != "end" and parser.token.key not in BODY_ENDS and not parser.at_action():
        first = parser.token
        try:
            if first.kind == "name" and parser.peek().key == ":":
                parser.seek(parser.index + 2)
                found = [
                    Element(len(network), Kind.LABEL, first.text, place_of(first), y=first.line * ROW_HEIGHT)
                ]
            else:
                found = _elements(_drawing(parser, lines), len(network))
        except Problem as problem:
            workspace.report.caught(problem)
            continue
        network.update((element.id, element) for element in found)
        titles.update(dict.fromkeys((element.id for element in found), _title(lines, first.line)))
    for id_, element in network.items():
        if element.kind is Kind.BLOCK and not element.instance:
            network[id_] = _with_instance(element, workspace)
    try:
        return lower_diagram(network, workspace, action, lambda element: titles[element.id])
    except Problem as problem:
        workspace.report.caught(problem)
        return []


def _drawing(parser: Parser, lines: Sequence[str]) -> list[Line]:
    """Take lines that follow each other and start with the rail, or raise Problem at any other."""
    drawing: list[Line] = []
    while not drawing or (parser.token.key in ("|", "+") and parser.token.line == drawing[-1].place.line + 1):
        first, number = parser.token, parser.token.line
        while parser.token.kind != "end" and parser.token.line == number:
            parser.advance()
        text = lines[number - 1]
        cells = text.lstrip()
        if not cells.startswith(("|", "+")):
            hint = "start each line of a rung with |; statements belong in an action or another POU"
            raise Problem(Code.MISDRAWN, "this line does not start at the left rail", first, hint)
        drawing.append(Line(Place(parser.origin.file, number, len(text) - len(cells) + 1, 1, text), cells))
    return drawing


def _elements(drawing: list[Line], first_id: int) -> list[Element]:
    """Read a drawing. One with tabs is taken at whichever usual tab size makes its wires meet."""
    if not any("\t" in line.cells for line in drawing):
        return elements_of(Grid(drawing), first_id)
    readings, problems = [], []
    for size in _TAB_SIZES:
        try:
            readings.append(elements_of(Grid([_expanded(line, size) for line in drawing]), first_id))
        except Problem as problem:
            problems.append(problem)
    if not readings:
        raise problems[0]
    if len({tuple((e.text, e.inputs, e.outputs) for e in reading) for reading in readings}) > 1:
        message = "the wiring of this rung depends on the width of a tab"
        raise Problem(Code.MISDRAWN, message, drawing[0].place, "draw it with spaces")
    return readings[0]


def _expanded(line: Line, size: int) -> Line:
    text = line.place.text.expandtabs(size)
    cells = text.lstrip()
    return Line(replace(line.place, column=len(text) - len(cells) + 1, text=text), cells)


def _title(lines: Sequence[str], line: int) -> str:
    """Return the comment that stands right above a line."""
    parts = []
    while line > 1 and (comment := _COMMENT.fullmatch(lines[line - 2])):
        parts.append((comment[1] or comment[2] or "").strip())
        line -= 1
    return " ".join(reversed(parts))


def _with_instance(block: Element, workspace: Workspace) -> Element:
    """A box is headed by a function's name, unless that name is a variable or part of one."""
    variable = workspace.declared.get(block.text.upper())
    if variable is None and block.text.isidentifier():
        return block
    named = variable.type.name if variable and isinstance(variable.type, syntax.NamedType) else ""
    return replace(block, instance=block.text, text=named)
