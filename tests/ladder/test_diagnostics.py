"""Every example of the reference page gives the code that it stands under, and no other."""

import re
from pathlib import Path

import pytest

from ladder import Counters, Source, compile_program
from ladder.checks.analysis import analyse
from ladder.codes import Code
from ladder.program import Host
from ladder.readers.st.parser import Parser
from ladder.report import Report
from ladder.spans import Origin
from tests.ladder.rig import problems, program

PAGE = (Path(__file__).parents[2] / "docs" / "diagnostics.md").read_text(encoding="utf-8")
VARIABLES = re.search(r"```iecst\n(.*?)\n```", PAGE, re.DOTALL)[1]
ERRORS = dict(re.findall(r"^\| ([SDTL]\d{3}) \|.*\| `(.+)` \|$", PAGE, re.MULTILINE))
WARNINGS = dict(
    re.findall(r"^### (W0\d\d)(?:(?!###).)*?```iecst\n(.*?)\n```", PAGE, re.MULTILINE | re.DOTALL)
)


def warnings(text):
    return [warning.code for warning in compile_program([Source("test.st", text)]).warnings]


def test_the_page_has_every_code_and_an_example_of_every_warning_that_plain_text_can_give():
    assert set(Code) <= set(re.findall(r"^(?:\||###) (\w\d{3})", PAGE, re.MULTILINE))
    assert len(ERRORS) > 20
    assert {code for code in Code if code.startswith("W0")} - {Code.GUESSED_ENCODING} == set(WARNINGS)


@pytest.mark.parametrize("code", ERRORS)
def test_example_of_an_error(code):
    (found,) = problems(program(VARIABLES, ERRORS[code]))
    assert (found.code, found.place.line) == (code, 2)


@pytest.mark.parametrize("code", sorted(WARNINGS.keys() - {"W008"}))
def test_example_of_a_warning(code):
    example = WARNINGS[code]
    assert warnings(example if example.startswith("PROGRAM") else program(VARIABLES, example)) == [code]


def test_codesys_programs_narrow_with_a_warning():
    report = Report()
    unit = Parser(Origin("test.st", program(VARIABLES, WARNINGS["W008"])), report).unit()
    unit.pous[0].codesys = True
    analyse([unit], Host(), Counters.TYPE_LIMIT, report)
    assert [found.code for found in report.diagnostics] == ["W008"]


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("D008", "VAR_GLOBAL g : REAL; END_VAR PROGRAM p VAR_EXTERNAL g : INT; END_VAR END_PROGRAM"),
        ("D010", "PROGRAM p END_PROGRAM CONFIGURATION c PROGRAM i WITH fast : p; END_CONFIGURATION"),
        ("D001", "CONFIGURATION c PROGRAM i : missing; END_CONFIGURATION"),
        ("D011", "(* nothing *)"),
        ("D004", "FUNCTION f : INT f := g(); END_FUNCTION FUNCTION g : INT g := f(); END_FUNCTION"),
        ("D004", "TYPE a : STRUCT m : b; END_STRUCT; b : ARRAY [1..2] OF a; END_TYPE"),
        ("D004", "FUNCTION_BLOCK b VAR inner : b; END_VAR END_FUNCTION_BLOCK"),
        ("D004", program("", "again(); ACTION again: again(); END_ACTION")),
        ("S006", program("i : INT;", "JMP inside; FOR i := 1 TO 2 DO inside: ; END_FOR;")),
        ("S005", program("n : INT;", "{{ n = 1; }} n := 2;")),
        ("S005", "FUNCTION_BLOCK b METHOD m : INT m := 1; END_METHOD END_FUNCTION_BLOCK"),
        ("T003", program("r : REAL;", "r := 1.0E39;")),
        ("T003", program("u : UINT;", "u := u + -1;")),
        ("T003", program("s : STRING[2] := 'abc';", "")),
        ("T003", program("p : INT (0..100);", "p := 101;")),
        ("T004", program("r : REAL; END_VAR VAR CONSTANT none : REAL := 0.0;", "r := r / none;")),
        ("T008", program("n : INT;", "n := LIMIT(1, n);")),
        ("T008", program("n : INT;", "n := ABS(n, n);")),
        ("T009", program("END_VAR VAR CONSTANT c : INT := 1;", "c := 2;")),
        ("T012", program("r : REAL; d : DINT;", "r := d;")),
        ("T012", program("n : INT; b : BOOL;", "n := b;")),
        ("T012", program("t : TON;", "t(PT := 500);")),
        ("T012", program("n : INT;", "n := 1.5;")),
    ],
)
def test_further_mistakes(code, text):
    assert [found.code for found in problems(text)] == [code]


def test_a_message_shows_the_line_and_how_to_mend_it():
    (found,) = problems(program("count : INT; axles : DINT;", "  count := axles * 2;"))
    assert str(found).splitlines() == [
        "error[T012]: cannot store DINT in INT without a conversion",
        "  --> test.st:2:12",
        " 2 |   count := axles * 2;",
        "   |            ^^^^^^^^^ use DINT_TO_INT(...)",
    ]


def test_every_mistake_is_told_once_and_in_order():
    text = """PROGRAM main
      VAR speed : INT; broken : NOSUCH; lost : ARRAY [1 2] OF INT; END_VAR
      speed := sped + 1;
      broken := lost[1] + 1;
      IF speed := 3 THEN
        speed := 99999
      END_IF;
      speed := (1 + ;
      speed := 'fast';
    END_PROGRAM"""
    found = problems(text)
    assert [(d.place.line, d.code) for d in found] == [
        *[(2, "D002"), (2, "S001"), (3, "D001"), (5, "S001")],
        *[(6, "S001"), (6, "T003"), (8, "S001"), (9, "T012")],
    ]
    assert found[2].hint == "did you mean speed?"


def test_timers_that_are_called_in_any_way_give_no_warning():
    before = """VAR_GLOBAL shared : TON; END_VAR
      FUNCTION_BLOCK Runner VAR_IN_OUT t : TON; END_VAR t(); END_FUNCTION_BLOCK"""
    variables = "many : ARRAY [1..2] OF TP; lent : TON; r : Runner; END_VAR VAR_EXTERNAL shared : TON;"
    assert warnings(program(variables, "many[1](); r(t := lent); shared();", before)) == []
    assert warnings(program(variables, "", before)) == ["W003"] * 3


@pytest.mark.parametrize(
    "pragma",
    [
        "{SetFbVar(n, rand())}",
        "{time_t t;\n srand((unsigned) time(&t))}",
        "{if (ready) count = 0}",
        "{ticks++}",
        "{data__->N.value = 3}",
        '{printf("it\'s done")}',
        "{int a = " + "1 + " * 500 + "1;}",
        "{IF defined (FAST)}",
    ],
    ids=lambda pragma: pragma[:20],
)
def test_a_pragma_that_is_logic_is_never_passed_over(pragma):
    assert [found.code for found in problems(program("n : INT;", f"{pragma}\nn := 1;"))] == ["S005"]


@pytest.mark.parametrize(
    "pragma",
    [
        "{attribute 'call_after' := 'f(x);'}",
        "{Visible := 'False'; Writable := 'False'}",
        "{warning disable C0195}",
        '{region "Doors (left)"}',
        "{see the manual (page 3)}",
    ],
)
def test_other_pragmas_are_passed_over(pragma):
    assert warnings(program("n : INT;", f"{pragma}\nn := 1;")) == []


def test_a_global_may_be_narrower_than_its_address_as_in_openplc():
    assert warnings(program("", "part := 1;", "VAR_GLOBAL part AT %ML50 : DWORD; END_VAR")) == ["W009"]
    wider = program("", "", "VAR_GLOBAL part AT %MW50 : DWORD; END_VAR")
    assert [found.code for found in problems(wider)] == ["D009"]


@pytest.mark.parametrize(
    ("value", "expected"),
    [("(n * 100 + 50) / 27648", ["W004"]), ("(7 + n * 31) MOD 1000", ["W004"]), ("n / 10 * 3 + n * 2", [])],
)
def test_a_narrow_product_anywhere_in_a_dividend_is_pointed_out(value, expected):
    assert warnings(program("n : INT;", f"n := {value};")) == expected


@pytest.mark.parametrize(
    ("body", "hint"),
    [
        ("IF a THEN n := 1; ELSEIF b THEN n := 2; END_IF;", "write ELSIF, not ELSEIF"),
        ("a := n == 1;", "write =, not =="),
        ("a := n != 1;", "write <>, not !="),
        ("a := a && b;", "write AND, not &&"),
        ("IF a || b THEN n := 1; END_IF;", "write OR, not ||"),
    ],
)
def test_the_spelling_of_another_language_is_put_right(body, hint):
    assert problems(program("a, b : BOOL; n : INT;", body))[0].hint == hint
