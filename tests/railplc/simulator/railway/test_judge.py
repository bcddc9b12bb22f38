"""The judge catches controllers that are broken on purpose, and scenarios are checked before they run."""

import pytest

from ladder.diagnostics import InputError
from plc.safety.reservation.bookings import Bookings
from plc.safety.reservation.neighbours import Neighbours
from plc.safety.reservation.resource import Resource
from plc.safety.reservation.supervision import Supervision
from railplc.simulator.railway import judge
from tests.railplc.simulator.railway.rig import Run, train


def broken_rules(run, seconds=60):
    run.for_seconds(seconds)
    return {breach.rule for breach in run.breaches}


def test_it_catches_a_follower_that_ignores_its_leader(monkeypatch):
    monkeypatch.setattr(Neighbours, "limit", lambda *_: (float("inf"), ""))
    run = Run.on(
        "plain",
        train("1", ("long", 500, "up")),
        train("2", ("long", 200, "up"), ("long", 300), depart='"99s"'),
    )
    next(f for f in run.nodes["2"].controller.functions if isinstance(f, Supervision)).driver = lambda: 1.0
    assert {judge.NO_OVERLAP, judge.NO_COLLISION} <= broken_rules(run)


def test_it_catches_a_train_that_is_not_supervised(monkeypatch):
    monkeypatch.setattr(Supervision, "_allowed", lambda *_: 25.0)
    run = Run.on("plain", train("1", ("approach", 150, "up"), ("approach", 590)))
    assert {judge.WITHIN_AUTHORITY, judge.SPEED_KEPT} <= broken_rules(run)


def test_it_catches_points_thrown_under_a_train(monkeypatch):
    monkeypatch.setattr(Resource, "interlock", lambda _: "")
    run = Run.on("loop", train("1", ("main", 110, "up")))
    run.call("wayside", "Points.W.Throw", side="right")
    assert broken_rules(run, 1) == {judge.POINTS_STILL}


def test_it_catches_a_run_through_points_that_lie_the_other_way(monkeypatch):
    monkeypatch.setattr(Bookings, "unset", lambda *_, **__: None)
    monkeypatch.setattr(Resource, "throw_for", lambda *_: None)
    assert judge.POINTS_SET in broken_rules(Run.on("loop", train("1", ("loop", 200, "up"), ("east", 200))))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (train("1", ("wets", 200, "up")), "did you mean west"),
        (train("1", ("west", 200, "up"), ("east", 601)), "601 m is off track east"),
        (train("1", ("west", 50, "up")), "does not fit"),
        (train("1", ("west", 200, "up")) + train("2", ("west", 150, "down")), "both stand on or foul west"),
        (
            train("1", ("west", 200, "up")) + train("1", ("east", 200, "up")),
            "another train or controller is called 1",
        ),
        (train("1", ("west", 200, "up"), emergency_brake=0.5), "at least as strong"),
        ('[[train]]\nnumber = "1"\n', "needs a start"),
        (
            train("1", ("west", 200, "up")) + '[[event]]\nat = "1s"\nfault = "points-stuck"\nwhere = "X"',
            "no points X",
        ),
    ],
)
def test_a_mistake_in_a_scenario_is_named(text, message):
    with pytest.raises(InputError, match=message):
        Run.on("loop", text)
