"""Located variables at OpenPLC's addresses, and a quality bit for each input and output."""

from collections.abc import Iterable
from typing import NamedTuple

from gateway.modbus.points import Stretch
from gateway.modbus.protocol import Code, Refusal, Table
from gateway.modbus.registers.entries import Entry, Region
from ladder.types import BOOL, Elementary, Enumeration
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

OPENPLC_SIZES = {Table.COIL: 8192, Table.DISCRETE: 8192, Table.INPUT: 1024, Table.HOLDING: 8192}
"""How many addresses of each table answer whether or not anything is declared there."""

_END_OF_OPENPLC = 8192


def located_regions(tags: Iterable[Tag]) -> list[Region]:
    placed: dict[str, dict[int, Tag]] = {prefix: {} for prefix in AREAS}
    for tag in tags:
        prefix, numbers = (tag.address or "")[:3], (tag.address or "")[3:]
        if prefix in AREAS and (place := _place(AREAS[prefix], numbers)) is not None:
            placed[prefix].setdefault(place, tag)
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
        end = max([OPENPLC_SIZES[table], *(entry.stretch.end for entry in entries)])
        regions.append(Region(Stretch(table, 0, end), entries, spare=table.writable))
    return regions


def _place(area: Area, numbers: str) -> int | None:
    """Return None for an address that is outside the table."""
    match [int(number) for number in numbers.split(".")], area.table.holds_bits:
        case [byte, bit], True if bit < 8:
            place = 8 * byte + bit
        case [place], False:
            pass
        case _:
            return None
    return place if place < area.places else None


def _value(area: Area, place: int, tag: Tag) -> Entry:
    stretch = Stretch(area.table, area.start + place * area.width, area.width)
    if not _fits(tag, area):
        about = f"A {tag.type} does not fit {tag.address}, so this address is refused"
        return Entry(stretch, f"{tag.name} (refused)", "", about, _refuse)
    # The image is little-endian, so reading it backwards gives the high word first, high byte first.
    backwards = slice(tag.end - 1, tag.offset - 1 if tag.offset else None, -1)

    def read(snapshot: Snapshot) -> bytes:
        return snapshot.memory[backwards]

    return Entry(stretch, tag.name, str(tag.type), tag.description, read, tag, located=True)


def _fits(tag: Tag, area: Area) -> bool:
    if area.table.holds_bits:
        return tag.type == BOOL
    return isinstance(tag.type, Elementary | Enumeration) and tag.type.size == 2 * area.width


def _refuse(snapshot: Snapshot) -> bytes:
    """Spare memory in its place would let an HMI believe that it had set the variable."""
    raise Refusal(Code.ILLEGAL_DATA_ADDRESS)


def _quality(address: int, tag: Tag) -> Entry:
    def read(snapshot: Snapshot) -> bytes:
        return bytes([snapshot.quality(tag).usable])

    about = f"1 while {tag.address} can be trusted"
    return Entry(Stretch(Table.DISCRETE, address, 1), f"{tag.name} (quality)", "BOOL", about, read)


def _region(table: Table, start: int, entries: list[Entry], *, lasting: bool = False) -> Region:
    return Region(Stretch(table, start, entries[-1].stretch.end - start), entries, lasting=lasting)
