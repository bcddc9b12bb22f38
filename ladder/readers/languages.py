"""Chooses the reader for a file by its suffix, and for each body in a text file by how it starts."""

from __future__ import annotations

from ladder import syntax
from ladder.program import Source
from ladder.readers.guessed_text import check_guessed_text
from ladder.readers.il import InstructionReader, at_instructions
from ladder.readers.lowering import Workspace
from ladder.readers.network.mistakes import warn_of_double_coils
from ladder.readers.plcopen.project import read_project
from ladder.readers.sfc.text import at_chart, read_chart
from ladder.readers.st.cursor import BODY_ENDS
from ladder.readers.st.parser import Parser
from ladder.readers.text_ladder.body import at_rungs, read_rungs, without_drawings
from ladder.report import Report
from ladder.spans import Origin


def read_source(source: Source, report: Report) -> syntax.Unit:
    check_guessed_text(source, report)
    suffix = source.name.rpartition(".")[2].lower()
    if suffix == "xml":
        unit = read_project(source, report)
    else:
        text = without_drawings(source.text) if suffix == "ld" else source.text
        bodies = _TextBodies(source.text.split("\n"), suffix)
        unit = Parser(Origin(source.name, text), report).unit(bodies.read)
    warn_of_double_coils((pou for pou in unit.pous if pou.rungs), report)
    return unit


class _TextBodies:
    def __init__(self, lines: list[str], suffix: str) -> None:
        self._lines = lines
        self._suffix = suffix

    def read(self, parser: Parser, pou: syntax.Pou) -> None:
        workspace = Workspace(pou, parser.report)
        while True:
            if at_chart(parser):
                pou.body += read_chart(parser, workspace, lambda: self._action(parser, workspace))
            else:
                pou.body += self._statements(parser, workspace, "")
            if not parser.at_action():
                return
            if parser.token.key == "ACTION":
                self._action(parser, workspace)
            else:
                parser.skip_object_oriented()

    def _action(self, parser: Parser, workspace: Workspace) -> None:
        parser.advance()
        name = parser.name()
        parser.accept(":")
        workspace.pou.actions.append(
            syntax.Action(name, name.text, self._statements(parser, workspace, name.text))
        )
        parser.expect("END_ACTION")

    def _statements(self, parser: Parser, workspace: Workspace, action: str) -> list[syntax.Statement]:
        if at_rungs(parser):
            return read_rungs(parser, workspace, self._lines, action)
        if at_instructions(parser) or (self._suffix == "il" and not _has_semicolon(parser)):
            return InstructionReader(parser, workspace).read()
        return parser.statements()


def _has_semicolon(parser: Parser) -> bool:
    ahead = 0
    while (token := parser.peek(ahead)).kind != "end" and token.key != ";" and token.key not in BODY_ENDS:
        ahead += 1
    return token.key == ";"
