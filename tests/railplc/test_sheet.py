import re
import zipfile

import openpyxl
import pytest

from ladder.diagnostics import InputError
from railplc.sheet import plain_number, read_sheet

WANTED = [("Tür", "1,5"), ("b", "")]


def read(path):
    return read_sheet(path, lambda cells: "name" in map(str.lower, cells), "a name column")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_every_way_of_saving_gives_the_same_rows(tmp_path, encoding, separator):
    text = 'Rack 1_ as built\r\n\r\nName_Value_\r\n Tür _"1,5"_\r\n__\r\nName_Value\r\nb\r\n'
    (tmp_path / "a.csv").write_bytes(text.replace("_", separator).encode(encoding))
    rows = read(tmp_path / "a.csv").rows
    assert [(row.place.line, row.cells) for row in rows] == [(4, WANTED[0]), (7, WANTED[1])]


def test_a_workbook_is_read_from_the_worksheet_that_has_the_header(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["cover page"])
    sheet = book.create_sheet("IO")
    for row in (["title"], [], ["Name", "Value"], ["a", 40001.0], ["b", 0.5]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    rows = read(tmp_path / "a.xlsx").rows
    assert [(r.place.within, r.place.line, r.cells) for r in rows] == [
        ("IO", 4, ("a", "40001")),
        ("IO", 5, ("b", "0.5")),
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"name,value\na,1,5\n", "this row has 3 cells"),
        (b"a,b\n", "no header"),
        (b"PK\3\4junk", "workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an XLS workbook"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, data, message):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "cell", ["-1234.5", "-1234,5", "-1.234,5", "-1,234.5", "\u22121\xa0234,5", "-1'234.5"]
)
def test_numbers_as_people_write_them(cell):
    assert float(plain_number(cell)) == -1234.5


def test_a_formula_gives_its_result_and_never_passes_for_an_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b", "c", "d"], ["=1/10", "=2/10", '=""', 4]):
        book.active.append(row)
    book.save(tmp_path / "script.xlsx")
    with zipfile.ZipFile(tmp_path / "script.xlsx") as old, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new:
        for name in old.namelist():
            text = re.sub(r"(2/10</f>)<v ?(/>|></v>)", r"\1<v>0.2</v>", old.read(name).decode())
            new.writestr(name, text.replace('<c r="C2"', '<c r="C2" t="str"'))
    (row,) = read_sheet(tmp_path / "t.xlsx", lambda cells: "a" in cells, "a").rows
    assert row.cells == ("=formula with no saved result", "0.2", "", "4")


def test_a_workbook_is_read_as_it_looks(tmp_path):
    """It has a header of two rows, a cell that is merged down a group, and notes in the margin."""
    book = openpyxl.Workbook()
    rows = ["Name", "Scale"], [None, "factor"], ["a", 0.1], ["b", None, "ask"], [None, None, "why?"], ["c"]
    for row in rows:
        book.active.append(row)
    for merged in ("A1:A2", "B3:B4"):
        book.active.merge_cells(merged)
    book.save(tmp_path / "a.xlsx")
    assert [row.cells for row in read(tmp_path / "a.xlsx").rows] == [("a", "0.1"), ("b", "0.1"), ("c", "")]
