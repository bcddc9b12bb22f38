"""The I/O list as a CSV or XLSX sheet. Its columns are the keys of a point, under any usual name."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from gateway.modbus.protocol import Table
from ladder.diagnostics import Diagnostic, InputError, Severity, did_you_mean
from ladder.types import BOOL
from railplc.iolist.addresses import Addressing
from railplc.iolist.columns import find_columns, is_header
from railplc.iolist.devices import DeviceSettings
from railplc.iolist.entries import BadPoint, Entry, PointSettings
from railplc.iolist.words import TABLES, TRUTHS, TYPES, fold
from railplc.sheet import Row, plain_number, read_sheet

_NUMBERS = ("scale", "offset", "min", "max", "safe")
_SIGNALS = {
    "di": (Table.DISCRETE, "input"),
    "do": (Table.COIL, "output"),
    "ai": (Table.INPUT, "input"),
    "ao": (Table.HOLDING, "output"),
}
_EMPTY = ("", "-", "\u2013", "\u2014", "n/a")
_SPARE = ("spare", "reserve", "reserved", "unused")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$|NV$)")
"""Not a spreadsheet's error, such as #REF!, which would take its row's point away unnoticed."""
_WHOLE = re.compile(r"[0-9]{1,7}")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[+-]?\d{0,30}([.,])\d{1,30}(?:[eE][+-]?\d+)?")
_MOST_PROBLEMS = 200

Cells = dict[str, str]


class _Habits(NamedTuple):
    """What the whole sheet shows beyond doubt, and one cell may not."""

    decimal_marks: set[str]
    names_bits: bool


def read_io_list(
    path: Path, worksheet: str | None, devices: Sequence[DeviceSettings], problems: list[Diagnostic]
) -> Iterator[Entry]:
    """Yield the rows that can be read, and add to `problems` for those that cannot."""
    sheet = read_sheet(path, is_header, "the columns name and address", worksheet)
    columns = find_columns(sheet.header, problems)
    table = [
        {key: row.cells[index] for key, index in columns.items() if row.cells[index].lower() not in _EMPTY}
        for row in sheet.rows
    ]
    _refuse_offsets_that_are_addresses(sheet.header, table)
    habits = _habits(table)
    by_name = {device.name.lower(): device for device in devices}
    for row, cells in zip(sheet.rows, table, strict=True):
        if len(problems) > _MOST_PROBLEMS:
            raise InputError(Diagnostic("I008", "there are too many problems to read on", row.place))
        if _is_point(row, cells, problems):
            try:
                device = _device(cells, by_name)
                if columns["address"] in row.numbers:
                    _refuse_shortened_bit(cells.get("address", ""))
                yield Entry(device.name, _settings(cells, device, habits), row.place)
            except BadPoint as error:
                message = f"{cells['name']}: {error}" if "name" in cells else str(error)
                problems.append(Diagnostic("I003", message, row.place, error.hint))


def _refuse_offsets_that_are_addresses(header: Row, rows: Sequence[Cells]) -> None:
    """Many manuals print the zero-based address beside 40001, and call it the offset."""
    pairs = [(cells.get("address", ""), cells["offset"]) for cells in rows if "offset" in cells]
    numbers = [(int(a), int(o)) for a, o in pairs if _WHOLE.fullmatch(a) and _WHOLE.fullmatch(o)]
    alike = all((address - offset) % 10_000 in (0, 1) for address, offset in numbers)
    if alike and len({offset for _, offset in numbers}) > 1:
        message = "the offset column repeats the addresses, but an offset is added to a point's value"
        raise InputError(Diagnostic("I005", message, header.place, "rename that column, or remove it"))


def _is_point(row: Row, cells: Cells, problems: list[Diagnostic]) -> bool:
    """Headings between groups of rows, notes and spare channels are not."""
    if fold(cells.get("name") or cells.get("description", "")) in _SPARE or _COMMENT.match(row.cells[0]):
        return False
    if len([cell for cell in row.cells if cell]) > 1:
        return bool(cells.keys() - {"description", "device"})
    if cells.get("name", "").isidentifier():
        message = f"{cells['name']} has no address, so this row is taken for a heading"
        problems.append(Diagnostic("I004", message, row.place, "start a heading with #", Severity.WARNING))
    return False


def _device(cells: Cells, devices: dict[str, DeviceSettings]) -> DeviceSettings:
    candidates = list(devices.values())
    if name := cells.get("device"):
        if name.lower() not in devices:
            hint = did_you_mean(name[:62], (device.name for device in candidates))
            raise BadPoint(f"there is no device {name}", hint or "add a [[device]] to the project file")
        candidates = [devices[name.lower()]]
    if unit := cells.get("unit_id"):
        unit_id = int(_whole(unit)) if _WHOLE.fullmatch(_whole(unit)) else None
        candidates = [device for device in candidates if device.unit == unit_id]
        if not candidates:
            raise BadPoint(f"{name} is not unit {unit}" if name else f"no device is unit {unit}")
    if len(candidates) != 1:
        hint = "name it in a column device" if devices else "add a [[device]] to the project file"
        raise BadPoint("it does not tell its device", hint)
    return candidates[0]


def _settings(cells: Cells, device: DeviceSettings, habits: _Habits) -> PointSettings:
    values: dict[str, Any] = {key: text for key, text in cells.items() if key not in ("device", "unit_id")}
    _sort_out_kinds(values, device)
    for key in _NUMBERS:
        if key in values:
            truth = TRUTHS.get(values[key]) if key == "safe" and values[key].isalpha() else None
            values[key] = _number(key, values[key], habits.decimal_marks) if truth is None else truth
    if "invert" in values:
        values["invert"] = TRUTHS.get(_whole(values["invert"]))
    if "bit" in values:
        values["bit"] = _whole(values["bit"])
    if "address" in values:
        values["address"] = _address(values["address"], values, habits)
    try:
        return PointSettings.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        key, cause = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        if first["type"] == "missing":
            raise BadPoint(f"the {key} is missing", "call a channel that is not used spare") from None
        if key == "invert":
            cause = f"{cells[key]!r} is neither yes nor no"
        raise BadPoint(f"{key}: {cause.replace('Input should', 'it should')}") from None


def _sort_out_kinds(values: dict[str, Any], device: DeviceSettings) -> None:
    """DI, DO, AI and AO tell both table and direction, and a column called type often holds the table."""
    for key in ("table", "type", "direction"):
        if signal := _SIGNALS.get(fold(values.get(key, ""))):
            del values[key]
            values.setdefault("direction", signal[1])
            if key == "table" or device.addressing is not Addressing.MODICON:
                values.setdefault("table", signal[0])
    if "table" not in values and TABLES.get(values.get("type", "")):
        values["table"] = values.pop("type")


def _address(text: str, values: dict[str, Any], habits: _Habits) -> str:
    """`12.0` may be bit 0 of a register, or only a spreadsheet's way to dress up 12."""
    table, raw = TABLES.get(values.get("table", "")), TYPES.get(values.get("type", ""))
    if raw not in (None, BOOL) or "bit" in values or "scale" in values or (table and table.holds_bits):
        return _whole(text)
    if _whole(text) != text and not (raw or habits.names_bits):
        raise BadPoint(f"{text} is ambiguous: it is bit 0 of {_whole(text)}, or all of it", "give its type")
    return text


def _refuse_shortened_bit(address: str) -> None:
    """A workbook keeps 40001.10 as a number, and that is 40001.1."""
    if re.fullmatch(r"\d+\.1", address):
        raise BadPoint(
            f"{address} is ambiguous: in a workbook it is bit 1, or bit 10",
            "make the cell text, or use a column bit",
        )


def _whole(text: str) -> str:
    return re.sub(r"(?<=\d)[.,]0{1,2}$", "", text)


def _habits(rows: Sequence[Cells]) -> _Habits:
    texts = {cells[key] for cells in rows for key in _NUMBERS if key in cells}
    decimals = (_DECIMAL.fullmatch(text) for text in texts if not _MAYBE_THOUSANDS.fullmatch(text))
    names_bits = any(re.search(r"[.,/]0?[1-9]", cells.get("address", "")) for cells in rows)
    return _Habits({decimal[1] for decimal in decimals if decimal}, names_bits)


def _number(key: str, text: str, marks: set[str]) -> float:
    if (doubtful := _MAYBE_THOUSANDS.fullmatch(text)) and (marks or {"."}) != {doubtful[1]}:
        readings = float(text.replace(",", ".")), text.replace(doubtful[1], "")
        message = f"{key}: {text} is ambiguous: it is {readings[0]:g} or {readings[1]}"
        raise BadPoint(message, "write it without a thousands separator, or with another number of decimals")
    plain = plain_number(text)
    if not re.fullmatch(r"[+-]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][+-]?\d{1,3})?", plain, re.ASCII):
        raise BadPoint(f"{key}: {text[:40]!r} is not a number")
    return int(plain) if plain.lstrip("+-").isdecimal() else float(plain)
