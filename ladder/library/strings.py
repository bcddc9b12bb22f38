"""The string functions, each put together from slices. Positions count bytes from 1."""

from __future__ import annotations

from functools import reduce

from ladder.checks.elementary import ANY_INT, plain
from ladder.checks.fitting import convert, decided
from ladder.checks.folding import operation
from ladder.checks.operators import as_count, binary, require
from ladder.library.signature import Builder, Site, Standard
from ladder.limits import MAX_STRING_CAPACITY
from ladder.tree import Constant, Expression, Operation
from ladder.types import DATE, DT, LINT, LREAL, STRING, TOD, DataType, String

_LEAST = {"L": 0, "P": 1}


def _text(site: Site, value: Expression) -> Expression:
    return require(value, lambda data_type: isinstance(data_type, String), site.name, "strings")


def _count(site: Site, value: Expression) -> Expression:
    return as_count(value, site.name, "an integer here")


def _number(site: Site, value: int) -> Constant:
    return Constant(site.at, LINT, value)


def _length(site: Site, text: Expression) -> Expression:
    return Operation(site.at, LINT, "LEN", [_text(site, text)])


def _slice(site: Site, text: Expression, start: Expression | None, end: Expression | None) -> Expression:
    """Take the bytes from one offset up to another. Both are brought within the text."""
    bounds = [start or _number(site, 0), end or _number(site, MAX_STRING_CAPACITY)]
    return Operation(site.at, text.type, "SLICE", [_text(site, text), *bounds])


def _span(site: Site, length: Expression, position: Expression) -> tuple[Expression, Expression]:
    start = operation(site.at, LINT, "SUB", _count(site, position), _number(site, 1))
    return start, operation(site.at, LINT, "ADD", start, _count(site, length))


def _concat(site: Site, values: list[Expression]) -> Expression:
    if [plain(value.type) for value in values] == [DATE, TOD]:
        return operation(site.at, DT, "ADD", *values)
    total = sum(t.capacity for value in values if isinstance(t := _text(site, value).type, String))
    return Operation(site.at, String.of(min(total, MAX_STRING_CAPACITY)), "CONCAT", values)


def _right(site: Site, values: list[Expression]) -> Expression:
    start = operation(site.at, LINT, "SUB", _length(site, values[0]), _count(site, values[1]))
    return _slice(site, values[0], start, None)


def _replaced(
    site: Site, text: Expression, new: list[Expression], start: Expression, end: Expression
) -> Expression:
    return _concat(site, [_slice(site, text, None, start), *new, _slice(site, text, end, None)])


def _insert(site: Site, values: list[Expression]) -> Expression:
    position = _count(site, values[2])
    return _replaced(site, values[0], [values[1]], position, position)


def _find(site: Site, values: list[Expression]) -> Expression:
    return convert(Operation(site.at, LINT, "FIND", [_text(site, value) for value in values]), ANY_INT)


def _checked(pins: str, build: Builder, **least: int) -> Standard:
    """Describe a function that fails for a negative length or a position before the start."""
    names, limits = tuple(pins.split()), _LEAST | least

    def failure(site: Site, values: list[Expression]) -> Expression:
        tests = [
            binary(site.at, "LT", _count(site, value), _number(site, limits[name]))
            for name, value in zip(names, values, strict=True)
            if name in limits
        ]
        return reduce(lambda left, right: binary(site.at, "OR", left, right), tests)

    return Standard(names, build, failure=failure)


FUNCTIONS = {
    "LEN": Standard(("IN",), lambda site, v: convert(_length(site, v[0]), ANY_INT)),
    "LEFT": _checked("IN L", lambda site, v: _slice(site, v[0], None, _count(site, v[1]))),
    "RIGHT": _checked("IN L", _right),
    "MID": _checked("IN L P", lambda site, v: _slice(site, v[0], *_span(site, v[1], v[2]))),
    "CONCAT": Standard(("IN1", "IN2"), _concat, extensible=True),
    "INSERT": _checked("IN1 IN2 P", _insert, P=0),
    "DELETE": _checked("IN L P", lambda site, v: _replaced(site, v[0], [], *_span(site, v[1], v[2]))),
    "REPLACE": _checked(
        "IN1 IN2 L P", lambda site, v: _replaced(site, v[0], [v[1]], *_span(site, v[2], v[3]))
    ),
    "FIND": Standard(("IN1", "IN2"), _find),
}


def _primitive(name: str, result: DataType) -> Builder:
    return lambda site, values: Operation(site.at, result, name, [decided(value) for value in values])


PRIMITIVES = {
    "__BYTE": Standard(("IN", "P"), _primitive("BYTE", LINT), types={"P": LINT}),
    "__PRINT": Standard(("IN1", "IN2"), _primitive("PRINT", STRING), extensible=True),
    "__SCAN": Standard(("IN",), _primitive("SCAN", LREAL)),
}
"""For the library's own Structured Text: a byte or 0, C's `snprintf` with 64-bit numbers, and `strtod`."""
