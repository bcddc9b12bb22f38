import pytest

from plc.safety.composition.finding import Fault, Finding, Placed
from tests.plc.safety.composition.rig import BOTH, Yard

ALL = (*BOTH, "voltage")
OPEN_COUPLER = Fault("coupler-open", ("B", "C"), "the voltage line is open between B and C")


def voltage_finds(yard, train, *faults):
    order = tuple(Placed(word.lstrip("~"), word[0] == "~") for word in train.split())
    for node in yard.run(1).nodes.values():
        node.voltage.finding = Finding(node.roster.formation, order, faults)
    return yard.run(0.1)


@pytest.mark.parametrize(
    ("train", "listed"), [("A", "A"), ("A ~B C", "A ~B C"), ("C ~B A", "~A B ~C"), ("~M Z ~A B", "~B A ~Z M")]
)
@pytest.mark.parametrize("methods", [("handshake",), ("chain",), BOTH])
def test_every_controller_lists_the_train_from_the_end_with_the_lower_id(train, listed, methods):
    yard = Yard(train, methods).run(0.6)
    assert yard.answer == ("confirmed", listed)
    assert yard.accepted == {listed}
    assert len({node.read("Checksum") for node in yard.nodes.values()}) == 1


def test_the_tags():
    b = Yard("A ~B").run(0.6).nodes["B"]
    assert b.read("Cars") == ("A1", "A2", "B2", "B1")
    assert b.read("CarsReversed") == (False, False, True, True)
    plain = ("Length", "Mass", "UnitCount", "CarCount", "Position", "Reversed", "Confirmed", "Complete")
    assert [b.read(name) for name in plain] == [90, 150, 2, 4, 2, True, True, True]
    whole = b.read("Value")
    assert (whole["State"], whole["Checksum"], whole["Faults"]) == ("confirmed", b.read("Checksum"), ())
    assert [(unit["Id"], unit["Left"]) for unit in whole["Units"]] == [("A", "left"), ("B", "right")]
    assert whole["Cars"][2] == {
        "Id": "B2",
        "Unit": "B",
        "Reversed": True,
        "Length": 25,
        "Mass": 35,
        "Number": "",
    }


def test_nothing_is_confirmed_until_every_method_has_spoken():
    yard = Yard("A B C", ALL).run(2)
    assert yard.answer == ("unknown", "")
    assert yard.nodes["A"].read("Reason") == "waiting for: voltage"
    assert voltage_finds(yard, "~C ~B ~A").answer == ("confirmed", "A B C")


@pytest.mark.parametrize("found", ["A ~B C", "A B"])
def test_methods_that_disagree_fail(found):
    yard = voltage_finds(Yard("A B C", ALL), found)
    assert yard.answer == ("failed", "")
    assert f"voltage finds {found}" in yard.nodes["A"].read("Reason")


@pytest.mark.parametrize("found", ["A B", "A C B", "A ~B C", "A B C D", "A B B C", "~A B C"])
def test_a_lone_method_is_held_against_what_the_units_report(found):
    yard = voltage_finds(Yard("A B C", ["voltage"]), found)
    assert yard.answer == ("failed", "")
    assert not yard.accepted


@pytest.mark.parametrize("found", ["A B C", ""])
def test_a_located_fault_degrades(found):
    yard = voltage_finds(Yard("A B C", ALL), found, OPEN_COUPLER)
    assert (yard.answer, yard.faults) == (("degraded", "A B C"), {("coupler-open", "B,C")})
    node = yard.nodes["A"]
    assert (node.read("Confirmed"), node.read("Complete"), node.read("Fault")["Active"]) == (
        False,
        True,
        True,
    )


@pytest.mark.parametrize("faults", [(), (OPEN_COUPLER._replace(where=()),)])
def test_a_fault_that_is_not_located_fails(faults):
    assert voltage_finds(Yard("A B C", ALL), "", *faults).answer == ("failed", "")


def test_links_that_fail_and_are_mended_never_interrupt_a_train_that_another_method_proves():
    yard = voltage_finds(Yard("A B C", ALL), "A B C")
    consist = yard.nodes["A"].composition.consist
    yard.answers.clear()
    yard.cut("B.rear", "C.front")
    assert yard.run(3).faults == {("link-down", "B,C")}
    yard.cable("B.rear", "C.front")
    assert yard.run(1).answer == ("confirmed", "A B C")
    assert yard.answers == {("degraded", "A B C"), ("confirmed", "A B C")}
    assert yard.nodes["A"].composition.consist is consist


def test_links_that_never_worked_are_located_by_another_method():
    yard = Yard("A B C D", ALL)
    yard.cut("A.rear", "B.front")
    yard.cut("C.rear", "D.front")
    assert voltage_finds(yard, "A B C D").answer == ("degraded", "A B C D")
    assert yard.faults == {("link-down", "A,B"), ("link-down", "C,D")}


def test_a_broken_contact_within_the_train_degrades():
    yard = Yard("A B")
    yard.set_contacts("A.rear", occupied=False)
    assert (yard.run(1.2).answer, yard.faults) == (("degraded", "A B"), {("coupler-unknown", "A.rear")})


def test_a_coupling_that_nothing_watches_fails():
    yard = Yard("A B", ["voltage"])
    yard.cut("A.rear", "B.front")
    for port in ("A.rear", "B.front"):
        yard.set_contacts(port, occupied=False)
    assert voltage_finds(yard, "A B").answer == ("failed", "")


def test_a_finding_does_not_outlive_a_movement_of_any_coupler():
    yard = voltage_finds(Yard("A B C", ["voltage"]), "A B C")
    yard.set_contacts("C.front", free=True, occupied=False)
    yard.run(0.01).set_contacts("C.front", free=False, occupied=True)
    assert yard.run(2).answer == ("unknown", "")


def test_a_parting_is_noticed_from_the_link_when_the_contacts_stick():
    yard = Yard("A B").run(1)
    yard.tamper = lambda *_: None
    assert yard.run(0.27).answer[0] != "confirmed"


def test_a_unit_that_one_controller_cannot_hear_is_confirmed_by_none():
    yard = Yard("A B C")
    yard.tamper = lambda sender, receiver, datagram: None if (sender, receiver) == ("C", "A") else datagram
    assert not yard.run(3).accepted


def test_a_function_that_trips_takes_the_answer_with_it():
    node = Yard("A").run(0.3).nodes["A"]
    node.roster.trip("a test")
    assert (node.composition.state, node.composition.consist) == ("unknown", None)
    assert node.answer == ("unknown", "")
