"""Which operands each operator takes, and the type that it gives.

due := start + T#5s * 2;   (* passes *)
due := start + 5;          (* fails: 5 is not a duration *)
"""

from __future__ import annotations

from collections.abc import Callable

from ladder.checks.elementary import ANY_INT, ANY_REAL, family_of, is_integer, is_number, is_real, plain
from ladder.checks.fitting import convert, decided, fit, unify
from ladder.checks.folding import operation
from ladder.codes import Code
from ladder.literals import DAY
from ladder.report import Problem
from ladder.spans import At
from ladder.tree import Constant, Expression, is_scalar
from ladder.types import BOOL, DATE, DT, LINT, LREAL, TIME, TOD, DataType, Family, String

NAMES = {
    "+": "ADD",
    "-": "SUB",
    "*": "MUL",
    "/": "DIV",
    "**": "EXPT",
    "AND_THEN": "AND",
    "OR_ELSE": "OR",
    "=": "EQ",
    "<>": "NE",
    "<": "LT",
    "<=": "LE",
    ">": "GT",
    ">=": "GE",
}
"""The standard function that each sign stands for."""
COMPARISONS = frozenset({"EQ", "NE", "LT", "LE", "GT", "GE"})

_CLOCK_RESULTS = {
    ("ADD", Family.TIME, Family.TIME): TIME,
    ("ADD", Family.TIME_OF_DAY, Family.TIME): TOD,
    ("ADD", Family.TIME, Family.TIME_OF_DAY): TOD,
    ("ADD", Family.DATE_AND_TIME, Family.TIME): DT,
    ("ADD", Family.TIME, Family.DATE_AND_TIME): DT,
    ("SUB", Family.TIME, Family.TIME): TIME,
    ("SUB", Family.DATE, Family.DATE): TIME,
    ("SUB", Family.TIME_OF_DAY, Family.TIME): TOD,
    ("SUB", Family.TIME_OF_DAY, Family.TIME_OF_DAY): TIME,
    ("SUB", Family.DATE_AND_TIME, Family.TIME): DT,
    ("SUB", Family.DATE_AND_TIME, Family.DATE_AND_TIME): TIME,
}


def is_clock(data_type: DataType) -> bool:
    return family_of(data_type) in (TIME.family, DATE.family, TOD.family, DT.family)


def is_logical(data_type: DataType) -> bool:
    return family_of(data_type) is Family.BOOL or is_integer(data_type)


def is_ordered(data_type: DataType) -> bool:
    return is_scalar(data_type) or isinstance(data_type, String)


def require(value: Expression, test: Callable[[DataType], bool], name: str, wanted: str) -> Expression:
    if not test(value.type):
        hint = "join strings with CONCAT(...)" if isinstance(value.type, String) and name == "ADD" else ""
        message = f"{name} takes {wanted}, not {value.type}"
        raise Problem(Code.BAD_OPERAND, message, value.at, hint or "convert it, or use another operation")
    return value


def binary(at: At, name: str, left: Expression, right: Expression) -> Expression:
    if name in ("AND", "OR", "XOR"):
        if left.type is not BOOL or right.type is not BOOL:
            operands = [require(o, is_logical, name, "BOOL or bit strings") for o in (left, right)]
            left, right = unify(operands, at, name)
        return operation(at, plain(left.type), name, left, right)
    if name in COMPARISONS:
        return _compare(at, name, left, right)
    if name == "EXPT":
        return _power(at, left, right)
    if is_clock(left.type) or is_clock(right.type):
        return _clock(at, name, left, right)
    test, wanted = (is_integer, "integers") if name == "MOD" else (is_number, "numbers")
    left, right = unify([require(o, test, name, wanted) for o in (left, right)], at, name)
    return operation(at, plain(left.type), name, left, right)


def negation(at: At, value: Expression) -> Expression:
    require(value, lambda t: is_number(t) or family_of(t) is Family.TIME, "-", "a number or a TIME")
    return operation(at, plain(value.type), "NEG", value)


def complement(at: At, value: Expression) -> Expression:
    require(value, is_logical, "NOT", "BOOL or a bit string")
    return operation(at, plain(value.type), "NOT", value)


def as_real(value: Expression, name: str) -> Expression:
    require(value, is_number, name, "a number")
    return value if is_real(value.type) else fit(value, ANY_REAL)


def as_count(value: Expression, name: str, wanted: str) -> Expression:
    """Return a length, a position or a selector of any integer type as a LINT."""
    return convert(decided(require(value, is_integer, name, wanted)), LINT)


def time_of_day(at: At, nanoseconds: Expression) -> Expression:
    """Return the time since the last midnight, before 1970 too."""
    day = Constant(at, LINT, DAY)
    signed = operation(at, LINT, "MOD", convert(nanoseconds, LINT), day)
    return convert(operation(at, LINT, "MOD", operation(at, LINT, "ADD", signed, day), day), TOD)


def _compare(at: At, name: str, left: Expression, right: Expression) -> Expression:
    operands = unify(
        [require(o, is_ordered, name, "single values") for o in (left, right)], at, "a comparison"
    )
    if not all(isinstance(operand, Constant) for operand in operands):
        operands = [decided(operand) for operand in operands]
    return operation(at, BOOL, name, *operands)


def _power(at: At, base: Expression, exponent: Expression) -> Expression:
    match base, exponent:
        case Constant(value=int(number)), Constant(value=int(power)) if base.type is exponent.type is ANY_INT:
            if 0 <= power < 128:
                return operation(at, ANY_INT, "CONVERT", Constant(at, ANY_INT, number**power))
    base = as_real(base, "EXPT")
    exponent = convert(decided(require(exponent, is_number, "EXPT", "a number")), LREAL)
    return operation(at, plain(base.type), "EXPT", base, exponent)


def _clock(at: At, name: str, left: Expression, right: Expression) -> Expression:
    if name == "MUL" and is_number(left.type):
        left, right = right, left
    if name in ("MUL", "DIV") and plain(left.type) is TIME and is_number(right.type):
        if is_integer(right.type):
            return operation(at, TIME, name, left, convert(decided(right), LINT))
        scaled = operation(at, LREAL, name, convert(left, LREAL), convert(decided(right), LREAL))
        return convert(operation(at, LREAL, "ROUND", scaled), TIME)
    one, other = family_of(left.type), family_of(right.type)
    result = _CLOCK_RESULTS.get((name, one, other)) if one and other else None
    if result is None:
        hint = "add and subtract durations such as T#500ms, and multiply or divide them by numbers"
        raise Problem(Code.NO_COMMON_TYPE, f"{name} cannot combine {left.type} with {right.type}", at, hint)
    value = operation(at, result, name, left, right)
    return time_of_day(at, value) if result is TOD else value
