import pytest

from ladder.drawing.live import live_sequences
from ladder.sequences import TransitionOutline
from tests.ladder.diagrams.plcopen import Drawing, pou, project, tag, text, wires
from tests.ladder.diagrams.rig import Plc, problems
from tests.ladder.rig import PERIOD

CYCLE = """
    INITIAL_STEP Idle: {idle} END_STEP
    TRANSITION FROM Idle TO Work := a; END_TRANSITION
    STEP Work: {work} END_STEP
    TRANSITION FROM Work TO Rest := NOT a; END_TRANSITION
    STEP Rest: {rest} END_STEP
    TRANSITION FROM Rest TO Idle := b; END_TRANSITION
"""


def source(chart):
    return f"PROGRAM main VAR a, b, x, y : BOOL; n : INT; END_VAR\n{chart}\nEND_PROGRAM"


def load(chart):
    return Plc("main.st", source(chart))


def cycle(idle="", work="", rest="", more=""):
    return load(CYCLE.format(idle=idle, work=work, rest=rest) + more)


@pytest.mark.parametrize(
    ("qualifier", "long", "short"),
    [
        ("", "01111000", "01000000"),
        ("N", "01111000", "01000000"),
        ("S", "01111110", "01111110"),
        ("P", "01000000", "01000000"),
        ("P1", "01000000", "01000000"),
        ("P0", "00000100", "00100000"),
        ("L, T#20ms", "01100000", "01000000"),
        ("D, T#20ms", "00011000", "00000000"),
        ("SD, T#20ms", "00011110", "00011110"),
        ("DS, T#20ms", "00011110", "00000000"),
        ("SL, T#20ms", "01100000", "01100000"),
    ],
)
def test_each_qualifier_on_a_long_and_a_short_step(qualifier, long, short):
    for step, expected in (("01111000", long), ("01000000", short)):
        plc = cycle(
            "x(R); act(R);", f"x({qualifier}); act({qualifier});", more="ACTION act: n := n + 1; END_ACTION"
        )
        assert plc.trace("x", a=step, b="00000001") == expected
        assert plc["n"] == expected.count("1")


def test_a_reset_cancels_a_delay_that_is_still_running():
    assert cycle(work="x(SD, T#30ms);", rest="x(R);").trace("x", a="100000", b="001000") == "000000"


def test_a_shared_action_runs_once_and_does_not_drop_out():
    plc = cycle("x(); act();", "", "x(); act();", "ACTION act: n := n + 1; END_ACTION")
    assert plc.trace("x", a="01000", b="00010") == "10111"
    assert plc["n"] == 4


def test_a_pulse_on_the_initial_step():
    assert cycle(idle="x(P);").trace("x", a="000") == "100"


def test_other_code_may_write_a_variable_that_no_step_drives():
    assert (
        cycle(idle="set(N);", rest="x(N);", more="ACTION set: x := TRUE; END_ACTION").trace("x", a="0110")
        == "1111"
    )


def test_step_flag_and_time():
    plc = cycle()
    seen = [plc.scan(a=a)["Work.X Work.T"] for a in (False, True, True, True, False, False)]
    assert [(x, t // 1_000_000) for x, t in seen] == [(0, 0), (1, 0), (1, 10), (1, 20), (0, 30), (0, 30)]


@pytest.mark.parametrize(
    ("first", "second", "taken"), [("", "", (1, 0)), ("(PRIORITY := 2)", "t2 (PRIORITY := 1)", (0, 1))]
)
def test_only_one_alternative_is_taken(first, second, taken):
    plc = load(f"""INITIAL_STEP s: END_STEP STEP l: x(); END_STEP STEP r: y(); END_STEP
        TRANSITION {first} FROM s TO l := TRUE; END_TRANSITION
        TRANSITION {second} FROM s TO r := TRUE; END_TRANSITION""")
    assert plc.scan()["x y"] == taken


def test_simultaneous_branches_wait_for_each_other():
    plc = load("""INITIAL_STEP s: END_STEP STEP l: END_STEP STEP r: END_STEP
        STEP r2: END_STEP STEP e: x(); END_STEP
        TRANSITION FROM s TO (l, r) := TRUE; END_TRANSITION
        TRANSITION FROM r TO r2:
            LD a
            ANDN b
        END_TRANSITION
        TRANSITION FROM (l, r2) TO e := TRUE; END_TRANSITION""")
    assert plc.trace("x", a="00111", b="00100") == "00001"
    assert plc["l.X r2.X"] == (False, False)


@pytest.mark.parametrize(
    ("chart", "code", "message"),
    [
        ("STEP s: END_STEP", "G004", "no initial step"),
        ("INITIAL_STEP s: END_STEP STEP S: END_STEP", "G004", "two steps"),
        ("INITIAL_STEP s: END_STEP TRANSITION FROM s TO z := a; END_TRANSITION", "G004", "no step z"),
        ("INITIAL_STEP s: x(D); END_STEP", "G004", "needs a duration"),
        ("INITIAL_STEP s: x(Q); END_STEP", "G004", "Q is not an action qualifier"),
        ("INITIAL_STEP s: lamp(N); END_STEP", "D001", "lamp"),
        ("INITIAL_STEP s: x(N);", "S001", "END_STEP"),
        ("INITIAL_STEP s: END_STEP STEP z: END_STEP", "W103", "step z"),
        (
            "INITIAL_STEP s: END_STEP STEP z: END_STEP TRANSITION FROM s TO z := FALSE; END_TRANSITION",
            "W103",
            "z",
        ),
    ],
)
def test_a_wrong_chart_gets_one_message(chart, code, message):
    (found,) = problems("main.st", source(chart))
    assert (found.code, message in found.message) == (code, True)


def test_a_drawn_chart_with_both_kinds_of_branch():
    sfc = Drawing("SFC")
    choice = sfc.add("selectionDivergence", wires(sfc.step("Start", initialStep="true")))
    right, left = sfc.transition(choice, "TRUE", x=200), sfc.transition(choice, "a", x=100)
    sfc.jump_step("Start", right)
    fork = sfc.add("simultaneousDivergence", wires(left))
    one, two = sfc.step("One", fork), sfc.step("Two", fork)
    sfc.actions(two, ("n := n * 10;", "P"))
    sfc.actions(one, ("x", "N"), ("n := n + 1;", "P"))
    join = sfc.add("simultaneousConvergence", wires(one), wires(two))
    sfc.jump_step("Start", sfc.transition(join, "Two.T >= T#20ms"))
    plc = Plc("plc.xml", project(pou("a x n:INT", str(sfc))))
    assert plc.trace("x", a="01000") == "01100"
    assert plc["n"] == 10


def drawn_condition():
    ld = Drawing("LD")
    ld.coil("go", ld.contact("a", ld.rail))
    return str(ld)


@pytest.mark.parametrize(
    "body",
    [
        text("ST", ":= a;"),
        text("ST", "a"),
        text("ST", "go := a;"),
        text("IL", "LD a"),
        text("IL", "LD a\nST go"),
        drawn_condition(),
    ],
)
def test_a_named_transition_in_any_language(body):
    sfc = Drawing("SFC")
    sfc.actions(
        sfc.step("End", sfc.transition(sfc.step("Start", initialStep="1"), tag("reference", name="Go"))),
        ("End", "N"),
    )
    parts = tag("actions", tag("action", tag("body", text("IL", "LD TRUE\nST x")), name="End"))
    parts += tag("transitions", tag("transition", tag("body", body), name="go"))
    assert Plc("plc.xml", project(pou("a x", str(sfc), parts))).trace("x", a="0010") == "0011"


def test_blocks_before_a_transition_run_with_the_actions():
    sfc = Drawing("SFC")
    timer = sfc.block("TON", {"IN": sfc.value("x"), "PT": sfc.value("T#20ms")}, "Q ET", instanceName="t")
    start = sfc.step("Start", initialStep="true")
    sfc.actions(start, ("x", "N"))
    sfc.step("End", sfc.transition(start, wires((timer, "Q"))))
    assert Plc("plc.xml", project(pou("x t:TON", str(sfc)))).trace("x", ".....") == "11100"


def namesakes(body):
    sfc = Drawing("SFC")
    done = sfc.step("Done", sfc.transition(sfc.step("Start", initialStep="true"), "Start.T >= T#20ms"))
    sfc.actions(done, ("n := n + 1;", "P"))
    actions = tag("actions", *(tag("action", tag("body", str(sfc)), name=name) for name in ("one", "two")))
    return project(pou("a n:INT", text("ST", body), actions))


def test_steps_of_one_name_are_each_read_by_their_own_chart():
    plc = Plc("plc.xml", namesakes("one(); IF a THEN two(); END_IF;"))
    assert plc.trace("n", a="0001111") == "0011122"


def test_other_code_cannot_read_a_step_whose_name_is_repeated():
    assert [d.code for d in problems("plc.xml", namesakes("a := Start.X;"))] == ["D001"]


def test_a_step_keeps_its_time_when_the_clock_restarts():
    plc = cycle()
    plc.now = 1000 * PERIOD
    plc.trace("x", a="111")
    plc.now = 0
    assert [plc.scan()["Work.T"] for _ in range(2)] == [2 * PERIOD, 3 * PERIOD]


def test_each_chart_is_kept_in_outline_and_shows_its_active_steps():
    plc = cycle(work="x(L, T#1s); y();").scan(a=True)
    (live,) = live_sequences(plc.program)
    assert [(step.name, step.initial, step.actions) for step in live.outline.steps] == [
        ("Idle", True, ()),
        ("Work", False, ("L T#1s x", "N y")),
        ("Rest", False, ()),
    ]
    assert live.outline.transitions[1] == TransitionOutline(("Work",), ("Rest",), "NOT a")
    assert (live.instance, live.active(plc.memory)) == ("main", [False, True, False])
