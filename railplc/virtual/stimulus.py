"""The `--inputs` file of `trace`: which values to write before which scan."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ladder.diagnostics import Diagnostic, InputError
from ladder.literals import parse_value
from ladder.types import Elementary
from plc.scan.tags import Tag, TagTable, UnknownTag
from railplc.sheet import Row, Sheet, plain_number, read_sheet

_REMARKS = re.compile(r"(comment|note|remark)s?|description", re.IGNORECASE)


def split_names(text: str) -> list[str]:
    """Split at commas, but not at those of `table[1,2]`."""
    return [name.strip() for name in re.findall(r"(?:[^,\[]|\[[^\]]*\]?)+", text) if name.strip()]


def read_stimulus(path: Path, tags: TagTable) -> dict[int, list[tuple[Tag, Any]]]:
    """Return the writes by scan. An empty cell writes nothing."""
    sheet = read_sheet(path, _has_scan_column, "a column named scan")
    scan_column = [name.lower() for name in sheet.header.cells].index("scan")
    columns, problems = _columns(sheet, scan_column, tags)
    stimulus: dict[int, list[tuple[Tag, Any]]] = {}
    for row in sheet.rows:
        try:
            writes = [(tag, _value(tag, row, index)) for index, tag in columns.items() if row.cells[index]]
            stimulus.setdefault(_scan(row, scan_column), []).extend(writes)
        except ValueError as error:
            problems.append(Diagnostic("P031", str(error), row.place))
    if problems:
        raise InputError(*problems)
    return stimulus


def _columns(sheet: Sheet, scan_column: int, tags: TagTable) -> tuple[dict[int, Tag], list[Diagnostic]]:
    """Return the tag of each column that is to be written, and what is wrong with the header."""
    columns: dict[int, Tag] = {}
    firsts: dict[tuple[int, int], int] = {}
    problems = []
    for index, name in enumerate(sheet.header.cells):
        if index == scan_column or not (name or any(row.cells[index] for row in sheet.rows)):
            continue
        try:
            columns[index] = tag = tags.find(name)
        except UnknownTag as error:
            if not _REMARKS.fullmatch(name):
                problems.append(f"column {index + 1}: {error}")
            continue
        if (first := firsts.setdefault((tag.offset, tag.end), index)) != index:
            problems.append(f"columns {first + 1} and {index + 1} are both {tag.name}")
    return columns, [Diagnostic("P030", problem, sheet.header.place) for problem in problems]


def _has_scan_column(cells: Sequence[str]) -> bool:
    return "scan" in map(str.lower, cells)


def _scan(row: Row, column: int) -> int:
    if not (match := re.fullmatch(r"\+?0*([1-9]\d{0,17})(\.0*)?", plain_number(row.cells[column]))):
        raise ValueError(f"scans count from 1, and {row.cells[column]!r} is not one")
    return int(match[1])


def _value(tag: Tag, row: Row, column: int) -> Any:
    cell = row.cells[column]
    try:
        value = parse_value(tag.type, _number(cell, row) if isinstance(tag.type, Elementary) else cell)
        tag.type.encode(value)
    except ValueError as error:
        raise ValueError(f"{tag.name}: {error}") from None
    return value


def _number(cell: str, row: Row) -> str:
    """Where commas separate the cells, so that it needs quotes, the comma of 1,500 may group thousands."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) and f'"{cell}"' in row.place.text:
        raise ValueError(
            f"{cell} could be {cell.replace(',', '')} or {plain_number(cell)}: write one of them"
        )
    return plain_number(cell)
