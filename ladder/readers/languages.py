"""Chooses the reader for a file."""

from ladder import syntax
from ladder.program import Source
from ladder.readers.st.parser import Parser
from ladder.report import Report
from ladder.spans import Origin


def read_source(source: Source, report: Report) -> syntax.Unit:
    return Parser(Origin(source.name, source.text), report).unit()
