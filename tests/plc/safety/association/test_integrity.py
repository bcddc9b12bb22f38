import json
from pathlib import Path

import pytest

from plc.safety.association.io_guard import IoGuard
from tests.plc.safety.association.rig import Train

FORMATS = Path(__file__).parents[3] / "formats"


def states(train):
    return {unit: train.read(unit, "Integrity.State") for unit in train.wires}


def test_parting_while_moving_latches_both_parts_at_once_though_one_has_no_computer():
    train = Train("A B ~C D", bare="C D").move()
    train.event(split=["B", "C"])
    train.until(lambda: train.latched == "ABCD", within=100)
    assert train.world.emergency == train.world.held == set("ABCD")
    assert not any(train.signal(unit, "Traction").value for unit in "ABCD")
    assert "unit C has uncoupled while moving" in train.read("A", "Integrity.Lost.Message")


@pytest.mark.parametrize(
    ("blow", "latched"),
    [({"crash": "B"}, "ACD"), ({"restart": "B"}, "ABCD"), ({"fault": "network-down", "where": "B"}, "ABCD")],
    ids=str,
)
def test_losing_a_guard_while_moving_latches_the_rest_sooner_than_the_hold(blow, latched):
    train = Train("A B C D", bare="B C").move()
    train.event(**blow)
    train.until(lambda: train.latched == latched, within=200)


@pytest.mark.parametrize("blow", [{"crash": "B"}, {"fault": "network-down", "where": "B"}], ids=str)
def test_an_announced_split_does_not_excuse_losing_a_guard_that_is_still_coupled(blow):
    train = Train("A B").move()
    train.event(split=["A", "B"], announced=True)
    train.event(**blow)
    train.until(lambda: "A" in train.latched, within=200)


def test_a_guard_that_died_while_moving_latches_when_it_is_back_though_nobody_can_tell_it():
    train = Train("A B").move()
    train.event(crash="B")
    train.event(split=["A", "B"])
    train.stop()
    train.event(restart="B")
    train.until(lambda: train.latched == "AB", within=20)
    assert "the guard of unit B stopped while moving" in train.read("B", "Integrity.Lost.Message")


def test_a_restart_after_a_journey_is_no_emergency():
    train = Train("A").move()
    train.stop()
    train.wait(50)
    train.event(restart="A")
    train.wait(20)
    train.driven()
    assert not train.had_emergency


def test_a_neighbour_that_dies_before_its_guard_is_first_heard_is_lost_too():
    train = Train("A B")
    train.driver.advance = lambda: train.world.speeds.update(A=1, B=1)
    train.until(lambda: train.read("A", "Composition.Complete"))
    train.event(fault="network-down", where="B")
    train.until(lambda: "A" in train.latched, within=600)


def test_a_guard_that_trips_is_as_good_as_lost():
    train = Train("A B").move()
    train.expects_breaches = True
    next(f for f in train.run.nodes["B"].controller.functions if isinstance(f, IoGuard)).trip("a test")
    train.until(lambda: train.latched == "AB", within=200)
    assert train.world.emergency == {"A", "B"}


def test_unknown_standstill_counts_as_moving():
    train = Train("A B")
    train.driven()
    train.expects_breaches = True
    train.wires["A"].standstill.attach(None)
    train.run.nodes["A"].controller.cell("Io.standstill").quality = "stale"
    train.event(split=["A", "B"])
    train.wait(300)
    assert train.latched == "A"
    assert "not known to stand still" in train.call("A", "Integrity.Reset")


@pytest.mark.parametrize(
    "blow",
    [
        {"split": ["B", "C"], "announced": True},
        {"couple": ["C.rear", "D.rear"]},
        {"fault": "link-down", "where": ["A", "B"]},
        {"fault": "contact-broken", "where": "B.rear"},
    ],
    ids=str,
)
def test_what_loses_no_unit_unannounced_causes_no_emergency_even_while_moving(blow):
    train = Train("A B C", "D", bare="B").move()
    train.event(**blow)
    train.wait(1300)
    assert not train.had_emergency


def test_the_emergency_outlasts_restarts_and_one_reset_at_standstill_ends_it_everywhere():
    train = Train("A B C", bare="B").move()
    train.event(restart="B")
    train.until(lambda: train.latched == "ABC")
    assert "not known to stand still" in train.call("A", "Integrity.Reset")
    train.stop()
    for unit in "ABC":
        train.event(restart=unit)
    train.wait(1000)
    assert (train.latched, train.modules("A"), len(train.world.held)) == ("ABC", "ABC", 3)
    assert not train.call("C", "Integrity.Reset")
    train.driven(within=100)
    train.wait(1000)
    assert not train.latched


def test_a_unit_that_missed_the_reset_latches_the_others_again():
    train = Train("A B", bare="B").move()
    train.event(fault="network-down", where="B")
    train.until(lambda: train.latched == "AB")
    train.stop()
    train.call("A", "Integrity.Reset")
    train.wait(700)
    assert train.latched == "B"
    train.event(repair="network-down", where="B")
    train.until(lambda: train.latched == "AB", within=700)


def test_a_reset_does_not_reach_a_unit_that_couples_on_just_after_it():
    train = Train("A B").move()
    train.event(split=["A", "B"])
    train.until(lambda: train.modules("A") == "A")
    train.stop()
    train.call("A", "Integrity.Reset")
    train.event(couple=["A.rear", "B.front"])
    train.wait(400)
    assert "B" in train.latched


def test_a_rescuing_unit_does_not_latch_and_gets_no_traction_until_the_reset():
    train = Train("A B", "C", bare="A B")
    train.wait(500)
    train.driver.advance = lambda: None
    train.world.speeds |= {"A": 1, "B": 1}
    train.wait(20)
    train.event(restart="B")
    train.until(lambda: train.latched == "AB")
    train.world.speeds.clear()
    train.event(couple=["B.rear", "C.front"])
    train.until(lambda: train.modules("C") == "ABC")
    train.wait(700)
    assert (train.latched, len(train.world.held), train.signal("C", "LampLeft").value) == ("AB", 3, True)
    train.call("C", "Integrity.Reset")
    train.driven(within=100)


def test_an_unannounced_split_at_standstill_needs_acceptance_but_is_no_emergency():
    train = Train("A B C")
    train.driven()
    train.event(split=["B", "C"])
    train.until(lambda: (train.modules("A"), train.modules("C")) == ("AB", "C"))
    train.wait(100)
    assert (set(states(train).values()), len(train.world.held)) == ({"unit_missing"}, 3)
    assert (train.signal("A", "Traction").value, train.signal("A", "LampLeft").value) == (False, True)
    assert not train.call("B", "Integrity.AcceptComposition")
    train.until(lambda: train.world.held == {"C"}, within=100)
    assert (train.read("C", "Integrity.Missing"), train.had_emergency) == ("A, B", False)


def test_a_train_that_parted_while_switched_off_keeps_its_stored_composition_until_it_is_whole_again():
    train = Train("A B C", bare="B C")
    train.driven()
    for unit in "ABC":
        train.event(crash=unit)
    train.event(split=["B", "C"])
    for _ in range(2):
        for unit in "ABC":
            train.event(restart=unit)
        train.wait(900)
        assert (train.modules("A"), train.read("A", "Integrity.Missing")) == ("AB", "C")
        assert len(train.world.held) == 3
    train.event(couple=["B.rear", "C.front"])
    train.driven()


def test_a_later_announcement_does_not_explain_a_unit_that_was_already_missing():
    train = Train("A B C", bare="B C")
    train.driven()
    train.event(split=["B", "C"])
    train.until(lambda: train.modules("A") == "AB")
    train.event(split=["A", "B"], announced=True)
    train.until(lambda: train.modules("A") == "A")
    assert (states(train)["A"], train.read("A", "Integrity.Missing")) == ("unit_missing", "C")


def test_an_announcement_outlasts_a_restart():
    train = Train("A B C")
    train.driven()
    train.event(split=["B", "C"], announced=True)
    train.wait(400)
    train.event(restart="A")
    train.event(restart="B")
    train.wait(200)
    train.driven()
    assert train.offices == ("AC", "B")


@pytest.mark.parametrize("apart", [100, 1200], ids=["briefly", "until each part is confirmed"])
def test_an_announcement_serves_for_one_split_only(apart):
    train = Train("A B C", bare="B C")
    train.driven()
    train.event(split=["B", "C"], announced=True)
    train.wait(500 + apart)
    train.event(couple=["B.rear", "C.front"])
    train.wait(100)
    train.move()
    assert not any(node.stored["integrity"]["announced"] for node in map(train.run.nodes.get, "ABC"))
    train.event(split=["B", "C"])
    train.until(lambda: train.latched == "ABC", within=100)


def test_an_announcement_names_neighbours_and_expires():
    def prepare(world):
        for blueprint in world.blueprints.values():
            blueprint.add({"association": {"announcement": "400ms"}})

    train = Train("A B C", bare="B C", prepare=prepare).move()
    assert "not neighbours in A, B, C" in train.call("A", "Integrity.AnnounceSplit", unit="A", neighbour="C")
    assert not train.call("A", "Integrity.AnnounceSplit", unit="C", neighbour="B")
    train.wait(450)
    train.event(split=["B", "C"])
    train.until(lambda: train.latched == "ABC", within=100)


def test_there_is_no_traction_while_the_composition_cannot_be_stored():
    train = Train("A")
    train.run.nodes["A"]._store = lambda records: None
    train.until(lambda: train.modules("A"))
    train.wait(200)
    assert (states(train), train.world.held) == ({"A": "unproven"}, {"A"})


def restarted_with(record):
    train = Train("A")
    train.expects_breaches = True
    train.run.nodes["A"].stored["integrity"] = record
    train.event(restart="A")
    train.wait(500)
    return train


def test_the_first_format_of_the_record_opens():
    train = restarted_with(json.loads((FORMATS / "integrity-1.json").read_text()))
    assert train.read("A", "Integrity.Lost.Message") == "emergency stop: unit B has uncoupled while moving"
    train.call("A", "Integrity.Reset")
    assert (states(train), train.read("A", "Integrity.Missing")) == ({"A": "unit_missing"}, "B")


@pytest.mark.parametrize("record", [{"format": 2}, {"format": 1, "units": 3}, "text", {}, []], ids=str)
def test_a_record_that_cannot_be_read_is_an_emergency_stop(record):
    assert "cannot be read" in restarted_with(record).read("A", "Integrity.Lost.Message")
