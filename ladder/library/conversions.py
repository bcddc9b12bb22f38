"""Conversions between elementary types. Where the standard is silent, the results are matiec's."""

from __future__ import annotations

import re
from functools import partial

from ladder.checks.elementary import ANY_INT, NAMED, family_of, is_integer, is_real, plain
from ladder.checks.fitting import convert, decided, fit, text_constant, view
from ladder.checks.folding import operation
from ladder.checks.operators import as_real, binary, is_clock, is_ordered, require, time_of_day
from ladder.library.signature import Site, Standard
from ladder.literals import MILLISECOND, SECOND
from ladder.tree import Constant, Expression, Operation
from ladder.types import BOOL, DATE, DT, LINT, LREAL, TIME, TOD, ULINT, DataType, Enumeration, Family, String

_TYPE = "|".join(sorted(NAMED, key=len, reverse=True))
_CONVERSION = re.compile(rf"(?:({_TYPE}|ANY)_)?TO_({_TYPE})")
_TRUNCATION = re.compile(rf"(?:({_TYPE})_)?TRUNC(?:_({_TYPE}))?")
_FROM_BCD = re.compile(rf"(?:({_TYPE})_)?BCD_TO_({_TYPE})")
_TO_BCD = re.compile(rf"(?:({_TYPE})_)?TO_BCD(?:_({_TYPE}))?")
_FORMATS = {Family.SIGNED: b"%lld", Family.UNSIGNED: b"%llu", Family.BITS: b"16#%llx", Family.REAL: b"%.10g"}


def find(name: str) -> Standard | None:
    if match := _CONVERSION.fullmatch(name):
        return Standard(
            ("IN",), partial(_conversion, NAMED.get(match[1]), NAMED[match[2]]), reuses=match[2] == "DATE"
        )
    for pattern, build in ((_TRUNCATION, _truncate), (_FROM_BCD, _from_bcd), (_TO_BCD, _to_bcd)):
        if (match := pattern.fullmatch(name)) and is_integer(target := NAMED.get(match[2], ANY_INT)):
            types = {"IN": NAMED[match[1]]} if match[1] else {}
            failure = _not_bcd if build is _from_bcd else None
            return Standard(("IN",), partial(build, target), types=types, failure=failure)
    return None


def _conversion(
    source: DataType | None, target: DataType, site: Site, values: list[Expression]
) -> Expression:
    value = values[0]
    if isinstance(value.type, Enumeration) and (source is None or is_integer(source)):
        value = convert(decided(value), plain(value.type.base))
    elif source is None or (site.codesys and is_integer(source) and is_integer(value.type)):
        value = decided(require(value, is_ordered, site.name, "a single value"))
    elif not (isinstance(source, String) and isinstance(value.type, String)):
        value = view(value, source) or fit(value, source)
    return _converted(site, value, target)


def _converted(site: Site, value: Expression, target: DataType) -> Expression:
    at, source = site.at, plain(value.type)
    if isinstance(target, String):
        return value if isinstance(source, String) else _to_text(site, value)
    if isinstance(source, String):
        return _from_text(site, value, target)
    if target is BOOL:
        return convert(value, BOOL)
    if source is DT and target is DATE:
        return operation(at, DATE, "SUB", value, time_of_day(at, value))
    if is_clock(source) and is_clock(target):
        return time_of_day(at, value) if target is TOD else convert(value, target)
    if is_clock(source):
        wide = LREAL if is_real(target) else LINT
        return convert(operation(at, wide, "DIV", convert(value, wide), _unit(site, source, wide)), target)
    if is_clock(target):
        wide = LREAL if is_real(source) else LINT
        value = operation(at, wide, "MUL", convert(value, wide), _unit(site, target, wide))
    if is_real(source) and not is_real(target):
        value = operation(at, plain(value.type), "ROUND_AWAY" if site.codesys else "ROUND", value)
    converted = convert(value, target)
    return converted if converted is not value else operation(at, target, "CONVERT", value)


def _unit(site: Site, clock: DataType, number: DataType) -> Constant:
    unit = MILLISECOND if site.codesys and clock in (TIME, TOD) else SECOND
    return Constant(site.at, number, float(unit) if number is LREAL else unit)


def _to_text(site: Site, value: Expression) -> Expression:
    at, family = site.at, family_of(value.type)
    if family is Family.BOOL:
        words = [text_constant(at, word) for word in (b"FALSE", b"TRUE")]
        return Operation(at, words[0].type, "SEL", [value, *words])
    if family not in _FORMATS:
        return site.call(at, f"__{value.type}_TEXT", [value])
    pattern = _FORMATS[Family.UNSIGNED if site.codesys and family is Family.BITS else family]
    number = convert(value, LREAL if family is Family.REAL else LINT)
    return Operation(at, String.of(32), "PRINT", [text_constant(at, pattern), number])


def _from_text(site: Site, value: Expression, target: DataType) -> Expression:
    if is_real(target):
        return convert(Operation(site.at, LREAL, "SCAN", [value]), target)
    if is_integer(target):
        return convert(site.call(site.at, "__TEXT_INTEGER", [value]), target)
    return site.call(site.at, f"__TEXT_{target}", [value])


def _truncate(target: DataType, site: Site, values: list[Expression]) -> Expression:
    return convert(convert(decided(as_real(values[0], site.name)), LINT), target)


def _digits(site: Site, value: Expression) -> Expression:
    value = decided(require(value, is_integer, site.name, "an integer or a bit string"))
    return convert(value, ULINT)


def _from_bcd(target: DataType, site: Site, values: list[Expression]) -> Expression:
    return convert(site.call(site.at, "__FROM_BCD", [_digits(site, values[0])]), target)


def _not_bcd(site: Site, values: list[Expression]) -> Expression:
    digits = _digits(site, values[0])
    again = site.call(site.at, "__TO_BCD", [site.call(site.at, "__FROM_BCD", [digits])])
    return binary(site.at, "NE", again, digits)


def _to_bcd(target: DataType, site: Site, values: list[Expression]) -> Expression:
    return convert(site.call(site.at, "__TO_BCD", [_digits(site, values[0])]), target)
