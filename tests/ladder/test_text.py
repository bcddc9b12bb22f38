"""Files as they are saved. A guess at a code page never changes a program unannounced."""

import pytest

from ladder import InputError, compile_program
from ladder.text import decode, read_program
from tests.ladder.rig import program

OTHER_SCRIPTS = [
    ("cp1251", "Проверка скорости поезда перед открытием дверей"),
    ("cp1253", "Πόρτες κλειστές, έλεγχος ταχύτητας τρένου"),
    ("cp932", "列車の速度を確認してからドアを開ける"),
    ("gb18030", "打开车门之前检查列车速度"),
    ("cp950", "打開車門之前檢查列車速度"),
    ("cp949", "출입문을 열기 전에 열차 속도를 확인한다"),
]


def compiled(folder, text, encoding):
    (folder / "doors.st").write_bytes(text.encode(encoding))
    return compile_program([read_program(folder / "doors.st")])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_text_is_the_same_however_it_was_saved(encoding):
    assert decode("(* señal *)\r\nx := 1;\r\n".encode(encoding), "a.st") == "(* señal *)\nx := 1;\n"


@pytest.mark.parametrize(
    "text",
    ["„Gruß“ für", "télémétrie", "«\xa0Été\xa0»", "Größe", "posição", "m³/h ±½ °C", "¿Él?", "ääää", "µs"],
)
def test_western_text_is_not_taken_for_another_script(text):
    assert decode(text.encode("cp1252"), "io.csv") == text


def test_a_line_pasted_from_a_windows_1252_file_does_not_garble_the_rest():
    assert decode("Türöffner, Двери, caf".encode() + b"\xe9 \x81", "a.st") == "Türöffner, Двери, café \x81"


@pytest.mark.parametrize(("encoding", "words"), [*OTHER_SCRIPTS, ("cp1251", "Пуск"), ("cp932", "ドア")])
def test_a_table_in_another_script_is_refused_at_its_line(encoding, words):
    with pytest.raises(InputError) as raised:
        decode(f"name,description\ndoor,{words}\n".encode(encoding), "io.csv")
    assert [(found.code, found.place.line) for found in raised.value.diagnostics] == [("F004", 2)]


@pytest.mark.parametrize(("encoding", "words"), OTHER_SCRIPTS)
def test_comments_in_another_script_change_nothing(tmp_path, encoding, words):
    text = program("n : INT;", f"(* {words}*) n := 1; // {words}\nn := n + 1;")
    guessed = compiled(tmp_path, text, encoding)
    assert guessed.fingerprint == compiled(tmp_path, text, "utf-8").fingerprint
    assert guessed.sources[0].text == text
    assert [(found.code, encoding in found.message) for found in guessed.warnings] == [("W010", True)]


@pytest.mark.parametrize(("encoding", "words"), OTHER_SCRIPTS)
def test_a_string_in_another_script_is_refused(tmp_path, encoding, words):
    with pytest.raises(InputError) as raised:
        compiled(tmp_path, program("s : STRING;", f"s := '{words}';"), encoding)
    assert [(found.code, found.place.line) for found in raised.value.diagnostics] == [("F004", 2)]


def test_windows_1252_is_announced_only_where_it_decides_a_value(tmp_path):
    assert compiled(tmp_path, program("", "(* Tür *)"), "cp1252").warnings == ()
    (found,) = compiled(tmp_path, program("s : STRING;", "s := 'Dveře';"), "cp1250").warnings
    assert (found.code, found.place.text) == ("W010", "s := 'Dveøe';")


@pytest.mark.parametrize(
    ("declared", "saved", "words"),
    [
        ("windows-1251", "cp1251", "Пуск"),
        ("ISO-8859-2", "iso8859-2", "Dveře"),
        ("Shift_JIS", "cp932", "ドア"),
        ("ISO-8859-1", "cp1252", "„Tür“"),
        ("windows-1251", "utf-8", "Пуск"),
        ("utf-16", "cp1252", "Türe"),
        ("no-such", "cp1252", "Tür"),
    ],
)
def test_xml_is_read_as_it_declares_unless_it_was_saved_again(declared, saved, words):
    text = f'<?xml version="1.0" encoding="{declared}"?><a>{words}</a>'
    assert decode(text.encode(saved), "a.xml") == text


@pytest.mark.parametrize("data", [b"PK\x03\x04\x14\x00\x9c\xff\xd8", "PROGRAM".encode("utf-16")[:-1]])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match="F003"):
        decode(data, "a.st")
