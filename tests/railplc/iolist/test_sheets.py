import csv
import re
from pathlib import Path

import openpyxl
import pytest

from ladder.diagnostics import InputError
from railplc.project.field import FieldPart
from railplc.project.loading import load
from tests.rigs.modbus import write_project

CLEAN = (Path(__file__).parents[2] / "formats" / "io_list-1.csv").read_text(encoding="utf-8")
ROWS = list(csv.reader(CLEAN.splitlines()))
DEVICES = """
    device = [
        { name = "rack", tcp = "127.0.0.1", addressing = "one-based" },
        { name = "meter", tcp = "127.0.0.1", unit = 2, addressing = "modicon" },
    ]
"""


def project(folder, content, name="io.csv"):
    if content is not None:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load([write_project(folder, f'io_list = "{name}"\n{DEVICES}')])


def points(*arguments):
    return [
        (listed.device, listed.wired, listed.point) for listed in project(*arguments).part(FieldPart).listed
    ]


def problems(folder, content):
    with pytest.raises(InputError) as error:
        project(folder, content)
    return [(found.place.line, found.message) for found in error.value.diagnostics]


def test_the_sample_list(tmp_path):
    door, release, heat, ready, power = (wired for _, wired, _ in points(tmp_path, CLEAN))
    assert (door.table, door.address, door.invert, release.output, release.safe) == ("discrete", 0, 1, 1, 1)
    assert (heat.address, heat.scale, heat.offset, heat.low, heat.high, heat.safe) == (
        2,
        0.1,
        -40,
        -25.5,
        70,
        20.5,
    )
    assert (ready.table, ready.address, ready.bit, power.table, power.order) == (
        "holding",
        0,
        10,
        "input",
        "CDAB",
    )


def continental(text):
    return re.sub(r"(?<=[;-])(\d+)\.(\d)", r"\1,\2", text.replace(",", ";"))


@pytest.mark.parametrize(
    "saved",
    [
        continental(CLEAN).replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        "I/O list, car 1\n\n" + CLEAN.replace("\nready", "\n,,,\nEnergy meter\nspare,rack,coil,2\nready"),
        "\n".join(",".join([*row[::-1], "X1" if row != ROWS[0] else "Terminal"]) for row in ROWS),
        CLEAN.replace("Name,Device,Table,Address", "TAG NAME,device,Register type,Modbus address (dec)"),
        CLEAN.replace("discrete,1", "DI,1.0").replace("coil,1,,,,output", ",1,,DO,,").replace("yes", "X"),
        CLEAN.replace("40001,10", "40001.10,").replace(",rack,", ", RACK ,"),
        CLEAN.replace("Device", "Slave ID").replace(",rack,", ",1,").replace(",meter,", ",2,"),
    ],
    ids=["continental", "utf-16", "bom", "title", "order", "headings", "signals", "bit", "unit id"],
)
def test_a_list_as_people_save_it_gives_the_same_points(tmp_path, saved):
    assert points(tmp_path, saved) == points(tmp_path, CLEAN)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [["I/O list"], [], *rows]:
            sheet.append([float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell for cell in row])
    book.save(path)


def test_a_workbook_gives_the_same_points(tmp_path):
    workbook(tmp_path / "io.xlsx", Old=ROWS[:2], Doors=ROWS)
    assert points(tmp_path, None, "io.xlsx#Doors") == points(tmp_path, CLEAN)


def test_a_bit_number_that_a_workbook_may_have_shortened_is_refused(tmp_path):
    workbook(tmp_path / "io.xlsx", Doors=[["name", "device", "address"], ["ready", "meter", "40001.10"]])
    with pytest.raises(InputError, match=r"40001\.1 is ambiguous: .*bit 1, or bit 10"):
        project(tmp_path, None, "io.xlsx")
    book = openpyxl.load_workbook(tmp_path / "io.xlsx")
    book["Doors"]["C4"] = "40001.1"  # As text, it is beyond doubt.
    book.save(tmp_path / "io.xlsx")
    assert points(tmp_path, None, "io.xlsx")[0][1].bit == 1


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("release,rack", "release,rak", 3, "there is no device rak"),
        ("release,rack", "release,", 3, "does not tell its device"),
        ("release,", "door release,", 3, "programs could not use 'door release'"),
        ("release,", ",", 3, "the name is missing"),
        ("coil,1", "coil,", 3, "the address is missing"),
        ("yes", "maybe", 2, "'maybe' is neither yes nor no"),
        (",0.1,", ",1/10,", 4, "scale: '1/10' is not a number"),
        (",70,", ',"1,500",', 4, "max: 1,500 is ambiguous: it is 1.5 or 1500"),
        ("power,meter,,30001", "power,meter,,40001", 6, "overlaps ready"),
        ("40001,10", "40001.0,", 5, "40001.0 is ambiguous: it is bit 0 of 40001, or all of it"),
        ("Offset", "Gain", 1, "the columns Scale and Gain both give the scale"),
        ("Address", "Adr", 1, "no header with the columns name and address"),
    ],
)
def test_an_error_names_its_row(tmp_path, old, new, line, cause):
    ((found, message),) = problems(tmp_path, CLEAN.replace(old, new, 1))
    assert found == line
    assert cause in message


def test_every_bad_row_is_reported(tmp_path):
    assert [line for line, _ in problems(tmp_path, CLEAN.replace("rack", "rak"))] == [2, 3, 4]


def test_a_misspelt_column_is_not_passed_over_in_silence(tmp_path):
    (warning,) = project(tmp_path, CLEAN.replace("Invert", "Invret")).warnings
    assert (warning.message, warning.hint) == ("the column Invret is not read", "did you mean invert?")


def test_a_manuals_column_of_zero_based_addresses_is_not_added_to_the_values(tmp_path):
    manual = "Address,Offset,Name,Device\n40001,0,flow,meter\n40002,1,level,meter\n30011,10,heat,meter\n"
    assert problems(tmp_path, manual) == [
        (1, "the offset column repeats the addresses, but an offset is added to a point's value")
    ]
    meant = "Address,Offset,Name,Device\n40005,4,flow,meter\n40006,4,level,meter\n"
    assert [wired.offset for _, wired, _ in points(tmp_path, meant)] == [4, 4]


def test_a_column_that_would_change_the_values_is_not_passed_over_silently(tmp_path):
    (warning,) = project(tmp_path, "Name,Device,Address,Divisor\nflow,meter,40001,10\n").warnings[:1]
    assert (warning.message, warning.hint) == (
        "the column Divisor is not read",
        "say the same in a column scale",
    )


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#NAME?", "#DIV/0!"])
def test_a_spreadsheets_error_is_not_a_comment(tmp_path, error):
    sheet = f"Name,Device,Address\n#old,meter,40001\n{error},meter,40002\n"
    assert [line for line, _ in problems(tmp_path, sheet)] == [3]
