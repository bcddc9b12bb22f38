"""The judge must catch controllers that are broken on purpose."""

import pytest

from plc.safety.composition import answer
from plc.safety.composition.finding import Placed
from plc.safety.composition.voltage import director, equipment
from plc.scan.scan import MILLISECOND, SECOND
from railplc.simulator.composition import judge
from railplc.simulator.scenario import Event
from tests.railplc.simulator.cases import scenario, simulate

UNITS = ("A", "~B", "C")


def broken_rules(text):
    return {breach.rule for breach in simulate(text).finish()}


@pytest.mark.parametrize("methods", [("chain",), ("voltage",)])
def test_sound_controllers_that_couple_and_part_break_no_rule(methods):
    events = [Event(at="1s", split=("B", "C")), Event(at="2s", couple=("A.front", "C.front"))]
    assert not broken_rules(scenario(UNITS, events, methods=methods, duration="4s"))


def test_a_controller_that_ignores_the_facing_is_caught(monkeypatch):
    def facing_forwards(order, *details):
        return consist_of(tuple(Placed(placed.id) for placed in order), *details)

    consist_of = answer.Consist.of
    monkeypatch.setattr(answer.Consist, "of", facing_forwards)
    assert judge.WRONG_TRAIN in broken_rules(scenario(UNITS, duration="1s"))


def test_a_controller_that_misses_a_split_is_caught_within_100_ms(monkeypatch):
    run = simulate(scenario(UNITS, [Event(at="1s", split=("B", "C"))], duration="2s"))
    run.until(900 * MILLISECOND)
    monkeypatch.setattr(answer.Composition, "step", lambda self: None)
    first = next(breach for breach in run.finish() if breach.rule == judge.WRONG_TRAIN)
    assert (first.who, first.at) == ("B", SECOND + 110 * MILLISECOND)


def test_a_controller_that_joins_units_without_a_witness_is_caught(monkeypatch):
    monkeypatch.setattr(director.Director, "_is_witnessed", lambda *_: True)
    events = [Event(crash="B"), Event(fault="coupler-open", where=("A", "B"))]
    assert judge.WRONG_TRAIN in broken_rules(scenario(UNITS, events, duration="5s"))


def test_controllers_that_list_one_train_from_both_ends_are_caught():
    run = simulate(scenario(UNITS, duration="2s"))
    run.until(SECOND)
    for tag, backwards in (("Units", ["~C", "B", "~A"]), ("Cars", ["C2", "C1", "B1", "B2", "A2", "A1"])):
        run.nodes["C"].controller.cell(f"Composition.{tag}").value = backwards
    assert [(breach.rule, breach.who) for breach in run.finish()] == [(judge.ONE_LISTING, "C")]


def test_two_sources_at_once_are_caught(monkeypatch):
    switch = equipment.CarEquipment.switch
    monkeypatch.setattr(equipment.CarEquipment, "switch", lambda car, on: switch(car, on or car.id[0] == "B"))
    assert judge.ONE_SOURCE in broken_rules(scenario(UNITS, duration="1s"))
