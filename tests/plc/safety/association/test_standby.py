import pytest

from ladder.types import BOOL
from tests.plc.safety.association.rig import Train

LOSSY = '[network]\nloss = 0.1\nduplicate = 0.05\ndelay = ["1ms", "15ms"]'


def record(train, milliseconds):
    """Return unit B's count in each scan, and whether every steady output stayed on."""
    counts, steady = [], []
    wires = [train.signal("B", "Traction"), train.signal("B", "LampLeft"), train.wires["B"].brake_release]

    def note():
        counts.append(train.signal("B", "Count").value)
        steady.extend(wire.value for wire in wires)

    train.wait(milliseconds, note)
    return counts, all(steady)


def with_program(computers, old, new):
    def prepare(world):
        for unit in computers:
            files = world.blueprint(f"{unit}.computer").files
            assert old in files["train.st"]
            files["train.st"] = files["train.st"].replace(old, new)

    return prepare


@pytest.mark.parametrize("keys", ["", LOSSY], ids=["clean", "lossy"])
@pytest.mark.parametrize(
    "blow",
    [
        {"crash": "A.computer"},
        {"restart": "A.computer"},
        {"pause": "A.computer"},
        {"fault": "network-down", "where": "A.computer"},
    ],
    ids=str,
)
def test_the_standby_carries_on_within_200_ms_with_no_glitch(blow, keys):
    train = Train("A B C", keys=keys).move()
    assert train.read("C.computer", "Association.InStep")
    train.event(**blow)
    counts, steady = record(train, 210)
    assert train.modules("C") == "ABC"
    more, still_steady = record(train, 400)
    counts += more
    assert steady and still_steady and counts == sorted(counts)
    assert counts[-1] - counts[0] in (19, 20, 21), (
        "the count rises every third scan, as if nothing had happened"
    )
    assert (train.offices, train.read("B", "Guard.Epoch"), train.had_emergency) == (("C", "B"), 2, False)


@pytest.mark.parametrize("period", [2, 5, 20, 50])
def test_the_takeover_scales_with_the_period(period):
    train = Train("A B", keys=f'period = "{period}ms"')
    train.driven(within=100 * period)
    train.event(crash="A.computer")
    assert 10 * period < train.until(lambda: train.modules("B")) <= 15 * period


def test_a_timer_that_was_running_ends_on_time():
    timed = with_program("AB", "Traction := doors_closed;", "Traction := delay.Q;")
    declared = with_program(
        "AB", "i : INT;\nEND_VAR", "i : INT; delay : TON;\nEND_VAR delay(IN := TRUE, PT := T#1s);"
    )
    train = Train("A B", prepare=lambda world: (timed(world), declared(world)))
    train.until(lambda: train.modules("A"))
    train.wait(500)
    train.event(crash="A.computer")
    assert 500 <= train.until(lambda: train.signal("A", "Traction").value) <= 520


def test_a_master_that_wakes_up_is_refused_and_becomes_the_standby():
    train = Train("A B")
    train.driven()
    train.event(pause="A.computer")
    train.wait(200)
    train.event(resume="A.computer")
    counts, steady = record(train, 500)
    assert steady and counts == sorted(counts)
    assert (train.offices, train.read("A.computer", "Association.InStep")) == (("B", "A"), True)


def test_a_pause_shorter_than_the_lease_changes_nothing():
    train = Train("A B")
    train.driven()
    train.event(pause="A.computer")
    train.wait(80)
    train.event(resume="A.computer")
    assert record(train, 400)[1]
    assert (train.offices, train.read("B", "Guard.Epoch")) == (("A", "B"), 1)


def test_a_standby_that_cannot_hear_the_master_does_not_depose_it():
    train = Train("A B")
    train.driven()
    train.event(partition=["A.computer", "B.computer"])
    assert record(train, 1000)[1]
    assert train.offices == ("A", "B")
    assert "does not arrive" in train.read("B.computer", "Association.OutOfStep.Message")
    assert "B.computer, is not in step" in train.read("A.computer", "Association.NoStandby.Message")


def test_the_last_living_computer_is_always_the_standby():
    train = Train("A B C")
    train.driven()
    train.event(crash="C.computer")
    train.until(lambda: train.offices == ("A", "B"), within=400)
    train.event(restart="C.computer")
    train.until(lambda: train.offices == ("A", "C"), within=400)
    train.event(crash="B.computer")
    train.event(crash="C.computer")
    train.until(lambda: train.read("A.computer", "Association.NoStandby.Message") == "no standby is left")


@pytest.mark.parametrize(
    ("prepare", "complaint"),
    [
        (with_program("B", "scans / 3", "scans / 4"), "A.computer runs a different program"),
        (
            with_program(
                "AB", "PROGRAM train\n", "PROGRAM train VAR_EXTERNAL Association_Driving : BOOL; END_VAR\n"
            ),
            "its output LampRight of unit A differs",
        ),
    ],
    ids=["another program", "other outputs"],
)
def test_a_standby_out_of_step_says_why_and_takes_over_from_the_safe_state(prepare, complaint):
    local = with_program(
        "AB" * ("LampRight" in complaint), "LampRight := FALSE", "LampRight := Association_Driving"
    )
    train = Train("A B", prepare=lambda world: (prepare(world), local(world)))
    train.driven()
    train.wait(500)
    assert complaint in train.read("B.computer", "Association.OutOfStep.Message")
    train.event(crash="A.computer")
    counts, _ = record(train, 400)
    after = counts[counts.index(0) :]
    assert after[:10] == [0] * 10, "safe for a whole lease"
    assert next(count for count in after if count) == 1, "and then from the beginning"
    assert train.offices == ("B", "")


def test_a_program_fault_puts_the_outputs_safe_at_once_and_another_computer_is_elected():
    train = Train("A B", prepare=with_program("A", "scans / 3", "(scans + 0 * (1 / (50 - scans))) / 3"))
    train.driven()
    train.expects_breaches = True
    train.until(lambda: train.read("A.computer", "Scan.State") == "faulted")
    train.until(lambda: len(train.world.held) == 2, within=10)
    train.driven()
    assert (train.offices, train.broken_rules) == (("B", ""), {"no function or program fails"})


def test_a_computers_own_outputs_are_safe_unless_it_is_the_master():
    lamps = {}

    def prepare(world):
        with_program(
            "AB", "i : INT;\nEND_VAR", "i : INT; END_VAR VAR_EXTERNAL lamp : BOOL; END_VAR lamp := TRUE;"
        )(world)
        lamps.update({unit: world.blueprint(f"{unit}.computer").output("lamp", BOOL) for unit in "AB"})

    train = Train("A B", prepare=prepare)
    train.driven()
    assert (lamps["A"].value, lamps["B"].value) == (True, False)
    train.event(fault="network-down", where="A.computer")
    train.wait(320)
    assert (lamps["A"].value, lamps["B"].value) == (False, True)
