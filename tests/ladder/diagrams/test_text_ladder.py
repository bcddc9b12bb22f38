import pytest

from tests.ladder.diagrams.rig import Plc, problems

VARIABLES = "VAR a, b, p, x, y : BOOL; n, m : INT; t : TON; c : CTU; END_VAR"
LATCH = """\
  // Tür bleibt frei
  |--[ a ]--+--[/b]--( x )--|  // held
  |         |               |
  |--[ x ]--+               |
"""


def source(rungs):
    return f"PROGRAM main\n{VARIABLES}\n{rungs}\nEND_PROGRAM\n"


def load(rungs, name="main.ld"):
    return Plc(name, source(rungs))


def found(rungs):
    return [d for d in problems("main.ld", source(rungs)) if d.code != "W003"]


@pytest.mark.parametrize(
    "rungs",
    [
        LATCH,
        LATCH.replace("  |--", "\t|--"),
        LATCH.replace("|--", "+--"),
        "|--[ a ]+--[/b]--( x )\n|\t|\n|--[ x ]+",
        "(* a comment\n| with a rail *)\n|-[A]-+-[/ B]-(X)\n|-[X]-+",
    ],
)
@pytest.mark.parametrize("name", ["main.ld", "main.st"])
def test_a_latch_however_it_is_typed(rungs, name):
    assert load(rungs, name).trace("x", a="01000", b="00010") == "01100"


@pytest.mark.parametrize(
    ("contact", "result"),
    [("P", False), ("P AND a", False), ("p or a", True), ("N > -1", True), ("P a", True)],
)
def test_a_variable_may_be_called_p_or_n(contact, result):
    assert load(f"|--[{contact}]--( x )").scan(a=True)["x"] == result


def test_boxes_with_several_wires_and_values():
    plc = load("""
        |           +---c---+
        |--[ a ]----|CU    Q|--( x )
        |--[ b ]----|/R   CV|--+-- n
        |       2 --|PV     |  |   +--SUB---+
        |           +-------+  +---|IN1  OUT|--m
        |                     -5 --|IN2     |
        |                          +--------+""")
    assert plc.trace("x", a="10101", b="11110") == "00110"
    assert plc.scan(a=False, b=True).scan(a=True)["n m"] == (1, 6)


def test_a_backward_jump_loops():
    plc = load("""
        again:
        |      +--ADD---+
        |  n --|IN1  OUT|-- n
        |  1 --|IN2     |
        |      +--------+
        |--[ n < 7 ]-->> again
        |--[ a ]--<RETURN>
        |--( x )""")
    assert plc.scan(a=True)["n x"] == (7, False)
    assert plc.scan(a=False)["n x"] == (8, True)


def test_an_action_may_be_drawn():
    assert (
        load("IF a THEN copy(); END_IF;\nACTION copy:\n|--[ b ]--( x )\nEND_ACTION").trace(
            "x", a="010", b="110"
        )
        == "011"
    )


@pytest.mark.parametrize(
    ("drawn", "message"),
    [
        ("|--[ a ]-- --( x )\n           ^", "this wire comes from nowhere"),
        ("|--[ a ]--+--( x )\n|         +--\n            ^", "this wire leads nowhere"),
        ("|--[ a ]--( x \n          ^", "this coil is not closed"),
        ("|--[ a --( x )--[ b ]\n   ^", "this contact is not closed"),
        ("|--[  ]--( x )\n   ^", "this contact has no variable"),
        ("|--[S a]--( x )\n   ^", "a contact cannot set or reset"),
        ("|--[ a ]--\n       ^", "the contact a leads to no coil or block"),
        ("|--[ a ]--+--( x )\n          ^\n|--[ b ]---+", "this + joins nothing above or below"),
        ("|--[ a ]--+--( x )\n|         |\n          ^", "this | does not join two branches"),
        ("|--[ a ]--+--( x )\n|--[ b ]--|--( y )\n          ^\n|--[ p ]--+", "a wire runs into this |"),
        ("|  --[ a ]--( x )\n   ^", "this wire comes from nowhere"),
        ("|  ( x )\n   ^", "no wire leads into this coil"),
        ("|-- a --( x )\n    ^", "a stands in the middle of a wire"),
        ("|--[ a ]==( x )\n        ^", "'=' has no meaning in a rung"),
        ("|  +--t--+\n|--|IN  Q |\n         ^\n|  +-----+", "the side of the box t is broken"),
        ("|  +--t--+\n   ^\n|--|IN  Q|", "this box has no bottom"),
        ("|--( x )\n  y := a;\n  ^", "this line does not start at the left rail"),
        ("|--+--[ a ]--+--( x )\n        ^\n|  +---------+", "the contact a feeds itself"),
        ("|--[ a ]--( lamp )\n            ^", "lamp"),
        ("|--[ n + ]--( x )\n        ^", "expected a value"),
    ],
)
def test_a_misdrawn_rung_gets_a_caret_at_the_place(drawn, message):
    lines = drawn.split("\n")
    row = next(number for number, line in enumerate(lines) if line.strip() == "^")
    column = lines.pop(row).index("^")
    (error,) = found("\n".join(lines))
    assert message in error.message
    assert error.place.text == lines[row - 1]
    assert (error.place.line, error.place.column) == (row + 2, column + 1)


def test_each_misdrawn_rung_is_reported():
    assert [d.place.line for d in found("|--[ a ]\n\n|--( x )\n\n|--( y")] == [3, 7]


@pytest.mark.parametrize(
    ("coils", "warned"), [(" x|/x", True), ("S x| X", True), ("S x|R x", False), (" x| y", False)]
)
def test_a_coil_on_several_rungs(coils, warned):
    rungs = "\n".join(f"|--[ a ]--({coil} )" for coil in coils.split("|"))
    assert [(d.code, d.place.line) for d in found(rungs)] == [("W101", 4)] * warned


def test_two_programs_with_coils_on_one_output():
    programs = "".join(
        f"PROGRAM {name} VAR q : BOOL; END_VAR\n|--( q )--( %QX0.0 )\nEND_PROGRAM\n" for name in "ab"
    )
    setup = "CONFIGURATION c RESOURCE r ON PLC PROGRAM i : a; PROGRAM j : b; END_RESOURCE END_CONFIGURATION"
    assert [d.message for d in problems("two.ld", programs + setup)] == [
        "the coil %QX0.0 is also written on another rung, at line 2"
    ]


def test_a_function_has_no_edges():
    text = "FUNCTION f : BOOL VAR_INPUT a : BOOL; END_VAR\n|--[P a]--( f )\nEND_FUNCTION\n" + source(
        "x := f(a);"
    )
    assert "G003" in [d.code for d in problems("f.ld", text)]


def test_a_box_runs_after_the_coil_on_its_left():
    plc = load("""
        |                +--MOVE-+
        |--( x )--[ x ]--|IN  OUT|--( y )
        |                +-------+""")
    assert plc.scan()["y"]


def test_a_misdrawn_rung_does_not_hide_the_mistakes_of_others():
    rungs = "|--[ a ]--+--( x )\n\n|--[ missing ]--( y )"
    assert [(d.code, d.place.line) for d in found(rungs)] == [("G001", 3), ("D001", 5)]
