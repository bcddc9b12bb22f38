"""IndexRange: a part of an array or a string."""

import re
from collections.abc import Sequence
from typing import Any

from asyncua import ua
from asyncua.ua.ua_binary import variant_to_binary

from opcua_model.binary import NULL, decoded
from opcua_model.samples import Sample
from opcua_model.statuses import BAD, Fault, Status

_RANGE = re.compile(r"(\d{1,10})(?::(\d{1,10}))?", re.ASCII)


def parse_ranges(text: str | None) -> list[slice]:
    """Read `2`, `0:3` or `0:1,4`. Indices count from 0, whatever the IEC bounds."""
    ranges = []
    for part in text.split(",") if text else ():
        if not (match := _RANGE.fullmatch(part)) or (match[2] and int(match[2]) <= int(match[1])):
            raise Fault(Status.BadIndexRangeInvalid)
        ranges.append(slice(int(match[1]), int(match[2] or match[1]) + 1))
    return ranges


def cut(sample: Sample, ranges: Sequence[slice]) -> Sample:
    if not ranges or sample.status & BAD:
        return sample
    whole = decoded(sample.variant)
    try:
        if len(ranges) < len(whole.Dimensions or ()):
            raise Fault(Status.BadIndexRangeNoData)
        part = _part(whole.Value, ranges)
    except Fault as fault:
        return sample._replace(variant=NULL, status=fault.status)
    return sample._replace(variant=variant_to_binary(ua.Variant(part, whole.VariantType)))


def _part(value: Any, ranges: Sequence[slice]) -> Any:
    first, *rest = ranges
    if (
        not isinstance(value, list | str | bytes)
        or not value[first]
        or (rest and not isinstance(value, list))
    ):
        raise Fault(Status.BadIndexRangeNoData)
    return [_part(element, rest) for element in value[first]] if rest else value[first]
