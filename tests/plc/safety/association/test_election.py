import pytest

from tests.plc.safety.association.rig import Train

LOSSY = '[network]\nloss = 0.1\nduplicate = 0.05\ncorrupt = 0.02\ndelay = ["1ms", "15ms"]'


@pytest.mark.parametrize(
    ("units", "bare", "offices"),
    [
        ("A", "", ("A", "")),
        ("A B C D", "", ("A", "D")),
        ("A ~B C D", "A D", ("B", "C")),
        ("C A B", "", ("B", "C")),
    ],
)
def test_the_first_computer_of_the_composition_is_master_and_the_last_is_standby(units, bare, offices):
    train = Train(units, bare=bare)
    train.driven(within=1000)
    assert train.offices == offices
    assert not train.read(f"{offices[0]}.computer", "Association.NoStandby.Active")


def test_a_train_with_no_computer_stays_braked_with_no_emergency():
    train = Train("A B", bare="A B")
    train.wait(1000)
    assert (train.world.held, train.world.emergency) == ({"A", "B"}, set())


def test_the_program_sees_the_units_in_order_with_left_and_right_corrected():
    train = Train("A ~B C")
    train.driven()
    assert [train.signal(unit, "Place").value for unit in "ABC"] == [1, 2, 3]
    assert [train.signal(unit, "LampLeft").value for unit in "ABC"] == [True, False, True]
    assert [train.signal(unit, "LampRight").value for unit in "ABC"] == [False, True, False]
    train.signal("B", "DoorsClosedLeft").value = False
    train.until(lambda: not train.signal("A", "Traction").value, within=50)
    seen = train.read("A.computer", "Units.Inputs[2]")
    assert (seen["DoorsClosedLeft"], seen["DoorsClosedRight"], seen["Reversed"]) == (True, False, True)


def test_an_unreadable_input_has_its_safe_value_and_marks_its_unit():
    train = Train("A B")
    train.driven()
    train.signal("B", "DoorsClosedRight").value = None
    train.wait(50)
    first, second = train.read("A.computer", "Units.Inputs")[:2]
    assert (first["Valid"], second["Valid"], second["DoorsClosedRight"]) == (True, False, False)


@pytest.mark.parametrize("keys", ["", LOSSY], ids=["clean", "lossy"])
def test_coupling_splitting_and_a_lost_computer_leave_one_master_a_train(keys):
    train = Train("A B C", "D E", bare="B", keys=keys)
    train.driven()
    assert train.offices == ("AD", "CE")
    train.event(couple=["C.rear", "D.front"])
    held = train.until(lambda: len(train.world.held) == 5, within=100)
    assert held + train.driven() <= 1000
    assert (train.offices, train.modules("A")) == (("A", "E"), "ABCDE")
    train.event(split=["C", "D"], announced=True)
    train.until(lambda: len(train.world.held) == 5, within=700)
    train.driven()
    assert (train.offices, train.modules("A"), train.modules("D")) == (("AD", "CE"), "ABC", "DE")
    train.event(crash="A.computer")
    train.until(lambda: train.modules("C") == "ABC", within=200)
    assert not train.had_emergency


def test_a_working_master_stays_through_a_lapse_of_the_same_composition_but_not_through_a_change():
    train = Train("A B C", "D")
    train.driven()
    train.event(restart="A.computer")
    train.wait(500)
    assert train.offices == ("CD", "B")
    train.event(restart="B")
    train.until(lambda: not train.modules("C"))
    train.driven()
    assert train.offices == ("CD", "B")
    train.event(couple=["C.rear", "D.front"])
    train.wait(100)
    train.driven()
    assert train.offices == ("A", "D")


def test_a_master_that_lacks_one_guard_stops_at_once_and_then_lets_another_have_them_all():
    train = Train("A B C")
    train.driven()
    train.event(partition=["B", "A.computer"])
    train.until(lambda: not train.modules("A"), within=100)
    count = train.signal("C", "Count").value
    train.wait(150)
    assert 0 < train.signal("C", "Count").value <= count + 1
    train.until(lambda: train.read("C", "Guard.State") == "free", within=100)
    train.driven(within=1000)
    assert (train.with_role("master"), train.had_emergency) == ("B", False)


def test_when_master_and_standby_die_together_the_outputs_go_safe_before_the_next_election():
    train = Train("A B C")
    train.driven()
    train.event(crash="A.computer")
    train.event(crash="C.computer")
    assert train.until(lambda: not train.signal("B", "Traction").value) == 300
    assert (train.read("B", "Guard.State"), len(train.world.held)) == ("initialising", 3)
    train.driven(within=300)
    assert train.offices == ("B", "")


def test_a_degraded_composition_is_driven_with_an_alarm():
    train = Train("A B", methods=("handshake", "chain", "voltage"))
    train.event(fault="detector-dead", where="B1")
    train.driven(within=10_000)
    assert train.read("A", "Composition.State") == "degraded"
    assert train.read("A.computer", "Association.Degraded.Active")


@pytest.mark.parametrize("change", [{"lease": "110ms"}, {"inputs": {"Load": "INT"}}])
def test_a_computer_with_other_terms_says_so_and_is_passed_over(change):
    train = Train("A B", prepare=lambda world: world.blueprint("A.computer").add({"association": change}))
    train.driven()
    assert train.offices == ("B", "")
    assert "other signals or times" in train.read("A", "Guard.Mismatch.Message")
    assert "other signals or times" in train.read("A.computer", "Association.Mismatch.Message")
