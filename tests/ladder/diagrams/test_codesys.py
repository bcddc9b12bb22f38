"""What CODESYS and the editors built on it write, and where they compute otherwise."""

import pytest

from ladder.drawing.live import live_rungs
from tests.ladder.diagrams.plcopen import Drawing, pou, project, tag, text, variables, vendor, wires
from tests.ladder.diagrams.rig import Plc, problems

ACTIVE, ENTRY, EXIT = (
    "700a583f-b4d4-43e4-8c14-629c7cd3bec8",
    "a6b08bd8-b696-47e3-9cbf-7408b61c9ff8",
    "a2621e18-7de3-4ea6-ae6d-89e9e0b7befd",
)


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
    pointer = tag(
        "localVars", tag("variable", tag("type", tag("pointer", tag("baseType", tag("INT")))), name="p")
    )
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


def written_pin(name, variable):
    return tag("variable", tag("connectionPointOut", tag("expression", variable)), formalParameter=name)


@pytest.mark.parametrize(("mode", "counted"), [("sce", [1, 1, 1, 1, 2]), ("seq", [1, 2, 3, 3, 4])])
def test_a_box_in_a_parallel_branch_is_bypassed_only_with_short_circuit_evaluation(mode, counted):
    ld = Drawing("LD")
    start = ld.contact("a", ld.rail, y=0)
    inputs = {"EN": start, "In2": ld.value("n", y=0), "In3": ld.value("1", y=0)}
    pins = (tag("variable", wires(source), formalParameter=name) for name, source in inputs.items())
    outputs = tag("outputVariables", written_pin("ENO", ""), written_pin("Out2", "n"))
    box = ld.add("block", tag("inputVariables", *pins), outputs, typeName="ADD", y=0)
    ends = ld.contact("c", (box, "ENO"), y=0), ld.contact("b", start, y=0)
    trees = tag("BranchTrees", *(tag("Tree", wires(end)) for end in ends))
    mark = tag("ParallelBranch", tag("BranchInput", wires(start)), trees, mode=mode)
    ld.add("vendorElement", vendor("ldparallelbranch", mark), y=0)
    ld.coil("y", *ends, y=0)

    plc = Plc("plc.xml", application(pou("a b c y n:INT", str(ld))))
    scans = [(1, 0, 1), (1, 1, 1), (1, 1, 0), (0, 1, 1), (1, 0, 0)]
    seen = [plc.scan(a=a, b=b, c=c)["y n"] for a, b, c in scans]
    assert seen == list(zip([True, True, True, False, False], counted, strict=True))
    assert [live.svg().count("<rect") for live in live_rungs(plc.program)] == [2]


@pytest.mark.parametrize(("pin", "codes"), [("lamp", []), ("other", ["G002"])])
def test_a_wire_may_name_its_coil_in_place_of_the_output(pin, codes):
    ld = Drawing("LD")
    equal = ld.block("EQ", {"EN": ld.rail, "In2": ld.value("n"), "In3": ld.value("0")}, "Out1")
    ld.coil("lamp", (equal, pin))
    source = application(pou("lamp n:INT", str(ld)))
    assert [found.code for found in problems("plc.xml", source) if found.severity == "error"] == codes
    assert codes or [Plc("plc.xml", source).scan(n=n)["lamp"] for n in (0, 1)] == [True, False]


def test_counters_count_in_a_word():
    plc = Plc("plc.xml", application(pou("a c:CTUD", text("ST", "c(CD := a, PV := 40000);"))))
    assert plc.scan(a=True)["c.CV"] == 0


def test_a_counter_of_the_projects_own_is_left_alone():
    own = pou(variables("CV:INT", "outputVars"), text("ST", "CV := -1;"), name="CTU", kind="functionBlock")
    assert Plc("plc.xml", application(own, pou("c:CTU", text("ST", "c();")))).scan()["c.CV"] == -1


def test_a_half_is_rounded_away_from_zero():
    body = text("ST", "n := REAL_TO_INT(r); m := REAL_TO_INT(-2.5);")
    plc = Plc("plc.xml", application(pou("n:INT m:INT r:REAL", body)))
    assert [plc.scan(r=r)["n m"] for r in (0.5, 2.5, -0.49)] == [(1, -3), (3, -3), (0, -3)]


def test_and_and_or_call_their_right_operand_but_and_then_does_not():
    declared = tag("returnType", tag("BOOL")) + variables("n:INT", "inOutVars")
    count = pou(declared, text("ST", "n := n + 1; Count := TRUE;"), name="Count", kind="function")
    body = text("ST", "x := a AND Count(n); y := NOT a OR Count(n); z := a AND_THEN Count(n);")
    plc = Plc("plc.xml", application(count, pou("a x y z n:INT", body)))
    assert [plc.scan(a=a)["x y z n"] for a in (False, True)] == [
        (False, True, False, 2),
        (True, True, True, 5),
    ]


def test_ladder_networks_run_in_the_order_of_the_file_under_their_titles():
    ld = Drawing("LD")

    def network(title):
        ld.add("comment", y=0)
        caption = tag("alternativeText", tag("xhtml", title))
        ld.add("vendorElement", caption, vendor("fbdelementtype", tag("ElementType", "networktitle")), y=0)

    network("Start")
    ld.coil("running", ld.contact("a", ld.rail, y=0), storage="set", y=0)
    network("Stop")
    timing = {"IN": ld.contact("running", ld.rail, y=0), "PT": ld.value("T#20MS", y=0)}
    delay = ld.block("TON", timing, "Q ET", instanceName="t", y=0)
    counting = {"CU": (delay, "Q"), "RESET": ld.contact("b", ld.rail, y=0), "PV": ld.value("1", y=0)}
    counter = ld.block("CTU", counting, "Q CV", instanceName="c", y=0)
    ld.coil("running", (counter, "Q"), storage="reset", y=0)
    network("Empty")

    plc = Plc("plc.xml", application(pou("a b running t:TON c:CTU", str(ld))))
    assert plc.trace("running", a="100010", b="000100") == "110011"
    assert [rung.title for rung in plc.program.rungs] == ["Start", "Stop"]
