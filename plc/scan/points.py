"""Field points, laid out so that the scan takes its inputs and gives its outputs in one copy each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ladder.types import DT, DataType, aligned, lay_out
from plc.scan.tags import FIELD, PROGRAM, Tag


@dataclass(frozen=True, slots=True)
class Point:
    """A value that the field side exchanges with the scan."""

    name: str
    """The whole tag name: `Io.door_closed`, or `Devices.rack.State`."""
    type: DataType
    output: bool = False
    safe: Any = None
    """None means zero."""
    unit: str = ""
    span: tuple[float, float] | None = None
    description: str = ""
    address: str | None = None
    item: str = ""


def lay_out_points(points: Sequence[Point]) -> tuple[list[Tag], slice, slice]:
    """Return the tags, and the parts of the image that flow in and out.

    The order is times, qualities, input values, output values. Times lie apart because they change at
    every poll, which must not look like a change of value.
    """
    offsets: dict[str, int] = {}
    qualities = DT.size * len(points)
    ends = [aligned(qualities + len(points), 8)]
    for output in (False, True):
        members = lay_out((point.name, point.type) for point in points if point.output == output)
        offsets |= {member.name: ends[-1] + member.offset for member in members}
        ends.append(aligned(ends[-1] + sum(m.offset + m.type.size for m in members[-1:]), 8))
    tags = [
        Tag(
            point.name,
            point.type,
            offsets[point.name],
            quality_offset=qualities + index,
            stamp_offset=DT.size * index,
            owner=PROGRAM if point.output else FIELD,
            item=point.item,
            unit=point.unit,
            span=point.span,
            description=point.description,
            address=point.address,
            safe=bytes(point.type.size) if point.safe is None else point.type.encode(point.safe),
            output=point.output,
            writable=point.output,
        )
        for index, point in enumerate(points)
    ]
    return tags, slice(0, ends[1]), slice(ends[1], ends[2])
