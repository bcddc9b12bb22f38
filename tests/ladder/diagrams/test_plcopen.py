"""Declarations, configurations, and files as editors save them."""

import pytest

from ladder.text import decode
from tests.ladder.diagrams.plcopen import pou, project, tag, text, variables
from tests.ladder.diagrams.rig import Plc, problems

COUNTER = project(pou("n:INT", text("ST", "(* Zähler *)\n\tn := n + 1;")))


def simple(value):
    return tag("simpleValue", value=value)


def variable(name, kind, initial=""):
    return tag("variable", tag("type", kind), tag("initialValue", initial) if initial else "", name=name)


def data_type(name, base):
    return tag("dataType", tag("baseType", base), name=name)


def test_every_kind_of_type_and_initial_value():
    integer = tag("baseType", tag("INT"))
    types = (
        data_type("Aspect", tag("enum", tag("values", tag("value", name="Red"), tag("value", name="Green"))))
        + data_type("Level", tag("subrangeSigned", tag("range", lower=2, upper=9), integer))
        + data_type(
            "Signal",
            tag(
                "struct",
                variable("shows", tag("derived", name="Aspect")),
                variable("km", tag("INT"), simple("16#10")),
            ),
        )
    )
    row = tag("arrayValue", tag("value", simple(4), repetitionValue=2), tag("value", simple(-1)))
    declared = tag(
        "localVars",
        variable("level", tag("derived", name="Level")),
        variable(
            "home",
            tag("derived", name="Signal"),
            tag("structValue", tag("value", simple("Green"), member="shows")),
        ),
        variable("row", tag("array", tag("dimension", lower=1, upper=3), integer), row),
        variable("bare", tag("string", length=8), simple("Oslo S")),
        variable("quoted", tag("string"), simple("'a$'b'")),
    )
    plc = Plc("plc.xml", project(pou(declared, text("ST", "")), types=types))
    assert plc["level home row bare quoted"] == (2, {"shows": "Green", "km": 16}, (4, 4, -1), "Oslo S", "a'b")


@pytest.mark.parametrize("interval", ["T#1s500ms", "PT1.5S", "00:00:01.500000"])
def test_task_intervals(interval):
    task = tag(
        "task", tag("pouInstance", name="main", typeName="Logic"), name="slow", priority=3, interval=interval
    )
    setup = tag("configuration", tag("resource", task, name="r"), variables("g:INT", "globalVars"), name="c")
    logic = pou(variables("g:INT", "externalVars"), text("ST", "g := 1;"), name="Logic")
    (found,) = Plc("plc.xml", project(logic, configurations=setup)).program.tasks
    assert (found.name, found.interval, found.priority) == ("slow", 1_500_000_000, 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_and_line_end(encoding):
    saved = COUNTER.replace("\n", "\r\n").replace("utf-8", encoding.removesuffix("-sig")).encode(encoding)
    assert Plc("PLC.XML", decode(saved, "PLC.XML")).scan()["n"] == 1


@pytest.mark.parametrize(
    "body",
    [
        "<ST><xhtml>n := 1; // one<br/>n := n + 2;</xhtml></ST>",
        "<ST><p>n := 1; // one</p><p>n := n + 2;</p></ST>",
        "<ST>IF 1 &lt; 2 THEN n := 3; END_IF;</ST>",
        text("ST", "VAR k : INT := 3; END_VAR n := k;"),
    ],
)
def test_the_ways_in_which_text_is_wrapped(body):
    assert Plc("plc.xml", project(pou("n:INT", body))).scan()["n"] == 3


def test_an_error_names_its_line_column_and_pou():
    source = project(pou("n:INT", text("ST", "n := 1;\n  n := speed;")))
    (found,) = problems("plc.xml", source)
    line = source.split("\n")[found.place.line - 1]
    assert (line[found.place.column - 1 :][:5], found.place.within) == ("speed", "POU main")


@pytest.mark.parametrize(
    ("source", "code", "message"),
    [
        (COUNTER[: len(COUNTER) // 2], "X001", "cut short"),
        ("", "X001", "not well-formed"),
        ("PROGRAM main END_PROGRAM", "X001", "not well-formed"),
        ("<railml><infrastructure/></railml>", "X002", "<railml>"),
        ('<!DOCTYPE project [<!ENTITY e "n">]><project><types>&e;</types></project>', "X001", "entities"),
        (COUNTER.replace('name="n"', 'name="n 1"'), "X003", "not a valid name"),
        (project(pou("n:INT", tag("C"))), "X004", "a body in C"),
        (project(pou("n:INT", tag("SFC", tag("macroStep", localId=1)))), "X004", "macroStep"),
    ],
)
def test_a_wrong_file_gets_a_clear_message(source, code, message):
    found = problems("plc.xml", source)
    assert [(d.code, message in d.message) for d in found] == [(code, True)]


@pytest.mark.parametrize(
    ("kind", "written", "value"),
    [("string", "ab", "ab"), ("string", "'ab'", "ab"), ("string", '"ab"', '"ab"'), ("wstring", '"ab"', "ab")],
)
def test_a_text_is_quoted_as_openplc_editor_quotes_it(kind, written, value):
    declared = tag("localVars", variable("code", tag(kind), simple(written)))
    assert Plc("a.xml", project(pou(declared, text("ST", ";"))))["code"] == value


def test_a_last_comment_may_lack_its_bracket_only_if_it_hides_nothing():
    assert Plc("a.xml", project(pou("n:INT", text("ST", "n := 4;\n(*From a library *")))).scan()["n"] == 4
    hiding = project(pou("n:INT", text("ST", "(* note n := 4; *")))
    assert [found.code for found in problems("a.xml", hiding)] == ["S002"]
