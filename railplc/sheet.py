"""Tables as people keep them: CSV with any encoding and separator, or XLSX, with a title and empty rows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from ladder.diagnostics import Diagnostic, InputError, Place
from ladder.text import decode, read_bytes
from railplc.workbook import Grid, read_workbook

_SEPARATORS = ",;\t|"
_ROWS_ABOVE_HEADER = 50
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMULA = ("=", "+", "-", "@")
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:([.,])\d{3})+(?!\1)[.,]\d+")

HeaderTest = Callable[[Sequence[str]], bool]


@dataclass(frozen=True, slots=True)
class Row:
    place: Place
    cells: tuple[str, ...]
    """Trimmed text. A row below the header has just as many as the header."""
    numbers: frozenset[int] = frozenset()
    """The cells that a workbook keeps as numbers, and so without any zeros that were typed at either end."""


@dataclass(frozen=True)
class Sheet:
    header: Row
    rows: list[Row]


def read_sheet(path: Path, is_header: HeaderTest, wanted: str, worksheet: str | None = None) -> Sheet:
    """Return the rows below the first that `is_header` accepts, without empty rows and repeated headers.

    `wanted` describes the header to a user whose file has none, as in "the columns car, v1 and v2".
    """
    data, name = read_bytes(path), str(path)
    if data.startswith(_OLD_OFFICE):
        message = "this is an XLS workbook, or one with a password"
        raise InputError(Diagnostic("F014", message, Place(name), "save it as XLSX or CSV, with no password"))
    if data.startswith(_ZIP):
        grids = read_workbook(data, name, worksheet)
        readings = [_worksheet_rows(name, title, grid) for title, grid in grids.items()]
    else:
        readings = _separated(decode(data, name), name)
    found: list[tuple[Row, Iterator[Row]]] = []
    for rows in readings:
        if header := next((row for row in islice(rows, _ROWS_ABOVE_HEADER) if is_header(row.cells)), None):
            found.append((header, rows))
    if not found:
        raise InputError(Diagnostic("F010", f"there is no header with {wanted}", Place(name, 1)))
    if len({header.place.within for header, _ in found}) > 1:
        message = f"several worksheets have such a table: {', '.join(h.place.within for h, _ in found)}"
        raise InputError(Diagnostic("F011", message, Place(name), "name one, or keep only one"))
    header, rows = max(found, key=lambda reading: len(reading[0].cells))

    def is_repeated_header(row: Row) -> bool:
        """Also the lower half of a header that takes two rows."""
        return row.cells[0] == header.cells[0] and is_header(row.cells)

    fitted = (_fitted(row, header) for row in rows if not is_repeated_header(row))
    return Sheet(header, [row for row in fitted if any(row.cells)])


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula, also where it splits lines at semicolons."""
    parts = " ".join(cell.split()).split(";")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_FORMULA) else part for part in parts)


def plain_number(cell: str) -> str:
    """Respell `1,5`, `1.234,5` or `1 234.5` as Python reads numbers. A lone comma is a decimal comma."""
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}\b)", "", cell.replace("\u2212", "-"))
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text


def _row(place: Place, cells: Sequence[str]) -> Row | None:
    trimmed = [cell.strip().strip("\ufeff\u200b") for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return Row(place, tuple(trimmed)) if trimmed else None


def _fitted(row: Row, header: Row) -> Row:
    """In a workbook, a cell with no heading is a note in the margin. In CSV, the cells may have slipped."""
    width = len(header.cells)
    if len(row.cells) > width and not row.place.within:
        message = f"this row has {len(row.cells)} cells, and the header has {width}"
        hint = "put quotes round a cell that contains the separator, such as a decimal comma"
        raise InputError(Diagnostic("F012", message, row.place, hint))
    return replace(row, cells=(row.cells + ("",) * width)[:width])


def _separated(text: str, name: str) -> list[Iterator[Row]]:
    lines = text.split("\n")

    def rows(separator: str) -> Iterator[Row]:
        reader, number = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
        try:
            for cells in reader:
                if row := _row(Place(name, number, text=lines[number - 1]), cells):
                    yield row
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(Diagnostic("F013", f"this is not CSV: {error}", Place(name, number))) from None

    return [rows(separator) for separator in _SEPARATORS]


def _worksheet_rows(name: str, title: str, grid: Grid) -> Iterator[Row]:
    for number, values in enumerate(grid, 1):
        cells = [_cell_text(value) for value in values]
        if row := _row(Place(name, number, text=", ".join(cells).rstrip(", "), within=title), cells):
            numbers = (index for index, value in enumerate(values) if isinstance(value, int | float))
            yield replace(row, numbers=frozenset(numbers))


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)
