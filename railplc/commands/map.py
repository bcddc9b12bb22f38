import csv
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import typer

from gateway.modbus.protocol import Table
from gateway.modbus.registers.blocks import without_slot
from gateway.modbus.registers.entries import Entry
from gateway.modbus.registers.map import RegisterMap
from opcua_model.names import node_id
from plc.scan.description import Description
from plc.scan.tags import Tag
from railplc.commands.options import Target, load_target
from railplc.sheet import as_text

_PREFIXES = {Table.COIL: 0, Table.DISCRETE: 1, Table.INPUT: 3, Table.HOLDING: 4}


class Row(NamedTuple):
    table: str = ""
    address: str = ""
    size: str = ""
    reference: str = ""
    access: str = ""
    name: str = ""
    located: str = ""
    type: str = ""
    unit: str = ""
    node_id: str = ""
    description: str = ""


def command(
    target: Target,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, with descriptions and codes.")] = False,
) -> None:
    """Print the Modbus register map (zero-based) and the OPC UA node ids."""
    description = load_target(target).describe()
    rows = list(_rows(description))
    if as_csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([Row._fields, *([as_text(cell) for cell in row] for row in rows)])
    else:
        _print_columns([[name.replace("_", " ") for name in Row._fields[:-1]], *(row[:-1] for row in rows)])
    if unplaced := without_slot(description.items):
        more = f" and {len(unplaced) - 3} more" if len(unplaced) > 3 else ""
        named = ", ".join(item.path for item in unplaced[:3])
        print(f"note: give a slot to {named}{more} for a block of registers", file=sys.stderr)


def _rows(description: Description) -> Iterator[Row]:
    """The registers in order, then the tags that only OPC UA shows."""
    shown: set[str] = set()
    aliases = defaultdict(list)
    for tag in description.tags:
        aliases[tag.address, tag.offset, tag.end].append(tag)
    for entry in RegisterMap(description):
        names = [entry]
        if entry.located and entry.tag:
            tags = aliases[entry.tag.address, entry.tag.offset, entry.tag.end]
            names = [replace(entry, name=tag.name, format=str(tag.type), tag=tag) for tag in tags]
        shown.update(named.name for named in names)
        yield from (_register_row(description, named) for named in names)
    for tag in description.tags:
        if tag.name not in shown:
            yield _tag_row(description, tag)


def _tag_row(description: Description, tag: Tag) -> Row:
    access = "read-write" if tag.writable else "read"
    node = node_id(description.name, tag.name)
    return Row(
        access=access,
        name=tag.name,
        located=tag.address or "",
        type=str(tag.type),
        unit=tag.unit,
        node_id=node,
        description=tag.description,
    )


def _register_row(description: Description, entry: Entry) -> Row:
    table, address, count = entry.stretch
    row = _tag_row(description, entry.tag) if entry.tag else Row()
    return row._replace(
        table=table,
        address=str(address),
        size=str(count),
        reference=f"{_PREFIXES[table]}{address + 1:05}",
        access="write" if entry.command else "read-write" if entry.writable else "read",
        name=entry.name,
        type=entry.format,
        description=entry.description,
    )


def _print_columns(rows: Sequence[Sequence[str]]) -> None:
    widths = [min(max(map(len, column)), 48) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (" ".join(cell.split()).ljust(width) for cell, width in zip(row, widths, strict=True))
        print("  ".join(cells).rstrip())
