"""Works out operations on constants, with the results that the generated code would give."""

from __future__ import annotations

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any

from ladder.checks.elementary import ANY_INT, is_open
from ladder.codes import Code
from ladder.report import Problem
from ladder.spans import At
from ladder.tree import Constant, Expression, Operation, is_scalar
from ladder.types import BOOL, REAL, DataType, Elementary, Family


def _divide(left: Any, right: Any) -> Any:
    if isinstance(left, float):
        return left / right
    quotient = abs(left) // abs(right)
    return quotient if (left < 0) == (right < 0) else -quotient


def _round_away(value: float) -> float:
    """Round a half away from zero."""
    fraction, whole = math.modf(value)
    return whole + math.trunc(2 * fraction)


_RULES: dict[str, Callable[..., Any]] = {
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": _divide,
    "MOD": lambda left, right: left - _divide(left, right) * right,
    "EXPT": math.pow,
    "NEG": operator.neg,
    "ABS": abs,
    "SQRT": math.sqrt,
    "ROUND": round,
    "ROUND_AWAY": _round_away,
    "MIN": min,
    "MAX": max,
    "AND": operator.and_,
    "OR": operator.or_,
    "XOR": operator.xor,
    "NOT": operator.invert,
    "SHL": lambda value, count: value << count if 0 <= count < 64 else 0,
    "EQ": operator.eq,
    "NE": operator.ne,
    "LT": operator.lt,
    "LE": operator.le,
    "GT": operator.gt,
    "GE": operator.ge,
    "CONVERT": lambda value: value,
}
_NEED_A_WIDTH = frozenset({"NOT", "SHL"})


def single(value: float) -> float:
    """Round to the precision of REAL."""
    return ctypes.c_float(value).value


def operation(at: At, data_type: DataType, name: str, *operands: Expression) -> Expression:
    """Return an operation on operands that have been checked, or its value if that is already known."""
    if name in ("DIV", "MOD") and isinstance(divisor := operands[1], Constant) and divisor.value == 0:
        raise Problem(Code.DIVISION_BY_ZERO, "this divides by zero", divisor.at, "use another divisor")
    values = [o.value for o in operands if isinstance(o, Constant) and is_scalar(o.type)]
    foldable = len(values) == len(operands) and name in _RULES
    if foldable and not (data_type is ANY_INT and name in _NEED_A_WIDTH):
        try:
            return Constant(at, data_type, _stored(at, data_type, _RULES[name](*values), name))
        except (ValueError, OverflowError):
            pass  # Infinities and their like are left to the processor.
    return Operation(at, data_type, name, list(operands))


def _stored(at: At, data_type: DataType, value: Any, name: str) -> int | float:
    if not isinstance(data_type, Elementary):
        return int(value)
    if data_type.family is Family.REAL:
        if isinstance(value, int) and abs(value) > 2**53 and data_type is REAL:
            raise OverflowError  # It would be rounded twice.
        return single(value) if data_type is REAL else float(value)
    if data_type is BOOL and name == "CONVERT":
        return int(value != 0)
    low, high = data_type.limits
    if isinstance(value, float) and not (-(2**63) <= value < 2**63 and (value >= 0 or low < 0)):
        raise OverflowError
    if not is_open(data_type):
        return (int(value) - low) % (high - low + 1) + low
    if abs(value) >= 2**128:
        raise Problem(Code.DOES_NOT_FIT, "this does not fit in any integer type", at, "use a real number")
    return int(value)
