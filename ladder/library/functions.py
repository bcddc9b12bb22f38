"""The table of standard functions."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable
from functools import partial, reduce

from ladder.checks import operators
from ladder.checks.elementary import ANY_INT, NAMED, is_number, plain
from ladder.checks.fitting import convert, unify
from ladder.checks.folding import operation
from ladder.checks.operators import as_count, as_real, binary, is_logical, is_ordered, require
from ladder.codes import Code
from ladder.library import conversions, strings
from ladder.library.signature import Site, Standard
from ladder.report import Problem
from ladder.tree import Constant, Expression, Operation
from ladder.types import BOOL, DATE, DT, LINT, TIME, TOD, DataType, String

_ONE, _TWO = ("IN",), ("IN1", "IN2")
_REAL_FUNCTIONS = ("SQRT", "LN", "LOG", "EXP", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN")
_ON_MEMORY = frozenset({"ADR", "SIZEOF", "REF", "BITADR", "INDEXOF", "__NEW", "__DELETE", "__ISVALIDREF"})


def _chain(name: str, site: Site, values: list[Expression]) -> Expression:
    return reduce(partial(binary, site.at, name), values)


def _monotonic(name: str, site: Site, values: list[Expression]) -> Expression:
    return _chain("AND", site, [binary(site.at, name, *pair) for pair in itertools.pairwise(values)])


def _divisor_is_zero(site: Site, values: list[Expression]) -> Expression:
    divisor = require(values[1], is_number, "DIV", "numbers")
    return binary(site.at, "EQ", divisor, Constant(site.at, ANY_INT, 0))


def _real_function(name: str, site: Site, values: list[Expression]) -> Expression:
    operands = unify([as_real(value, name) for value in values], site.at, name)
    return operation(site.at, plain(operands[0].type), name, *operands)


def _absolute(site: Site, values: list[Expression]) -> Expression:
    value = require(values[0], lambda t: is_number(t) or t is TIME, "ABS", "a number")
    return operation(site.at, plain(value.type), "ABS", value)


def _shift(name: str, site: Site, values: list[Expression]) -> Expression:
    bits = require(values[0], is_logical, name, "a bit string")
    count = as_count(values[1], name, "an integer count")
    if plain(bits.type) is not BOOL:
        return operation(site.at, plain(bits.type), name, bits, count)
    unmoved = binary(site.at, "EQ", count, Constant(site.at, LINT, 0))
    return binary(site.at, "AND", bits, unmoved) if name.startswith("SH") else bits


def _alike(site: Site, values: list[Expression]) -> tuple[DataType, list[Expression]]:
    values = unify(values, site.at, site.name)
    widest = max(values, key=lambda value: value.type.capacity if isinstance(value.type, String) else 0)
    return plain(widest.type), values


def _extreme(name: str, site: Site, values: list[Expression]) -> Expression:
    data_type, values = _alike(
        site, [require(value, is_ordered, site.name, "single values") for value in values]
    )
    return reduce(partial(operation, site.at, data_type, name), values)


def _limit(site: Site, values: list[Expression]) -> Expression:
    low, value, high = _alike(site, values)[1]
    return _extreme("MIN", site, [_extreme("MAX", site, [low, value]), high])


def _select(site: Site, values: list[Expression]) -> Expression:
    data_type, choices = _alike(site, values[1:])
    if isinstance(values[0], Constant) and all(isinstance(choice, Constant) for choice in choices):
        return choices[bool(values[0].value)]
    return Operation(site.at, data_type, "SEL", [values[0], *choices])


def _selector(site: Site, value: Expression) -> Expression:
    return as_count(value, site.name, "an integer for K")


def _multiplex(site: Site, values: list[Expression]) -> Expression:
    data_type, choices = _alike(site, values[1:])
    selector = _selector(site, values[0])
    if isinstance(selector, Constant) and selector.value not in range(len(choices)):
        message = f"the selector {selector.value!r} is outside 0..{len(choices) - 1}"
        raise Problem(Code.BAD_INDEX, message, selector.at, "the inputs are numbered from 0")
    return Operation(site.at, data_type, "MUX", [selector, *choices])


def _selects_nothing(site: Site, values: list[Expression]) -> Expression:
    at, selector, choices = site.at, _selector(site, values[0]), values[1:]
    below = binary(at, "LT", selector, Constant(at, LINT, 0))
    return binary(at, "OR", below, binary(at, "GE", selector, Constant(at, LINT, len(choices))))


def _timed(name: str, first: DataType, second: DataType | None) -> Standard:
    return dataclasses.replace(
        _FUNCTIONS[name], extensible=False, types={"IN1": first} | ({"IN2": second} if second else {})
    )


_FUNCTIONS = {
    **{
        name: Standard(_TWO, partial(_chain, name), extensible=True)
        for name in ("ADD", "MUL", "AND", "OR", "XOR")
    },
    **{name: Standard(_TWO, partial(_chain, name)) for name in ("SUB", "MOD", "EXPT", "NE")},
    **{
        name: Standard(_TWO, partial(_monotonic, name), extensible=True, reuses=True)
        for name in ("GT", "GE", "EQ", "LE", "LT")
    },
    **{name: Standard(_ONE, partial(_real_function, name)) for name in _REAL_FUNCTIONS},
    **{name: Standard(("IN", "N"), partial(_shift, name)) for name in ("SHL", "SHR", "ROL", "ROR")},
    **{name: Standard(_TWO, partial(_extreme, name), extensible=True) for name in ("MIN", "MAX")},
    "DIV": Standard(_TWO, partial(_chain, "DIV"), failure=_divisor_is_zero, faults=True),
    "ATAN2": Standard(("Y", "X"), partial(_real_function, "ATAN2")),
    "ABS": Standard(_ONE, _absolute),
    "NOT": Standard(_ONE, lambda site, values: operators.complement(site.at, values[0])),
    "MOVE": Standard(_ONE, lambda site, values: values[0]),
    "LIMIT": Standard(("MN", "IN", "MX"), _limit),
    "SEL": Standard(("G", "IN0", "IN1"), _select, types={"G": BOOL}),
    "MUX": Standard(("K", "IN0", "IN1"), _multiplex, extensible=True, failure=_selects_nothing, faults=True),
    **strings.FUNCTIONS,
}
_FUNCTIONS |= {
    "ADD_TOD_TIME": _timed("ADD", TOD, TIME),
    "ADD_DT_TIME": _timed("ADD", DT, TIME),
    "SUB_DATE_DATE": _timed("SUB", DATE, DATE),
    "SUB_TOD_TIME": _timed("SUB", TOD, TIME),
    "SUB_TOD_TOD": _timed("SUB", TOD, TOD),
    "SUB_DT_TIME": _timed("SUB", DT, TIME),
    "SUB_DT_DT": _timed("SUB", DT, DT),
    **dict.fromkeys(("MULTIME", "MUL_TIME"), _timed("MUL", TIME, None)),
    **dict.fromkeys(("DIVTIME", "DIV_TIME"), _timed("DIV", TIME, None)),
    "CONCAT_DATE_TOD": _timed("CONCAT", DATE, TOD),
}
_PRIMITIVES = {
    "__NOW": Standard((), lambda site, values: Operation(site.at, TIME, "NOW", [])),
    "__NANOSECONDS": Standard(_ONE, lambda site, values: convert(values[0], LINT)),
    **strings.PRIMITIVES,
}


def find(name: str, *, library: bool = False) -> Standard | None:
    """Look up a function by its own name, or by one with a type such as ADD_INT."""
    name = name.upper()
    if found := _FUNCTIONS.get(name) or (library and _PRIMITIVES.get(name)) or conversions.find(name):
        return found
    base, _, suffix = name.partition("_")
    if base in _FUNCTIONS and suffix in NAMED:
        standard = _FUNCTIONS[base]
        typed = ("IN1",) if base == "EXPT" else ("IN", "MN", "MX")
        return dataclasses.replace(standard, types={**standard.types, **dict.fromkeys(typed, NAMED[suffix])})
    return None


def works_on_memory(name: str) -> bool:
    """Tell whether a name is one of CODESYS's operators on pointers and sizes."""
    return name.upper() in _ON_MEMORY


def names() -> Iterable[str]:
    return _FUNCTIONS
