"""A position in the tokens, with the means to complain and to resume after a mistake."""

from __future__ import annotations

from collections.abc import Callable, Container
from typing import TypeVar

from ladder.codes import Code
from ladder.limits import MAX_NESTING
from ladder.readers.st.tokens import Token, tokenise
from ladder.report import Problem, Report
from ladder.spans import Origin, Span
from ladder.syntax import Section

T = TypeVar("T")

SECTIONS = frozenset({*Section, "VAR_ACCESS", "VAR_STAT", "VAR_INST"})
UNIT_STARTS = frozenset({"PROGRAM", "FUNCTION", "FUNCTION_BLOCK", "CONFIGURATION"})
UNIT_ENDS = frozenset("END_" + word for word in UNIT_STARTS)
STATEMENT_STARTS = frozenset({"IF", "CASE", "FOR", "WHILE", "REPEAT"})
STATEMENT_ENDS = frozenset({"ELSE", "ELSIF", "UNTIL", *("END_" + word for word in STATEMENT_STARTS)})
BODY_ENDS = UNIT_STARTS | UNIT_ENDS | {"END_ACTION", "END_TRANSITION", "END_METHOD"}
RESERVED = (
    SECTIONS
    | BODY_ENDS
    | STATEMENT_STARTS
    | STATEMENT_ENDS
    | {
        "THEN",
        "DO",
        "OF",
        "TO",
        "RETURN",
        "TRUE",
        "FALSE",
        "END_VAR",
        "END_TYPE",
        "END_STRUCT",
        "END_RESOURCE",
    }
    | {"AND", "OR", "XOR", "NOT", "MOD"}
)
"""Other keywords are known by where they stand, so that a variable may be called `step` or `on`."""
_FROM_OTHER_LANGUAGES = {
    "ELSEIF": "ELSIF",
    "ELIF": "ELSIF",
    "ENDIF": "END_IF",
    "==": "=",
    "!=": "<>",
    "&&": "AND",
    "||": "OR",
}


class Cursor:
    def __init__(self, origin: Origin, report: Report) -> None:
        self.origin = origin
        self.report = report
        self.tokens = tokenise(origin)
        self.index = 0
        self.token = self.tokens[0]
        self.depth = 0

    def peek(self, ahead: int = 1) -> Token:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    def advance(self) -> Token:
        """Step over the current token, and return it."""
        token = self.token
        if token.kind != "end":
            self.index += 1
            self.token = self.tokens[self.index]
        return token

    def seek(self, index: int) -> None:
        self.index = index
        self.token = self.tokens[index]

    def accept(self, key: str) -> bool:
        if self.token.key != key:
            return False
        self.advance()
        return True

    def expect(self, key: str, hint: str = "") -> Token:
        if self.token.key != key:
            raise self.unexpected(key if key[0].isalpha() else f"'{key}'", hint)
        return self.advance()

    def expect_end(self) -> None:
        if self.token.kind != "end":
            raise self.unexpected("nothing more", "remove this")

    def past_labels(self) -> int:
        """Return how far ahead the first token lies that is not part of a label."""
        ahead = 0
        while self.peek(ahead).kind == "name" and self.peek(ahead + 1).key == ":":
            ahead += 2
        return ahead

    def name(self, what: str = "a name") -> Token:
        if self.token.kind != "name":
            raise self.unexpected(what)
        if self.token.key in RESERVED:
            raise self.unexpected(what, f"{self.token.key} is a keyword")
        return self.advance()

    def separated(self, item: Callable[[], T]) -> list[T]:
        """Read one or more items with commas between."""
        items = [item()]
        while self.accept(","):
            items.append(item())
        return items

    def since(self, first: Token) -> Span:
        """Return the span from a token to the last one that was read."""
        return Span(self.origin, first.start, self.tokens[self.index - 1].end)

    def descend(self) -> None:
        """Enter a nested construct. The caller lowers `depth` when it leaves."""
        self.depth += 1
        if self.depth > MAX_NESTING:
            message = f"this is nested deeper than the limit of {MAX_NESTING}"
            self.report.error(Code.TOO_DEEP, message, self.token, "use variables or functions for the parts")
            self.report.raise_errors()

    def semicolon(self) -> None:
        """A semicolon that is missing at the end of a line spoils nothing after it."""
        if self.accept(";"):
            return
        last = self.tokens[self.index - 1]
        if self.token.kind != "end" and self.token.line == last.line and self.token.key not in RESERVED:
            raise self.unexpected("';'")
        self.report.error(Code.UNEXPECTED, f"expected ';' after {last.text[:40]}", last, "add ; after this")

    def skip_to(self, keys: Container[str]) -> None:
        while self.token.kind != "end" and self.token.key not in keys:
            self.advance()

    def unexpected(self, wanted: str, hint: str = "") -> Problem:
        token = self.token
        if token.kind == "unclosed":
            what = "string" if token.text[0] in "'\"" else "pragma" if token.text == "{" else "comment"
            return Problem(Code.UNCLOSED, f"this {what} is never closed", token, "add its closing mark")
        if token.kind == "foreign":
            return self.unsupported("inline C and conditional pragmas", "write this part in Structured Text")
        if token.key == "^":
            return self.unsupported("pointers", "pass the variable as VAR_IN_OUT")
        hint = self._spelling_of_another_language() or hint
        found = "the end of the text" if token.kind == "end" else repr(token.text[:40])
        return Problem(
            Code.UNEXPECTED, f"expected {wanted}, found {found}", token, hint or f"write {wanted} here"
        )

    def _spelling_of_another_language(self) -> str:
        last = self.tokens[self.index - 1]
        joined = last.text + self.token.text if last.end == self.token.start else ""
        for written in (last.key, joined, self.token.text + self.peek().text):
            if written in _FROM_OTHER_LANGUAGES:
                return f"write {_FROM_OTHER_LANGUAGES[written]}, not {written}"
        return ""

    def unsupported(self, what: str, hint: str = "") -> Problem:
        return Problem(Code.UNSUPPORTED, f"{what} are not supported", self.token, hint)
