"""Each judge must catch controllers that were broken on purpose."""

import pytest

from plc.safety.association.computer.guards import Guards
from plc.safety.association.computer.tenure import Tenure
from plc.safety.association.integrity.function import Integrity
from plc.safety.association.integrity.ledger import Ledger
from plc.safety.association.integrity.neighbours import Neighbours
from plc.safety.association.io_guard import IoGuard
from plc.safety.guard import Guard
from railplc.simulator.association import driving, emergency, missing
from tests.plc.safety.association.rig import Train


def broken(train):
    train.expects_breaches = True
    return train


def test_a_master_that_overstays_its_lease(monkeypatch):
    train = broken(Train("A B").move())
    lease_left = Tenure.lease_left
    monkeypatch.setattr(Tenure, "lease_left", lambda *arguments: 2 * lease_left(*arguments))
    train.wait(20)
    train.event(pause="A.computer")
    train.wait(200)
    assert {driving.ONE_HOLDER, driving.HOLDER_AGREES} <= train.broken_rules


def test_a_guard_that_does_not_wait_for_the_lease(monkeypatch):
    train = broken(Train("A B").move())
    monkeypatch.setattr(Guard, "_check", lambda *_: None)
    monkeypatch.setattr(Guards, "master_heard", property(lambda _: 0, lambda *_: None), raising=False)
    train.event(pause="A.computer")
    train.wait(200)
    assert driving.ONE_HOLDER in train.broken_rules


@pytest.mark.parametrize(("ppm", "safe"), [(10_000, True), (300_000, False)])
def test_clocks_that_drift_more_than_the_settings_allow(ppm, safe):
    train = broken(Train("A B").move())
    train.event(drift="A.computer", ppm=-ppm)
    for unit in "AB":
        train.event(drift=unit, ppm=ppm)
    train.wait(20)
    train.event(pause="A.computer")
    train.wait(250)
    assert (driving.HOLDER_AGREES not in train.broken_rules) == safe


def test_a_guard_that_shows_outputs_which_its_holder_never_sent(monkeypatch):
    train = broken(Train("A").move())
    monkeypatch.setattr(IoGuard, "_drive", lambda guard: guard._io.write(b"\1" * 12, True))
    train.wait(20)
    assert train.broken_rules == {driving.OUTPUTS_FROM_HOLDER}


def test_a_guard_that_ignores_a_lost_unit(monkeypatch):
    monkeypatch.setattr(Integrity, "_judge", lambda *_: None)
    monkeypatch.setattr(Ledger, "_expected", lambda _: set())
    train = broken(Train("A B").move())
    train.event(split=["A", "B"])
    train.wait(1000)
    assert train.broken_rules == {emergency.LOSS_LATCHES, missing.NO_DRIVING_OFF}


@pytest.mark.parametrize(
    "blow", [{"pause": "B"}, {"partition": ["B", "A"]}, {"fault": "network-down", "where": "B"}], ids=str
)
def test_a_guard_that_ignores_a_silent_neighbour(monkeypatch, blow):
    monkeypatch.setattr(Neighbours, "_is_silent", lambda *_: False)
    train = broken(Train("A B", bare="B").move())
    train.event(**blow)
    train.wait(250)
    assert train.broken_rules == {emergency.LOSS_LATCHES}


def test_a_guard_that_ignores_anothers_emergency(monkeypatch):
    monkeypatch.setattr(Integrity, "_join", lambda *_: None)
    train = broken(Train("A B C", bare="B C").move())
    train.event(split=["B", "C"])
    train.wait(400)
    assert [(breach.rule, breach.who) for breach in train.world.journal.breaches] == [
        (emergency.LOSS_LATCHES, "A")
    ]


def test_a_guard_that_forgets_its_train_in_a_restart():
    train = broken(Train("A B", bare="B"))
    train.driven()
    train.event(crash="A")
    train.event(split=["A", "B"])
    train.run.nodes["A"].stored.clear()
    train.event(restart="A")
    train.wait(600)
    assert train.broken_rules == {missing.NO_DRIVING_OFF}


def test_a_guard_that_forgets_an_announcement_and_then_its_emergency(monkeypatch):
    monkeypatch.setattr(Ledger, "is_announced", lambda *_: False)
    train = broken(Train("A B").move())
    train.event(split=["A", "B"], announced=True)
    train.wait(600)
    assert train.broken_rules == {emergency.NO_FALSE_EMERGENCY}
    monkeypatch.setattr(Integrity, "emergency", False)
    train.wait(20)
    assert emergency.EMERGENCY_BRAKES in train.broken_rules
    monkeypatch.setattr(Integrity, "_join", lambda function, _: function._ledger.reset())
    train.wait(400)
    assert emergency.ONLY_OPERATOR_RESETS in train.broken_rules
