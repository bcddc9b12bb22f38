"""Declarations, configurations, and files as editors save them."""

import pytest

from ladder.text import decode
from tests.ladder.diagrams.plcopen import Drawing, pou, project, tag, text, variables, vendor, wires
from tests.ladder.diagrams.rig import Plc, problems

COUNTER = project(pou("n:INT", text("ST", "(* Zähler *)\n\tn := n + 1;")))
ACTIVE, ENTRY, EXIT = (
    "700a583f-b4d4-43e4-8c14-629c7cd3bec8",
    "a6b08bd8-b696-47e3-9cbf-7408b61c9ff8",
    "a2621e18-7de3-4ea6-ae6d-89e9e0b7befd",
)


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


def application(*pous, lists=""):
    settings = vendor(
        "tasksettings", tag("TaskSettings", KindOfTask="Cyclic", Interval=10000, IntervalUnit="us")
    )
    task = tag(
        "task", tag("pouInstance", name="main", typeName=""), settings, name="t", interval="PT0S", priority=1
    )
    resource = tag("resource", task, lists, *(vendor("pou", item) for item in pous), name="Application")
    return project(extra=vendor("application", resource))


def test_codesys_keeps_pous_lists_and_tasks_aside():
    logic = pou("n:INT", text("ST", "GVL.total := GVL.total + 2; n := total;"))
    plc = Plc("plc.xml", application(logic, lists=variables("total:INT", "globalVars", name="GVL")))
    assert (plc.scan()["n"], plc.program.tasks[0].interval) == (2, 10_000_000)


def test_codesys_boxes():
    fbd = Drawing("FBD")
    inputs = {"EN": fbd.value("a", y=0), "In2": fbd.value("n", y=0), "In3": fbd.value("3", y=0)}
    subtract = fbd.block("SUB", inputs, "ENO Out2", y=0)
    fbd.store("n", (subtract, "Out2"), y=0)
    fbd.block(
        "EXECUTE", {"EN": (subtract, "ENO")}, "ENO", extra=vendor("stcode", tag("STCode", "m := n * 2;")), y=0
    )
    plc = Plc("plc.xml", application(pou("a n:INT m:INT", str(fbd))))
    assert [plc.scan(a=a)["n m"] for a in (False, True)] == [(0, 0), (-3, -6)]


def test_codesys_charts_act_first_and_give_a_final_scan():
    named = (("enter", ENTRY), ("stay", ACTIVE), ("leave", EXIT))
    own = vendor(
        "sfc/element", tag("attributes", *(tag("attribute", name, guid=guid) for name, guid in named))
    )
    sfc = Drawing("SFC")
    start = sfc.step("Start", initialStep="true", extra=own)
    sfc.actions(start, ("extra", "N"))
    sfc.step("End", sfc.transition(start, wires(sfc.value("TRUE"))))
    digits = {"enter": 1, "stay": 2, "leave": 3, "extra": 4}
    actions = [
        tag("action", tag("body", text("ST", f"n := n * 10 + {d};")), name=name) for name, d in digits.items()
    ]
    plc = Plc("plc.xml", application(pou("n:INT SFCReset", str(sfc), tag("actions", *actions))))
    assert [plc.scan(n=0)["n"] for _ in range(3)] == [124, 34, 0]
    assert plc.scan(n=0, SFCReset=True)["n"] == 124


def test_all_that_is_unsupported_is_listed_at_once_with_its_pou():
    pointer = tag("localVars", variable("p", tag("pointer", tag("baseType", tag("INT")))))
    block = pou(
        pointer,
        text("ST", ""),
        vendor("method", tag("Method", name="Start")),
        name="Motor",
        kind="functionBlock",
    )
    chart = pou("", text("ST", "") + vendor("cfc", tag("CFC")), name="Plan", kind="functionBlock")
    main = pou("m:Motor blink:BLINK", text("ST", "m.Start();\nblink(ENABLE := TRUE);\n{{ exit(1); }}"))
    found = problems("plc.xml", application(block, chart, main))
    expected = [
        ("a pointer", "Motor"),
        ("method Start", "Motor"),
        ("CFC", "Plan"),
        ("BLINK", "main"),
        ("inline C", "main"),
    ]
    assert len(found) == len(expected)
    for diagnostic, (what, name) in zip(found, expected, strict=True):
        assert what in diagnostic.message
        assert diagnostic.place.within.startswith(f"POU {name}")


def test_a_device_mapping_is_not_passed_over_in_silence():
    device = vendor(
        "Device", tag("Device", tag("Parameter", tag("Mapping", tag("Element", "Application.main.n"))))
    )
    source = project(pou("n:INT", text("ST", "")), configurations=tag("configuration", device, name="io"))
    assert [(d.code, "Application.main.n" in d.message) for d in problems("plc.xml", source)] == [
        ("W104", True)
    ]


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


def test_a_method_does_not_hide_a_vendors_function_in_the_same_block():
    body = text("ST", "Start();\nn := Start();\nn := SysTimeGetMs();")
    block = pou(
        "n:INT", body, vendor("method", tag("Method", name="Start")), name="Motor", kind="functionBlock"
    )
    found = problems("plc.xml", application(block, pou("m:Motor", text("ST", "m.Start();"))))
    assert sorted(d.message for d in found) == [
        "the method Start is not supported",
        "there is no function called SysTimeGetMs",
    ]
