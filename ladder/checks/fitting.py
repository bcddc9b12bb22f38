"""Makes a value fit where it is used: literals take their type from context, and numbers widen.

total := small + 1;   (* passes: INT widens to DINT *)
small := total;       (* fails: it needs DINT_TO_INT *)
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ladder.checks.elementary import (
    ANY_ENUM,
    ANY_INT,
    ANY_REAL,
    NAMED,
    common_type,
    family_of,
    is_integer,
    is_number,
    is_open,
    is_real,
    plain,
    same,
    widens,
)
from ladder.checks.folding import operation, single
from ladder.codes import Code
from ladder.report import Problem
from ladder.spans import At
from ladder.tree import After, Constant, Expression, Operation, Whole, is_scalar
from ladder.types import (
    BOOL,
    LINT,
    LREAL,
    REAL,
    STRING_HEADER,
    TIME,
    UINT,
    ULINT,
    DataType,
    Elementary,
    Enumeration,
    Family,
    String,
    Subrange,
)

_BOOLEAN_OPERATIONS = frozenset({"SEL", "MUX", "AND", "OR", "XOR", "NOT", "CONVERT"})


def text_constant(at: At, text: bytes) -> Constant:
    data_type = String("STRING", len(text))
    return Constant(at, data_type, (UINT.encode(len(text)) + text).ljust(data_type.size, b"\0"))


def text_of(constant: Constant) -> bytes:
    assert isinstance(constant.value, bytes)
    return constant.value[STRING_HEADER : STRING_HEADER + UINT.read(constant.value, 0)]


def zero(at: At, data_type: DataType) -> Constant:
    """Return what a standard function gives when it is not run."""
    if isinstance(data_type, Enumeration):
        return Constant(at, data_type, data_type.values[0][1])
    if is_scalar(data_type):
        return Constant(at, data_type, 0.0 if is_real(data_type) else 0)
    return Constant(at, data_type, bytes(data_type.size))


def convert(value: Expression, target: DataType) -> Expression:
    """Change the form of a number, whether or not it fits."""
    return value if value.type is target else operation(value.at, target, "CONVERT", value)


def decided(value: Expression) -> Expression:
    """Give a type to a value whose context offers none."""
    if value.type is ANY_INT:
        huge = isinstance(value, Constant) and isinstance(value.value, int) and value.value > LINT.limits[1]
        return fit(value, ULINT if huge else LINT)
    if value.type is ANY_ENUM:
        assert isinstance(value, Constant)
        message = f"{value.name} is a value of several enumerations"
        raise Problem(Code.AMBIGUOUS, message, value.at, f"write it as Type#{value.name}")
    return fit(value, LREAL) if value.type is ANY_REAL else value


def fit(value: Expression, target: DataType) -> Expression:
    """Return the value as the target type, or raise Problem."""
    source = value.type
    if source is target:
        return value
    if isinstance(target, Subrange):
        return _within(value, target)
    if isinstance(target, Enumeration) and (named := as_enumerated(value, target)):
        return named
    source, target = plain(source), plain(target)
    if source is ANY_INT or source is ANY_REAL:
        return _settle(value, target)
    if isinstance(source, String) and isinstance(target, String):
        return _fit_text(value, target)
    if same(source, target):
        return value
    if viewed := view(value, target):
        return viewed
    widening = widens(source, target) or (source is BOOL and family_of(target) is Family.BITS)
    if widening or (target is ANY_REAL and is_integer(source)):
        return convert(value, target)
    raise mismatch(value, target)


def mismatch(value: Expression, target: DataType) -> Problem:
    source = plain(value.type)
    hint = f"give a value of the type {target}"
    names = ["STRING" if isinstance(t, String) else t.name for t in (source, target)]
    if target is TIME and is_open(source):
        hint = "write a duration with its unit, as in T#500ms"
    elif target is BOOL and is_number(source):
        hint = "compare it, as in x <> 0"
    elif isinstance(target, Enumeration):
        hint = "use one of " + ", ".join(name for name, _ in target.values[:8])
    elif names[1] in NAMED and (names[0] in NAMED or source is ANY_REAL):
        hint = f"use {'REAL' if source is ANY_REAL else names[0]}_TO_{names[1]}(...)"
    return Problem(
        Code.NEEDS_CONVERSION, f"cannot store {source} in {target} without a conversion", value.at, hint
    )


def as_enumerated(value: Expression, target: Enumeration) -> Constant | None:
    """Read a bare name as a value of the enumeration that its context asks for."""
    if same(value.type, target):
        return None
    if not isinstance(value, Constant | Whole):
        return None
    name = value.name if isinstance(value, Constant) else value.variable.name
    number = target.numbers.get(name.lower())
    return None if number is None else Constant(value.at, target, number)


def view(location: Expression, data_type: DataType) -> Whole | None:
    """An address that is used without a name may hold any number of its size."""
    if not isinstance(location, Whole) or location.variable.name or not location.variable.address:
        return None
    if is_number(data_type) and is_number(location.type) and data_type.size == location.type.size:
        return None if is_open(data_type) else Whole(location.at, plain(data_type), location.variable)
    return None


def _settle(value: Expression, target: DataType) -> Expression:
    if is_real(target) and value.type is ANY_INT:
        if isinstance(value, Constant):
            return _settle(Constant(value.at, ANY_REAL, float(value.value)), target)
        return convert(decided(value), target)
    boolean = target is BOOL and not (isinstance(value, Operation) and value.name not in _BOOLEAN_OPERATIONS)
    if not (is_real(target) if value.type is ANY_REAL else is_integer(target) or boolean):
        raise mismatch(value, target)
    if isinstance(value, Operation):
        operands = [fit(o, target) if o.type is value.type else o for o in value.operands]
        return operation(value.at, target, value.name, *operands)
    if isinstance(value, After):
        return After(value.at, target, value.steps, fit(value.value, target))
    assert isinstance(value, Constant) and isinstance(target, Elementary)
    return _fit_number(value, target)


def _fit_number(constant: Constant, target: Elementary) -> Constant:
    value = constant.value
    assert not isinstance(value, bytes)
    if is_real(target):
        value = single(value) if target is REAL else value
        if math.isfinite(value) and (value or not constant.value):
            return Constant(constant.at, target, value)
        hint = "use LREAL" if target is REAL else "use a smaller number"
    else:
        low, high = target.limits
        if low <= value <= high:
            return Constant(constant.at, plain(target), value)
        hint = f"{target} holds {low} to {high}: change the number, or use a wider type"
    raise Problem(Code.DOES_NOT_FIT, f"{constant.value!r} does not fit in {target}", constant.at, hint)


def _within(value: Expression, target: Subrange) -> Expression:
    base = plain(target)
    if isinstance(value, Constant) and is_integer(value.type):
        return _fit_number(value, target)
    low, high = (Constant(value.at, base, limit) for limit in target.limits)
    return operation(value.at, base, "MIN", operation(value.at, base, "MAX", fit(value, base), low), high)


def _fit_text(value: Expression, target: String) -> Expression:
    if isinstance(value, Constant) and not value.name and (length := len(text_of(value))) > target.capacity:
        message = f"this text of {length} bytes does not fit in {target}"
        raise Problem(Code.DOES_NOT_FIT, message, value.at, f"declare it as STRING[{length}]")
    return value


def unify(values: Sequence[Expression], at: At, what: str) -> list[Expression]:
    """Bring values to one type. Strings keep their own capacities."""
    first = plain(values[0].type)
    if first is not ANY_ENUM and all(value.type is first for value in values):
        return list(values)
    for value in values:
        if isinstance(value.type, Enumeration) and value.type is not ANY_ENUM:
            named = [as_enumerated(other, value.type) or other for other in values]
            if all(same(other.type, value.type) for other in named):
                return named
    for value in values:
        if not is_open(value.type) and not view(value, value.type):
            values = [view(other, value.type) or other for other in values]
            break
    target = _meeting_type(values, at, what)
    return [value if isinstance(target, String) else _meet(value, target, at, what) for value in values]


def _meeting_type(values: Sequence[Expression], at: At, what: str) -> DataType:
    target: DataType | None = None
    for value in values:
        if not is_open(value.type):
            found = plain(value.type) if target is None else common_type(target, plain(value.type))
            if found is None:
                assert target is not None
                raise _unlike(target, value.type, at, what)
            target = found
    if any(value.type is ANY_REAL for value in values) and (target is None or is_integer(target)):
        return ANY_REAL
    if isinstance(target, String) and (odd := next((v for v in values if is_open(v.type)), None)):
        raise _unlike(target, odd.type, at, what)
    return target or (ANY_INT if values[0].type is ANY_INT else decided(values[0]).type)


def _meet(value: Expression, target: DataType, at: At, what: str) -> Expression:
    if value.type is not target and is_open(value.type) and not (is_number(target) or target is BOOL):
        raise _unlike(target, value.type, at, what)
    return fit(value, target)


def _unlike(one: DataType, other: DataType, at: At, what: str) -> Problem:
    hint = "convert one of them, as with INT_TO_REAL(...)"
    if TIME in (one, other):
        hint = "write a duration with its unit, as in T#500ms"
    return Problem(Code.NO_COMMON_TYPE, f"{what} cannot combine {one} with {other}", at, hint)
