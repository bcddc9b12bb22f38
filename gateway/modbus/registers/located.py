"""Located variables at OpenPLC's addresses, and a quality bit for each input and output."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from gateway.modbus.points import Stretch
from gateway.modbus.protocol import Table
from gateway.modbus.registers.entries import Entry, Region
from ladder.types import BOOL, Array, Elementary, Enumeration
from plc.scan.snapshot import Snapshot
from plc.scan.tags import Tag


class Area(NamedTuple):
    table: Table
    start: int
    places: int
    width: int
    """Addresses for each place."""
    quality: int | None = None
    """The first of the discrete inputs that tell whether its values can be trusted."""


AREAS = {
    "%IX": Area(Table.DISCRETE, 0, 8192, 1, quality=10000),
    "%QX": Area(Table.COIL, 0, 8192, 1, quality=20000),
    "%IW": Area(Table.INPUT, 0, 2048, 1, quality=30000),
    "%QW": Area(Table.HOLDING, 0, 1024, 1, quality=33000),
    "%MW": Area(Table.HOLDING, 1024, 1024, 1),
    "%MD": Area(Table.HOLDING, 2048, 1024, 2),
    "%ML": Area(Table.HOLDING, 4096, 1024, 4),
    # OpenPLC serves none of these, but a gateway must show scaled values.
    "%ID": Area(Table.INPUT, 2048, 1024, 2, quality=35000),
    "%IL": Area(Table.INPUT, 4096, 1024, 4, quality=37000),
    "%QD": Area(Table.HOLDING, 12000, 1024, 2, quality=39000),
    "%QL": Area(Table.HOLDING, 15000, 1024, 4, quality=41000),
}

_ALWAYS_THERE = {Table.COIL: 8192, Table.DISCRETE: 8192, Table.INPUT: 1024, Table.HOLDING: 8192}
_END_OF_OPENPLC = 8192


def located_regions(tags: Iterable[Tag]) -> list[Region]:
    placed: dict[str, dict[int, Tag]] = {prefix: {} for prefix in AREAS}
    for tag in tags:
        for prefix, place, value in _places(tag):
            placed[prefix].setdefault(place, value)
    shared: dict[Table, list[Entry]] = {table: [] for table in Table}
    regions = []
    for prefix, area in AREAS.items():
        values = sorted(placed[prefix].items())
        entries = [_value(area, place, tag) for place, tag in values]
        if area.start < _END_OF_OPENPLC:
            shared[area.table] += entries
        elif entries:
            regions.append(_region(area.table, area.start, entries))
        if area.quality and values:
            bits = [_quality(area.quality + place, tag) for place, tag in values]
            regions.append(_region(Table.DISCRETE, area.quality, bits, lasting=True))
    for table, entries in shared.items():
        end = max([_ALWAYS_THERE[table], *(entry.stretch.end for entry in entries)])
        regions.append(Region(Stretch(table, 0, end), entries, spare=table.writable))
    return regions


def _places(tag: Tag) -> Iterator[tuple[str, int, Tag]]:
    """Yield nothing for an address that is outside the table. An array takes a place for each element."""
    prefix, numbers = (tag.address or "")[:3], (tag.address or "")[3:].split(".")
    if not (area := AREAS.get(prefix)):
        return
    match [int(number) for number in numbers], area.table.holds_bits:
        case [byte, bit], True if bit < 8:
            first = 8 * byte + bit
        case [number], False:
            first = number
        case _:
            return
    for place, value in zip(range(first, area.places), _elements(tag), strict=False):
        if area.table.holds_bits:
            fits = value.type == BOOL
        else:
            fits = isinstance(value.type, Elementary | Enumeration) and value.type.size == 2 * area.width
        if fits:
            yield prefix, place, value


def _elements(tag: Tag) -> Iterator[Tag]:
    if not isinstance(array := tag.type, Array) or len(array.bounds) != 1:
        yield tag
        return
    for index in range(array.count):
        name, offset = f"{tag.name}[{array.bounds[0][0] + index}]", tag.offset + index * array.element.size
        yield replace(tag, name=name, type=array.element, offset=offset)


def _value(area: Area, place: int, tag: Tag) -> Entry:
    # The image is little-endian, so reading it backwards gives the high word first, high byte first.
    backwards = slice(tag.end - 1, tag.offset - 1 if tag.offset else None, -1)

    def read(snapshot: Snapshot) -> bytes:
        return snapshot.memory[backwards]

    stretch = Stretch(area.table, area.start + place * area.width, area.width)
    return Entry(stretch, tag.name, str(tag.type), tag.description, read, tag, located=True)


def _quality(address: int, tag: Tag) -> Entry:
    def read(snapshot: Snapshot) -> bytes:
        return bytes([snapshot.quality(tag).usable])

    about = f"1 while {tag.address} can be trusted"
    return Entry(Stretch(Table.DISCRETE, address, 1), f"{tag.name} (quality)", "BOOL", about, read)


def _region(table: Table, start: int, entries: list[Entry], *, lasting: bool = False) -> Region:
    return Region(Stretch(table, start, entries[-1].stretch.end - start), entries, lasting=lasting)
