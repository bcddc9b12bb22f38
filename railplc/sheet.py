"""Tables as people keep them: CSV with any encoding and separator, or XLSX, with a title and empty rows."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ladder.diagnostics import Diagnostic, InputError, Place
from ladder.text import decode, read_bytes

_SEPARATORS = ",;\t|"
_ROWS_ABOVE_HEADER = 50
_MAX_UNPACKED_BYTES = 200_000_000
_MAX_COLUMNS = 256
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:([.,])\d{3})+(?!\1)[.,]\d+")

_UNCOMPUTED = "=formula with no saved result"

HeaderTest = Callable[[Sequence[str]], bool]
_Tables = dict[str, list[list[object]]]


@dataclass(frozen=True, slots=True)
class Row:
    place: Place
    cells: tuple[str, ...]
    """Trimmed text. A row below the header has just as many as the header."""


@dataclass(frozen=True)
class Sheet:
    header: Row
    rows: list[Row]


def read_sheet(path: Path, is_header: HeaderTest, wanted: str, worksheet: str | None = None) -> Sheet:
    """Return the rows below the first that `is_header` accepts, without empty rows and repeated headers.

    `wanted` describes the header to a user whose file has none, as in "the columns car, v1 and v2".
    """
    data, name = read_bytes(path), str(path)
    if data.startswith(b"PK\x03\x04"):
        readings = _worksheets(data, name, worksheet)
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
    return Sheet(header, [_fitted(row, header) for row in rows if row.cells != header.cells])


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
    if len(row.cells) > len(header.cells):
        message = f"this row has {len(row.cells)} cells, and the header has {len(header.cells)}"
        hint = "put quotes round a cell that contains the separator, such as a decimal comma"
        raise InputError(Diagnostic("F012", message, row.place, hint))
    return Row(row.place, row.cells + ("",) * (len(header.cells) - len(row.cells)))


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


def _worksheets(data: bytes, name: str, wanted: str | None) -> list[Iterator[Row]]:
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {_MAX_UNPACKED_BYTES // 10**6} MB")
        titles, tables = _tables(data, wanted, results=False)
        if any(_UNCOMPUTED in row for table in tables.values() for row in table):
            _fill_in(tables, _tables(data, wanted, results=True)[1])
    except Exception as error:  # openpyxl raises whatever its parsers do.
        raise InputError(Diagnostic("F014", f"cannot read this workbook: {error}", Place(name))) from None
    if not tables:
        hint = f"it has {', '.join(titles)}"
        raise InputError(Diagnostic("F014", f"there is no worksheet {wanted}", Place(name), hint))
    return [_worksheet_rows(name, title, table) for title, table in tables.items()]


def _tables(data: bytes, wanted: str | None, *, results: bool) -> tuple[list[str], _Tables]:
    """Return every worksheet's title, and the wanted ones' cells, with formulas or with their results."""
    import openpyxl  # It takes a third of a second, which most commands need not pay.

    tables: _Tables = {}
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
        for sheet in book.worksheets:
            if wanted is None or sheet.title.lower() == wanted.lower():
                sheet.reset_dimensions()
                tables[sheet.title] = [list(map(_content, row[:_MAX_COLUMNS])) for row in sheet.iter_rows()]
    return book.sheetnames, tables


def _content(cell: Any) -> object:
    if cell.data_type == "f":
        return _UNCOMPUTED
    return "" if cell.value is None and cell.data_type == "str" else cell.value


def _fill_in(tables: _Tables, results: _Tables) -> None:
    """A formula that a script wrote has no result. It must not pass for an empty cell, such as no scale."""
    for title, table in tables.items():
        for row, computed in zip(table, results[title], strict=True):
            row[:] = [cell if result is None else result for cell, result in zip(row, computed, strict=True)]


def _worksheet_rows(name: str, title: str, table: Sequence[Sequence[object]]) -> Iterator[Row]:
    for number, values in enumerate(table, 1):
        cells = [_cell_text(value) for value in values]
        if row := _row(Place(name, number, text=", ".join(cells).rstrip(", "), within=title), cells):
            yield row


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)
