"""The cells of an XLSX workbook, as its user sees them. This is the only module that uses openpyxl."""

import io
import re
import warnings
import zipfile
from typing import Any

from ladder.diagnostics import Diagnostic, InputError, Place

_MAX_UNPACKED_BYTES = 200_000_000
_MAX_COLUMNS = 256
_UNCOMPUTED = "=formula with no saved result"
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')

Grid = list[list[object]]


def read_workbook(data: bytes, name: str, wanted: str | None) -> dict[str, Grid]:
    """Return the wanted worksheet, or all of them, by title. Raises InputError."""
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {_MAX_UNPACKED_BYTES // 10**6} MB")
        titles, grids = _grids(data, wanted, results=False)
        if any(_UNCOMPUTED in row for grid in grids.values() for row in grid):
            _fill_in(grids, _grids(data, wanted, results=True)[1])
    except Exception as error:  # openpyxl raises whatever its parsers do.
        message, hint = f"cannot read this workbook: {error}", "save it as XLSX or CSV"
        raise InputError(Diagnostic("F014", message, Place(name), hint)) from None
    if not grids:
        hint = f"it has {', '.join(titles)}"
        raise InputError(Diagnostic("F014", f"there is no worksheet {wanted}", Place(name), hint))
    return grids


def _grids(data: bytes, wanted: str | None, *, results: bool) -> tuple[list[str], dict[str, Grid]]:
    """Return every worksheet's title, and the wanted ones' cells, with formulas or with their results."""
    import openpyxl  # It takes a third of a second, which most commands need not pay.

    grids = {}
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
        for sheet in book.worksheets:
            if wanted is None or sheet.title.lower() == wanted.lower():
                sheet.reset_dimensions()
                grids[sheet.title] = [list(map(_content, row[:_MAX_COLUMNS])) for row in sheet.iter_rows()]
                _spread_merged(grids[sheet.title], sheet)
    return book.sheetnames, grids


def _content(cell: Any) -> object:
    if cell.data_type == "f":
        return _UNCOMPUTED
    return "" if cell.value is None and cell.data_type == "str" else cell.value


def _spread_merged(grid: Grid, sheet: Any) -> None:
    """A cell that is merged down several rows, such as one scale for a group, is stored only in the first."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:  # In its quick mode, openpyxl does not tell which cells are merged.
        ranges = _MERGED.findall(source.read())
    reached: dict[int, int] = {}
    for letters, first, last in sorted(ranges, key=lambda merged: int(merged[1])):
        column, top = column_index_from_string(letters.decode()) - 1, int(first) - 1
        if top < reached.get(column, 0):
            raise ValueError(f"its merged cells overlap at {letters.decode()}{top + 1}")
        reached[column], rows = max(int(last), top + 1), grid[top : int(last)]
        for row in rows[1:] if rows and column < len(rows[0]) else ():
            row += [None] * (column + 1 - len(row))
            row[column] = rows[0][column]


def _fill_in(grids: dict[str, Grid], results: dict[str, Grid]) -> None:
    """A formula that a script wrote has no result. It must not pass for an empty cell, such as no scale."""
    for title, grid in grids.items():
        for row, computed in zip(grid, results[title], strict=True):
            row[:] = [cell if result is None else result for cell, result in zip(row, computed, strict=True)]
