"""What must stop the handshake and the chain, each with a message that a maintainer can act on."""

import pytest

from tests.plc.safety.composition.rig import Yard

pytestmark = pytest.mark.parametrize("methods", [("handshake",), ("chain",)], ids=lambda m: m[0])


def assert_stops(yard, *faults):
    assert yard.run(1.5).answer == ("failed", "")
    assert yard.faults == set(faults)
    assert not yard.accepted


def test_an_id_with_two_neighbours(methods):
    yard = Yard("A B C", methods)
    yard.cable("A.rear", "C.front")
    assert_stops(yard, ("two-neighbours", "A.rear"), ("two-neighbours", "C.front"))
    assert "B.front and C.front" in yard.nodes["B"].read("Reason")


@pytest.mark.parametrize("name", ["A", "another"])
def test_a_duplicate_id(methods, name):
    yard = Yard("A B", methods)
    yard.add("twin", name, id="A")
    yard.couple("B.rear", "twin.front")
    yard.run(1)
    assert_stops(yard, ("duplicate-id", "A"))


def test_a_car_id_in_two_units(methods):
    yard = Yard("A", methods)
    yard.add("B", cars=[{"id": "A2"}])
    yard.couple("A.rear", "B.front")
    assert_stops(yard, ("duplicate-id", "A2"))


@pytest.mark.parametrize(("train", "last"), [("A B C", "C"), ("A B", "B"), ("A", "A")])
def test_a_ring(methods, train, last):
    yard = Yard(train, methods)
    yard.couple(f"{last}.rear", "A.front")
    assert_stops(yard, ("ring", train.replace(" ", ",")))


def test_a_unit_left_over(methods):
    yard = Yard("A B", methods)
    yard.add("X")
    assert_stops(yard, ("left-over", "X"))


def test_an_occupied_coupler_with_nobody_behind_it(methods):
    yard = Yard("A B", methods)
    yard.set_contacts("B.rear", free=False, occupied=True)
    assert_stops(yard, ("nobody-behind", "B.rear"))


def test_an_end_coupler_that_reads_neither_free_nor_occupied(methods):
    yard = Yard("A B", methods)
    yard.set_contacts("A.front", free=False)
    assert_stops(yard, ("coupler-unknown", "A.front"))


def test_a_coupler_that_reads_free_with_a_neighbour_across_it(methods):
    yard = Yard("A B", methods)
    yard.set_contacts("A.rear", free=True, occupied=False)
    assert_stops(yard, ("coupler-contradicted", "A.rear"))


def test_a_link_that_comes_up_before_the_contacts_move_is_no_fault(methods):
    yard = Yard("A", methods)
    yard.add("B")
    yard.tamper = lambda sender, receiver, datagram: None
    assert {node.answer[0] for node in yard.run(2).nodes.values()} == {"confirmed"}
    yard.cable("A.rear", "B.front")
    yard.tamper = lambda sender, receiver, datagram: datagram if datagram.link != "general" else None
    assert yard.run(0.3).answer == ("unknown", "")
    yard.couple("A.rear", "B.front")
    yard.tamper = lambda sender, receiver, datagram: datagram
    assert yard.run(1).answer == ("confirmed", "A B")
    assert "failed" not in {state for state, _ in yard.answers}


@pytest.mark.parametrize("direction", [("B.rear", "C.front"), ("C.front", "B.rear")])
def test_a_link_that_works_one_way(methods, direction):
    yard = Yard("A B C", methods)
    yard.cables.remove(direction)
    assert_stops(yard, ("link-down", "B,C"))


def test_a_unit_that_is_off_the_general_network(methods):
    yard = Yard("A B C", methods)
    yard.tamper = lambda sender, receiver, d: None if d.link == "general" and "B" in (sender, receiver) else d
    assert yard.run(1.5).answer == ("failed", "")
    assert yard.faults == {("network-down", "B")}
    assert not yard.accepted


def test_an_end_unit_that_hears_nobody_cannot_tell_whose_network_is_down(methods):
    yard = Yard("A B C", methods)
    yard.tamper = lambda sender, receiver, d: None if d.link == "general" and "A" in (sender, receiver) else d
    assert yard.run(1.5).answer == ("failed", "")
    assert yard.nodes["A"].faults == {("network-down", "A"), ("network-down", "B")}
    assert yard.nodes["B"].faults == yard.nodes["C"].faults == {("network-down", "A")}


def test_a_unit_with_another_fleet_key(methods):
    yard = Yard("A", methods)
    yard.add("B", key=bytes(32))
    yard.couple("A.rear", "B.front")
    assert_stops(yard, ("nobody-behind", "A.rear"), ("nobody-behind", "B.front"))
    assert ("B is announced" in yard.nodes["A"].read("Reason")) == ("handshake" in methods)


def test_a_dead_unit_is_named_and_its_links_are_not_blamed(methods):
    yard = Yard("A B C", methods).run(1.5)
    del yard.nodes["B"]
    yard.run(0.3)
    for _ in range(20):
        assert yard.run(0.1).answer[0] in ("unknown", "failed")
        assert yard.faults <= {("unit-silent", "B")}
    assert (yard.answer, yard.faults) == (("failed", ""), {("unit-silent", "B")})


def test_one_controller_for_each_end(methods):
    yard = Yard(methods=methods)
    yard.add("B")
    for unit in "AC":
        for end in ("front", "rear"):
            yard.add(f"{unit}-{end}", id=unit, ends=[end])
    yard.couple("A-rear.rear", "C-rear.rear")
    yard.couple("C-front.front", "B.front")
    assert yard.run(1).answer == ("confirmed", "A ~C B")
    del yard.nodes["A-front"]
    assert yard.run(2).answer == ("failed", "")
    assert yard.faults == {("unit-silent", "A.front")}


def test_a_lone_unit_with_two_controllers(methods):
    yard = Yard(methods=methods)
    for end in ("front", "rear"):
        yard.add(end, id="A", ends=[end])
    assert yard.run(1).answer == ("confirmed", "A")
