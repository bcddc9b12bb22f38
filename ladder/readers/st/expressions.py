"""Expressions, by precedence climbing."""

from __future__ import annotations

import math
from collections.abc import Callable

from ladder import literals, syntax
from ladder.codes import Code
from ladder.limits import MAX_OPERATORS
from ladder.readers.st.cursor import RESERVED, Cursor
from ladder.readers.st.tokens import Token
from ladder.report import Problem

_LEVELS = ("OR OR_ELSE", "XOR", "AND & AND_THEN", "= <>", "< > <= >=", "+ -", "* / MOD", "**")
_PRECEDENCE = {operator: level for level, row in enumerate(_LEVELS, 1) for operator in row.split()}
_OPERATOR_FUNCTIONS = frozenset({"AND", "OR", "XOR", "MOD", "NOT"})
_CLOCK_PREFIXES = frozenset({"T", "TIME", "D", "DATE", "TOD", "TIME_OF_DAY", "DT", "DATE_AND_TIME"})


def _real(text: str) -> float:
    if not math.isfinite(number := float(text.replace("_", ""))):
        raise ValueError(f"{text[:40]} does not fit in LREAL")
    return number


_LITERALS: dict[str, tuple[Callable[[str], int | float | bytes], str | None]] = {
    "integer": (literals.parse_integer, None),
    "real": (_real, None),
    "string": (literals.parse_string, None),
    "duration": (literals.parse_duration, "TIME"),
    "date": (lambda text: literals.parse_date(text.partition("#")[2]), "DATE"),
    "time_of_day": (lambda text: literals.parse_time_of_day(text.partition("#")[2].replace("_", "")), "TOD"),
    "date_and_time": (
        lambda text: literals.parse_date_and_time(text.partition("#")[2].replace("_", "")),
        "DT",
    ),
}


class ExpressionParser(Cursor):
    def expression(self, weakest: int = 1) -> syntax.Expression:
        first = self.token
        left = self.operand()
        count = 0
        while (level := _PRECEDENCE.get(self.token.key, 0)) >= weakest:
            if (count := count + 1) > MAX_OPERATORS:
                message = f"this expression has more than the limit of {MAX_OPERATORS} operators"
                raise Problem(Code.TOO_DEEP, message, first, "split it into several statements")
            operator = self.advance().key
            right = self.expression(level + 1)
            left = syntax.Binary(self.since(first), "AND" if operator == "&" else operator, left, right)
        return left

    def operand(self) -> syntax.Expression:
        """Read a literal, a variable, a call or a bracket, with any sign before it."""
        token = self.token
        if token.kind == "name" and token.key not in RESERVED:
            return self._calls(token, self.variable())
        if token.kind in _LITERALS:
            return self._literal()
        if token.key in _OPERATOR_FUNCTIONS and self._operator_is_called():
            return self._calls(token, syntax.Name(self.advance(), token.key))
        if token.key in ("NOT", "-", "+", "("):
            self.descend()
            inner = self._bracket() if token.key == "(" else self._signed()
            self.depth -= 1
            return inner
        if token.key in ("TRUE", "FALSE"):
            return syntax.Literal(self.advance(), token.key == "TRUE")
        if token.kind == "prefix":
            return self._typed_literal()
        if token.kind == "address":
            return self.variable()
        raise self.unexpected("a value")

    def variable(self) -> syntax.Expression:
        """Read a name or an address, with its members, bits and indices."""
        first = self.token
        node: syntax.Expression
        if first.kind == "address":
            node = syntax.Address(self.advance(), first.text)
        else:
            node = syntax.Name(self.name("a variable"), first.text)
        while self.token.key in (".", "["):
            if self.advance().key == ".":
                node = self._member(first, node)
                continue
            self.descend()
            indices = self.separated(self.expression)
            self.expect("]")
            self.depth -= 1
            node = syntax.Index(self.since(first), node, indices)
        return node

    def arguments(self) -> list[syntax.Argument]:
        """Read a list of arguments with its brackets."""
        self.expect("(")
        self.descend()
        found = []
        while self.token.key != ")":
            if argument := self._argument():
                found.append(argument)
            if not self.accept(","):
                break
        self.expect(")", "separate arguments with commas, and close the bracket")
        self.depth -= 1
        return found

    def _argument(self) -> syntax.Argument | None:
        first = self.token
        negated = first.key == "NOT" and self.peek(2).key == "=>"
        if negated:
            self.advance()
        if self.token.kind != "name" or self.peek().key not in (":=", "=>"):
            value = self.expression()
            return syntax.Argument(value.at, None, value)
        name = self.advance()
        output = self.advance().key == "=>"
        if self.token.key in (",", ")"):  # CODESYS's editor lists the pins that are left open.
            return None
        return syntax.Argument(name, name.text, self.expression(), output, negated)

    def _calls(self, first: Token, callee: syntax.Expression) -> syntax.Expression:
        if self.token.key != "(":
            return callee
        arguments = self.arguments()
        return syntax.Call(self.since(first), callee, arguments)

    def _operator_is_called(self) -> bool:
        return self.peek().key == "(" and (self.token.key != "NOT" or self.peek(3).key in (":=", "=>"))

    def _member(self, first: Token, base: syntax.Expression) -> syntax.Expression:
        text = self.token.text.upper()
        number = text.removeprefix("%X").removeprefix("%")
        if self.token.kind in ("integer", "address") and number.isdecimal() and len(number) < 10:
            self.advance()
            return syntax.Bit(self.since(first), base, int(number))
        name = self.name("a member's name or a bit's number")
        return syntax.Field(self.since(first), base, name.text)

    def _bracket(self) -> syntax.Expression:
        first = self.advance()
        inner = self.expression()
        self.expect(")", f"close the bracket of line {first.line}" if self.token.key != ")" else "")
        return inner

    def _signed(self) -> syntax.Expression:
        sign = self.advance()
        operand = self.operand()
        if sign.key == "+":
            return operand
        if sign.key == "-" and isinstance(operand, syntax.Literal) and operand.type is None:
            value = operand.value
            if not isinstance(value, bytes | bool):
                return syntax.Literal(self.since(sign), -value)
        return syntax.Unary(self.since(sign), sign.key, operand)

    def _literal(self) -> syntax.Expression:
        token = self.advance()
        parse, type_name = _LITERALS[token.kind]
        try:
            return syntax.Literal(token, parse(token.text), type_name)
        except ValueError as error:
            self.report.error(Code.BAD_LITERAL, str(error)[:200], token)
            return syntax.Invalid(token)

    def _typed_literal(self) -> syntax.Expression:
        prefix = self.advance()
        type_name = prefix.text[:-1]
        if self.token.kind == "name" and self.token.key not in RESERVED:
            name = self.advance()
            return syntax.EnumValue(self.since(prefix), type_name, name.text)
        if self.token.kind == "prefix":
            raise self.unexpected("a literal")
        if type_name.upper() in _CLOCK_PREFIXES:
            hint = "write T#1m30s, D#2024-02-29, TOD#13:05:00 or DT#2024-02-29-13:05:00"
            raise Problem(Code.BAD_LITERAL, f"this is not a {prefix.text} literal", prefix, hint)
        value = self.operand()
        if isinstance(value, syntax.Invalid):
            return value
        if not isinstance(value, syntax.Literal) or value.type:
            raise Problem(
                Code.BAD_LITERAL, f"{prefix.text} must be followed by a literal", self.since(prefix)
            )
        return syntax.Literal(self.since(prefix), value.value, type_name)
