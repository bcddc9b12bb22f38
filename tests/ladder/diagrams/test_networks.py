"""How LD and FBD from PLCopen files are evaluated."""

import pytest

from tests.ladder.diagrams.plcopen import Drawing, pou, project, tag, variables, wires
from tests.ladder.diagrams.rig import Plc, problems


def load(declared, drawing, *others):
    return Plc("plc.xml", project(pou(declared, str(drawing)), *others))


def found(declared, drawing):
    return [(d.code, d.message) for d in problems("plc.xml", project(pou(declared, str(drawing))))]


def test_a_coil_does_not_alter_the_power_that_has_reached_it():
    ld = Drawing("LD")
    first = ld.coil("x", ld.contact("x", ld.rail, negated="true"))
    ld.coil("same", first)
    ld.coil("later", ld.contact("X", first))
    ld.coil("next", ld.contact("x", ld.rail))
    plc = load("x same later next", ld)
    assert plc.scan()["x same later next"] == (1, 1, 1, 1)
    assert plc.scan()["x same later next"] == (0, 0, 0, 0)


@pytest.mark.parametrize(("ids", "result"), [((0, 0), False), ((2, 1), True), ((0, 1), True)])
def test_rungs_run_from_the_top_unless_numbered(ids, result):
    ld = Drawing("LD")
    ld.coil("first", ld.rail, y=500, executionOrderId=ids[1])
    ld.coil("copy", ld.contact("first", ld.rail, y=100), y=100, executionOrderId=ids[0])
    assert load("first copy", ld).scan()["copy"] == result


def test_a_contact_after_a_block_sees_what_the_block_just_did():
    ld = Drawing("LD")
    move = ld.block("MOVE", {"EN": ld.contact("a", ld.rail), "IN": ld.value("5")}, "ENO OUT")
    ld.store("n", (move, "OUT"))
    ld.coil("big", ld.contact("n &gt; 4", (move, "ENO")))
    assert load("a big n:INT", ld).scan(a=True)["n big"] == (5, True)


def test_a_disabled_function_keeps_variables_and_drops_power():
    ld = Drawing("LD")
    enable = ld.contact("a", ld.rail)
    add = ld.block("ADD", {"EN": enable, "IN1": ld.value("n"), "IN2": ld.value("1")}, "ENO OUT")
    ld.store("n", (add, "OUT"))
    ld.store("ran", (add, "ENO"))
    ld.coil("positive", (ld.block("GT", {"EN": enable, "IN1": ld.value("n"), "IN2": ld.value("0")}), "OUT"))
    plc = load("a ran positive n:INT", ld)
    assert plc.scan(a=True)["n ran positive"] == (1, True, True)
    assert plc.scan(a=False)["n ran positive"] == (1, False, False)


def test_blocks_run_in_data_flow_order_wherever_they_stand():
    fbd = Drawing("FBD")
    add = fbd.block("ADD", {"IN1": fbd.value("n"), "IN2": fbd.value("1")}, y=900)
    fbd.store("m", fbd.block("MUL", {"IN1": add, "IN2": add}, y=500), y=0)
    assert load("n:INT m:INT", fbd).scan(n=2)["m"] == 9


def test_feedback_through_a_variable_and_through_a_function():
    fbd = Drawing("FBD")
    one = fbd.value("INT#1")
    fbd.store("n", fbd.block("ADD", {"IN1": one, "IN2": fbd.next_id(1)}), kind="inOutVariable")
    fbd.store("m", fbd.block("ADD", {"IN1": fbd.next_id(), "IN2": one}))
    plc = load("n:INT m:INT", fbd)
    assert [plc.scan()["n m"] for _ in range(3)] == [(1, 1), (2, 2), (3, 3)]


def test_feedback_through_an_instance_is_one_scan_old():
    fbd = Drawing("FBD")
    period = fbd.value("T#20ms")
    pins = {"IN": (fbd.next_id(), "Q"), "PT": period}
    fbd.store("tick", (fbd.block("TON", pins, "Q ET", {"IN": {"negated": "true"}}, instanceName="t"), "Q"))
    assert load("tick t:TON", fbd).trace("tick", "." * 8) == "00100010"


def test_the_same_logic_in_ld_and_fbd():
    ld, fbd = Drawing("LD"), Drawing("FBD")
    held = ld.contact("a", ld.rail, edge="rising"), ld.contact("q", ld.rail)
    ld.coil("q", ld.contact("b", *held, negated="true"))
    either = fbd.block(
        "OR", {"IN1": fbd.value("a"), "IN2": fbd.value("q")}, marks={"IN1": {"edge": "rising"}}
    )
    fbd.store(
        "q", fbd.block("AND", {"IN1": either, "IN2": fbd.value("b")}, marks={"IN2": {"negated": "true"}})
    )
    for drawing in (ld, fbd):
        assert load("a b q", drawing).trace("q", a="01111010", b="00100000") == "01000011"


def test_output_pins_negate_and_detect_edges():
    fbd = Drawing("FBD")
    fbd.store("x", fbd.block("MOVE", {"IN": fbd.value("a")}, marks={"OUT": {"negated": "true"}}))
    fbd.store("y", fbd.block("MOVE", {"IN": fbd.value("a")}, marks={"OUT": {"edge": "falling"}}))
    plc = load("a x y", fbd)
    assert [plc.scan(a=a)["x y"] for a in (True, False, False)] == [(0, 0), (1, 1), (1, 0)]


def test_connectors_carry_power_and_values():
    ld = Drawing("LD")
    ld.coil("x", ld.add("continuation", name="Go"))
    ld.store("m", ld.add("continuation", name="size"))
    ld.add("connector", wires(ld.contact("a", ld.rail)), name="go")
    ld.add("connector", wires(ld.block("ABS", {"IN": ld.value("n")})), name="size")
    assert load("a x n:INT m:INT", ld).scan(a=True, n=-4)["x m"] == (True, 4)


def test_jumps_and_returns_wait_for_their_rung():
    ld = Drawing("LD")
    skip = ld.contact("a", ld.rail)
    ld.add("jump", wires(skip), label="end")
    ld.coil("jumped", skip)
    ld.coil("between", ld.rail)
    ld.add("label", label="End")
    ld.add("return", wires(ld.contact("b", ld.rail)))
    ld.coil("last", ld.rail)
    plc = load("a b jumped between last", ld)
    assert plc.scan(a=True, b=True)["jumped between last"] == (1, 0, 0)
    assert plc.scan(b=False)["jumped between last"] == (1, 0, 1)
    assert plc.scan(a=False)["jumped between last"] == (0, 1, 1)


def test_an_in_out_pin_hands_the_variable_on():
    bump = pou(variables("v:INT", "inOutVars"), tag("ST", "v := v + 1;"), name="Bump", kind="functionBlock")
    fbd = Drawing("FBD")
    first = fbd.block("Bump", {"v": fbd.value("n")}, "v", instanceName="one")
    fbd.store("m", fbd.block("Bump", {"v": first}, "v", instanceName="two"))
    assert load("n:INT m:INT one:Bump two:Bump", fbd, bump).scan()["n m"] == (2, 2)


def test_wide_and_long_rungs_are_not_bound_by_the_limit_on_nesting():
    ld = Drawing("LD")
    power = ld.rail
    for _ in range(250):
        power = ld.contact("a", power)
    ld.coil("x", *(ld.contact("b", power) for _ in range(250)))
    assert load("a b x", ld).trace("x", a="0111", b="1101") == "0101"


def test_loose_elements_are_named_and_do_nothing():
    ld = Drawing("LD")
    ld.coil("x", ld.contact("a"))
    ld.coil("y")
    ld.contact("b", ld.rail)
    ld.store("n", ld.block("MOVE", {"EN": ld.rail, "IN": None}))
    assert found("a b x y n:INT", ld) == [
        ("W102", "nothing leads into the contact a, so it passes no power"),
        ("W102", "nothing leads into the coil y, so it writes nothing"),
        ("W102", "the contact b leads nowhere"),
        ("W102", "no input of the block MOVE is connected, so it is not called"),
    ]
    assert load("a b x y n:INT", ld).scan(a=True, y=True, n=3)["x y n"] == (False, True, 3)


def test_all_broken_wires_are_reported():
    ld = Drawing("LD")
    ld.coil("x", 99)
    ld.coil("y", ld.add("continuation", name="lost"))
    ld.coil("z", (ld.block("NOT", {"IN": ld.rail}), "Q"))
    assert found("x y z", ld) == [
        ("G002", "this wire comes from element 99, which does not exist"),
        ("G002", "the continuation lost has no connector of that name"),
        ("G002", "this wire starts at no output of the block NOT: it has no Q"),
    ]


def test_contacts_cannot_feed_themselves():
    ld = Drawing("LD")
    ld.coil("x", ld.contact("b", ld.contact("a", ld.rail, ld.next_id(1))))
    assert found("a b x", ld) == [("G002", "the contact a feeds itself")]
