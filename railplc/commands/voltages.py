import csv
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from ladder.diagnostics import Diagnostic, InputError, Place, Severity
from plc.safety.composition.voltage.single_round import order_cars
from plc.safety.composition.voltage.staircase import MAX_LINE_CARS, Reading
from railplc.sheet import Row, as_text, plain_number, read_sheet

_COLUMNS = ("car", "v1", "v2")
_HEADING = re.compile(r"(?P<column>car|v1|v2)(?:id|no|nr|number|name|(?P<milli>mv)|v|volts?)?")
_VOLTS = re.compile(r"(?P<number>[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)\s*(?P<unit>m?v|volts?)?", re.I)
_NO_READING = {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_MOST_VOLTS = 100


class _Column(NamedTuple):
    number: int
    scale: float
    """The volts that 1 stands for."""


def command(
    file: Annotated[Path, typer.Argument(metavar="CSV", help="The columns car, v1 and v2, in volts.")],
) -> None:
    """Order cars from one round of voltage readings. Position 1 is the car far from the source."""
    readings, places = _read(file)
    cars, fault = order_cars(readings)
    if fault:
        place = places[fault.where[0]] if fault.where else Place(str(file))
        if not cars:
            raise InputError(Diagnostic("V010", f"{fault.cause}: {fault.message}", place))
        message = f"{fault.cause}: {fault.message}, so it is placed by elimination"
        print(Diagnostic("V011", message, place, severity=Severity.WARNING), file=sys.stderr)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["position", "car", "towards_source"])
    for position, car in enumerate(cars, 1):
        reading = None if fault and car in fault.where else readings[car]
        side = "" if reading is None else "v1" if reading.v1 > reading.v2 else "v2"
        writer.writerow([position, as_text(car), side])


def _read(file: Path) -> tuple[dict[str, Reading | None], dict[str, Place]]:
    """Return each car's reading, and where it stands in the file."""
    sheet = read_sheet(file, _is_header, "the columns car, v1 and v2")
    columns = _columns(sheet.header)
    rows = list(_car_rows(sheet.rows, columns))
    if not 0 < len(rows) <= MAX_LINE_CARS:
        message = f"there are {len(rows)} cars, and the voltage line serves 1 to the limit of {MAX_LINE_CARS}"
        raise InputError(Diagnostic("V002", message, Place(str(file))))
    readings: dict[str, Reading | None] = {}
    places: dict[str, Place] = {}
    problems = []
    for row in rows:
        car = row.cells[columns["car"].number]
        try:
            v1, v2 = (_volts(row.cells[columns[name].number], columns[name].scale) for name in ("v1", "v2"))
            if not car:
                raise ValueError("this row names no car")
            if car in places:
                raise ValueError(f"car {car} is also on line {places[car].line}: give one round of readings")
        except ValueError as error:
            problems.append(Diagnostic("V003", str(error), row.place))
        else:
            readings[car] = None if v1 is None or v2 is None else Reading(v1, v2)
            places[car] = row.place
    if problems:
        raise InputError(*problems)
    return readings, places


def _headings(cells: Sequence[str]) -> Iterator[tuple[str, _Column]]:
    """Yield the columns that are known, however they are spelt: `V1`, `v1 (V)`, `V1 [mV]`."""
    for number, cell in enumerate(cells):
        if match := _HEADING.fullmatch(re.sub(r"[\W_]", "", cell.lower())):
            yield match["column"], _Column(number, 0.001 if match["milli"] else 1)


def _is_header(cells: Sequence[str]) -> bool:
    return {name for name, _ in _headings(cells)} == set(_COLUMNS)


def _columns(header: Row) -> dict[str, _Column]:
    columns: dict[str, _Column] = {}
    for name, column in _headings(header.cells):
        if columns.setdefault(name, column) != column:
            raise InputError(Diagnostic("V001", f"there are two columns {name}", header.place))
    return columns


def _car_rows(rows: Sequence[Row], columns: dict[str, _Column]) -> Iterator[Row]:
    """Leave out rules, rows of units and notes. Any other name without numbers has a dead detector."""
    car, v1, v2 = (columns[name].number for name in _COLUMNS)
    measured = {row for row in rows if re.search(r"\d", row.cells[v1] + row.cells[v2])}
    spaced = any(" " in row.cells[car] for row in measured)
    for row in rows:
        name = row.cells[car]
        if row in measured:
            yield row
        elif " " in name and not spaced:
            message = "this is taken for a note, because no car's name is like it"
            print(Diagnostic("V004", message, row.place, severity=Severity.WARNING), file=sys.stderr)
        elif re.search(r"\w", name):
            yield row


def _volts(cell: str, scale: float) -> float | None:
    """Only the magnitude counts: a turned unit may cross the two wires."""
    if cell.lower() in _NO_READING:
        return None
    if not (match := _VOLTS.fullmatch(plain_number(unicodedata.normalize("NFKC", cell)))):
        raise ValueError(f"{cell} is not a voltage: write a number, or nothing for a dead detector")
    if match["unit"]:
        scale = 0.001 if match["unit"].lower() == "mv" else 1
    if (volts := abs(float(match["number"])) * scale) > _MOST_VOLTS:
        raise ValueError(f"{cell} is far above the source's 48 V: for millivolts, head the column v1 (mV)")
    return volts
