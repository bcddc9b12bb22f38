"""The elementary types by name, and which of them widen to which without loss."""

from __future__ import annotations

from ladder import types
from ladder.types import Array, DataType, Elementary, Enumeration, Family, String, Structure

ANY_INT = Elementary("an integer", Family.SIGNED, "q")
"""The type of an integer literal, until its context gives it one."""
ANY_REAL = Elementary("a real number", Family.REAL, "d")
ANY_ENUM = Enumeration("an enumerated value", ())

_ALL = [value for value in vars(types).values() if isinstance(value, Elementary)]
_CANONICAL = {(data_type.family, data_type.code): data_type for data_type in _ALL}
_INTEGER_FAMILIES = (Family.SIGNED, Family.UNSIGNED, Family.BITS)

NAMED: dict[str, DataType] = {
    **{data_type.name: data_type for data_type in _ALL},
    **dict.fromkeys(("TIME_OF_DAY", "LTIME_OF_DAY", "LTOD"), types.TOD),
    **dict.fromkeys(("DATE_AND_TIME", "LDATE_AND_TIME", "LDT"), types.DT),
    **dict.fromkeys(("STRING", "WSTRING"), types.STRING),
    "LTIME": types.TIME,
    "LDATE": types.DATE,
}


def plain(data_type: DataType) -> DataType:
    """Return the type in which values are computed: a subrange's base, and one object for each other."""
    if isinstance(data_type, Elementary) and not is_open(data_type):
        return _CANONICAL[data_type.family, data_type.code]
    return data_type


def is_open(data_type: DataType) -> bool:
    """Tell whether context has still to decide the type."""
    return data_type is ANY_INT or data_type is ANY_REAL or data_type is ANY_ENUM


def family_of(data_type: DataType) -> Family | None:
    return data_type.family if isinstance(data_type, Elementary) else None


def is_integer(data_type: DataType) -> bool:
    """Bit strings count, because most editors let them be added and compared as numbers."""
    return family_of(data_type) in _INTEGER_FAMILIES


def is_real(data_type: DataType) -> bool:
    return family_of(data_type) is Family.REAL


def is_number(data_type: DataType) -> bool:
    return is_integer(data_type) or is_real(data_type)


def same(one: DataType, other: DataType) -> bool:
    """Tell whether two types are one, whatever names they go by."""
    if one is other:
        return True
    if isinstance(one, Elementary) and isinstance(other, Elementary):
        return plain(one) is plain(other) and one.limits == other.limits
    if isinstance(one, Array) and isinstance(other, Array):
        return one.bounds == other.bounds and same(one.element, other.element)
    if isinstance(one, String) and isinstance(other, String):
        return one.capacity == other.capacity
    if isinstance(one, Structure) and one.name != other.name:
        return False
    return one == other


def widens(source: DataType, target: DataType) -> bool:
    """Tell whether every value of one numeric type is a value of another."""
    if not (isinstance(source, Elementary) and isinstance(target, Elementary)):
        return False
    if is_real(target):
        return is_number(source) and (source.size < target.size or source is target)
    if is_integer(source) and is_integer(target):
        return target.limits[0] <= source.limits[0] and source.limits[1] <= target.limits[1]
    return False


def common_type(one: DataType, other: DataType) -> DataType | None:
    """Return the narrowest type that holds the values of two plain types."""
    if isinstance(one, String) and isinstance(other, String):
        return one if one.capacity >= other.capacity else other
    if same(one, other):
        return one
    wider = (types.LREAL,) if is_real(one) or is_real(other) else (types.INT, types.DINT, types.LINT)
    for candidate in (one, other, *wider):
        if widens(one, candidate) and widens(other, candidate):
            return candidate
    return None
