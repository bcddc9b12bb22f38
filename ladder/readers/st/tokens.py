"""Splits text into tokens. It never fails: what cannot be read becomes a token that the parser refuses."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass

from ladder.spans import Origin, Span

_CLOCK = r"\d+:\d+(?::\d+(?:\.[\d_]+)?)?"
_TOKEN = re.compile(
    rf"""[\s\ufeff]*+(?:
      (?P<name>[^\W\d]\w*+(?!\#))
    | (?P<note>//.*|\(\*(?:DBG|FILE):.*\*\)(?=[ \t\r]*$))  # OpenPLC's lines hold C, with stars and brackets.
    | (?P<opening>\(\*|/\*|\{{)
    | (?P<sign>:=|=>|<=|>=|<>|\*\*|\.\.|[-+*/=<>()\[\],;:.&^|])
    | (?P<real>\d[\d_]*+(?:\.\d[\d_]*+(?:e[+-]?\d+)?|e[+-]?\d+))
    | (?P<integer>\d[\d_]*+(?:\#\w*)?)
    | (?P<duration>l?t(?:ime)?\#[ \t]*[-+]?\d(?:\w|\.(?=\d))*)
    | (?P<date_and_time>l?(?:dt|date_and_time)\#\d+-\d+-\d+-{_CLOCK})
    | (?P<date>l?d(?:ate)?\#\d+-\d+-\d+)
    | (?P<time_of_day>l?(?:tod|time_of_day)\#{_CLOCK})
    | (?P<prefix>[^\W\d]\w*\#)
    | (?P<string>'(?:[^'$\n]|\$.)*+'|"(?:[^"$\n]|\$.)*+")
    | (?P<address>%[a-z]*(?:\*|\d+(?:\.\d+)*)?)
    | (?P<unclosed>['"].*)
    | (?P<stray>.)
    | (?P<end>\Z))""",
    re.VERBOSE | re.IGNORECASE | re.MULTILINE,
)
_COMMENT_MARK = re.compile(r"\(\*|\*\)")
_CLOSINGS = {"(*": "*)", "/*": "*/", "{": "}"}
_LAST_COMMENT_WITHOUT_BRACKET = re.compile(r"\(\*[^;\n]+\*\s*")
"""Some bodies of the OSCAT library for OpenPLC end so. It can hide no statement."""
_QUOTED = re.compile(r"'[^'\n]*'|\"[^\"\n]*\"")
_CONDITIONAL = re.compile(r"\{\s*(?:IF|ELSIF|ELSE|END_IF)\b")
_SIGN_OF_C = re.compile(r"^\{\s*(?:\{|\#|(?:if|for|while|switch)\s*\()|\w\(|\b__|\w->|\+\+|[-+*/|&^]=")


@dataclass(slots=True, eq=False)
class Token(Span):
    kind: str
    """The name of a group of the pattern above, or `foreign` for a pragma that would change the logic."""
    key: str
    """A name in upper case, a sign as it is, or nothing for other kinds."""

    @property
    def text(self) -> str:
        return self.origin.text[self.start : self.end]


def tokenise(origin: Origin) -> list[Token]:
    """Return the tokens without comments and pragmas. The last is of the kind `end`."""
    tokens: list[Token] = []
    comments = _Comments(origin, tokens)
    position, intern = 0, sys.intern
    while True:
        for match in _TOKEN.finditer(origin.text, position):
            kind = match.lastgroup or ""
            start, end = match.span(kind)
            if kind == "name" or kind == "sign":
                tokens.append(Token(origin, start, end, kind, intern(match[kind].upper())))
            elif kind == "opening":
                position = comments.skip(start, match[kind])
                break
            elif kind == "end":
                last = tokens[-1].end if tokens else 0
                tokens.append(Token(origin, last, last, kind, ""))
                return tokens
            elif kind != "note":
                tokens.append(Token(origin, start, end, kind, ""))


def _changes_logic(pragma: str) -> bool:
    """Tell a condition or inline C from a note. matiec adds the last semicolon, so C need not have one."""
    bare = _QUOTED.sub("", pragma)
    statements = ";" in bare and ":=" not in bare  # {a := 1; b := 2} is a list of settings.
    return statements or bool(_CONDITIONAL.match(bare) or _SIGN_OF_C.search(bare))


class _Comments:
    def __init__(self, origin: Origin, tokens: list[Token]) -> None:
        self._origin = origin
        self._tokens = tokens
        self._nesting = True

    def skip(self, start: int, opening: str) -> int:
        """Return where a comment or pragma ends."""
        text = self._origin.text
        if opening == "(*" and self._nesting and (end := self._nested_end(start)):
            return end
        closing = "}}" if text.startswith("{{", start) else _CLOSINGS[opening]
        found = text.find(closing, start + len(opening))
        if found < 0:
            if not _LAST_COMMENT_WITHOUT_BRACKET.fullmatch(text, start):
                self._tokens.append(Token(self._origin, start, start + len(opening), "unclosed", ""))
            return len(text)
        end = found + len(closing)
        if opening == "{" and _changes_logic(text[start:end]):
            self._tokens.append(Token(self._origin, start, end, "foreign", ""))
        return end

    def _nested_end(self, start: int) -> int | None:
        """Comments nest in CODESYS and not in matiec. Marks that do not balance show the second kind."""
        depth = 0
        for mark in _COMMENT_MARK.finditer(self._origin.text, start):
            depth += 1 if mark[0] == "(*" else -1
            if not depth:
                return mark.end()
        self._nesting = False
        return None
