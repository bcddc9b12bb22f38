"""Trains that get where they are going."""

from itertools import pairwise

import pytest

from tests.railplc.simulator.railway.rig import LAYOUTS, Run, train
from tests.railplc.simulator.railway.traffic import random_scenario

EASTBOUND = train("1", ("west", 300, "up"), ("east", 400))
WESTBOUND = train("2", ("east", 300, "down"), ("west", 200))


def tracks_of(run, number):
    lines = (line for line in run.lines if line["kind"] == "train" and line["train"] == number)
    return {track for line in lines for track, *_ in line["occupies"]}


@pytest.mark.parametrize("waysides", ["one", "each"])
def test_facing_trains_cross_in_the_loop(waysides):
    run = Run.on("loop", EASTBOUND, WESTBOUND, head=f'waysides = "{waysides}"\n[network]\nloss = 0.1')
    run.completes()
    assert sorted(("loop" in tracks_of(run, number)) for number in "12") == [False, True]
    assert (run.read("W", "Reservation.W.Bulletins"), run.read("E", "Reservation.E.Bulletins")) == ((), ())
    assert {line["id"] for line in run.lines if line["kind"] == "points" and line["moving"]} == {"W", "E"}


@pytest.mark.parametrize("period", ["20ms", "500ms"])
def test_a_lone_train_has_the_whole_section_and_stops_at_its_goal_unaided(period):
    run = Run.on("plain", train("1", ("approach", 200, "up"), ("approach", 400)), period=period)
    run.wait(lambda: run.body("1").speed > 1)
    assert run.last("1")["authority"][-1][2] == 600
    states = set()
    run.wait(lambda: states.add(run.read("1", "Supervision.State")) or run.arrivals)
    assert states == {"normal"}
    assert run.last("1")["occupies"] == [["approach", pytest.approx(300, abs=1), pytest.approx(400, abs=1)]]


@pytest.mark.parametrize(
    "goal", [("east", 600), ("east", 0), ("main", 300), ("main", 292), ("west", 600), ("loop", 3)]
)
def test_a_goal_may_be_at_a_buffer_stop_or_at_points(goal):
    Run.on("loop", train("1", ("west", 500, "up"), goal)).completes()


def test_a_goal_at_trailing_points_can_be_reached_from_the_branch():
    station = "../../../layouts/station.railml"
    run = Run(
        f'duration = "300s"\nperiod = "100ms"\nlayout = "{station}"\n'
        + train("1", ("loop", 600, "up"), ("main", 2200))
    )
    run.completes()
    assert run.body("1").location == ("main", pytest.approx(2200, abs=2))


def test_a_train_stops_on_the_track_of_its_goal_even_if_that_takes_the_junction_beyond():
    run = Run.on("stub", train("1", ("west", 250, "up"), ("short", 2)))
    run.completes()
    assert run.body("1").location.track == "short"


@pytest.mark.parametrize(
    ("trains", "why"),
    [
        ([train("2", ("east", 200, "down"))], "train 2 stays in its only way"),
        (
            [train("2", ("main", 150, "down")), train("3", ("loop", 150, "down"))],
            "trains that will not move again bar all its ways",
        ),
        (
            [train("2", ("west", 450, "down"), ("west", 50))],
            "it and train 2 cannot both arrive unless one reverses",
        ),
        ([train("2", ("loop", 200, "up"), ("east", 550), depart='"999s"')], "going on would shut train 2 in"),
    ],
    ids=["parked", "two parked", "head to head", "shut in"],
)
def test_a_train_that_cannot_get_through_says_why(trains, why):
    run = Run.on("loop", EASTBOUND, *trains, period="200ms")
    run.wait(lambda: run.read("1", "Train.Waiting") == why, 90)
    run.is_safe()


def test_a_train_calls_at_its_stops_and_reserves_no_further_meanwhile():
    stops = '[{ track = "loop", at = 200, dwell = "30s" }]'
    run = Run.on("loop", train("1", ("west", 500, "up"), ("east", 200), stops=stops, depart='"10s"'))
    run.for_seconds(9.5)
    assert (run.body("1").front, run.read("W", "Reservation.W.Bulletins")) == (0, ())
    run.wait(lambda: run.read("1", "Train.State") == "dwelling")
    run.for_seconds(29)
    assert run.body("1").location == ("loop", pytest.approx(200, abs=1))
    assert run.read("E", "Reservation.E.Bulletins") == ()
    run.completes()


def test_the_next_group_is_reserved_only_when_it_will_soon_be_needed():
    run = Run.on("plain", train("1", ("long", 200, "up"), ("beyond", 400), stops="[]"))
    run.wait(lambda: run.read("1", "Train.NextGroup"))
    assert run.read("1", "Train.NextGroup") == (
        {"Resource": "beyond", "Seconds": pytest.approx(145, abs=10)},
    )
    run = Run.on("line", train("1", ("west", 150, "up"), ("east", 500), speed=10))
    run.for_seconds(20)
    assert run.read("W1", "Reservation.W1.Bulletins") == ("1",)
    assert run.read("E1", "Reservation.E1.Bulletins") == ()


def test_a_speed_limit_holds_until_the_tail_has_left_it():
    run = Run.on("junction", train("1", ("south1", 200, "up"), ("south3", 350)))
    run.completes()
    lines = [line for line in run.lines if line["kind"] == "train"]
    limited = [
        n["speed"] for n in lines if any(t == "south2" and a < 200 and b > 100 for t, a, b in n["occupies"])
    ]
    assert 7.5 < max(limited) <= 8
    assert max(line["speed"] for line in lines) > 14


@pytest.mark.parametrize("gap", [20, 200])
def test_facing_trains_enter_one_platform_and_stop_short_of_each_other(gap):
    run = Run.on(
        "loop",
        train("1", ("west", 500, "up"), ("main", 150 - gap / 2)),
        train("2", ("east", 100, "down"), ("main", 150 + gap / 2)),
    )
    run.completes()
    assert run.read("main", "Reservation.main.Bulletins") == ("1", "2")
    assert run.body("2").location.at - run.body("1").location.at >= 20


def test_facing_trains_whose_stops_leave_no_margin_do_not_share():
    run = Run.on(
        "loop",
        train("1", ("west", 500, "up"), ("main", 160)),
        train("2", ("east", 100, "down"), ("main", 140)),
    )
    run.for_seconds(100)
    run.is_safe()
    assert len(run.arrivals) == len(run.read("main", "Reservation.main.Bulletins")) == 1


def test_a_follower_keeps_the_margin_and_sharing_halves_the_interval():
    def mean_interval(sharing):
        trains = [
            train(str(n), ("approach", 590 - 130 * n, "up"), (f"platform{n}", 150), speed=40)
            for n in range(3)
        ]
        run = Run.on("terminus", *trains, head=f"sharing = {sharing}", period="200ms")
        bodies, entered = [run.body(str(n)) for n in range(3)], {}

        def watch():
            entered.update(
                {b.number: run.time for b in bodies if b.location.track == "long" and b.number not in entered}
            )
            for leader, follower in pairwise(bodies):
                assert follower.front > 2000 or leader.tail + 130 - follower.front >= 20
            return len(entered) == 3

        run.wait(watch)
        run.is_safe()
        return (max(entered.values()) - min(entered.values())) / 2

    assert mean_interval("true") <= mean_interval("false") / 2


def test_a_follower_draws_up_behind_a_train_that_stays_in_its_way():
    run = Run.on("plain", train("1", ("long", 400, "up")), train("2", ("approach", 500, "up"), ("long", 900)))
    run.wait(lambda: run.body("2").front > 300 and run.body("2").speed == 0, 100)
    run.is_safe()
    assert 270 < run.body("2").location.at <= 280


def test_a_train_that_starts_on_the_toe_has_the_points_lying_its_way():
    run = Run.on("loop", train("1", ("west", 600, "up"), ("loop", 150)))
    run.completes()
    assert not any(line["moving"] for line in run.lines if line["kind"] == "points")


def test_the_log_shows_the_trains_whenever_points_start_or_stop():
    run = Run.on("loop", train("1", ("west", 400, "up"), ("loop", 150)))
    run.completes()
    times = {kind: {line["t"] for line in run.lines if line["kind"] == kind} for kind in ("points", "train")}
    assert len(times["points"]) == 3
    assert times["points"] <= times["train"]


def test_four_trains_on_a_single_line_do_not_count_on_the_same_loop():
    Run.on(
        "line",
        train("1", ("west", 650, "up"), ("east", 650)),
        train("2", ("west", 450, "up"), ("east", 450)),
        train("3", ("east", 50, "down"), ("west", 50)),
        train("4", ("east", 250, "down"), ("west", 250)),
        period="200ms",
    ).completes()


def test_a_train_can_go_round_a_ring_to_a_goal_behind_it():
    Run.on("ring", train("1", ("one", 300, "up"), ("one", 150)), period="200ms").completes()


def test_a_goal_that_needs_a_reversal_is_reported():
    run = Run.on("loop", train("1", ("main", 200, "up"), ("west", 100)))
    run.for_seconds(5)
    assert run.read("1", "Train.NoWay")["Message"] == "there is no way to west 100"
    assert run.call("1", "Train.CancelJourney").accepted
    assert run.call("1", "Train.AddStop", track="east", at=50).accepted
    run.wait(lambda: run.read("1", "Train.State") == "arrived" and run.body("1").front > 0)
    assert run.body("1").location == ("east", pytest.approx(50, abs=1))


@pytest.mark.parametrize(("layout", "seed"), [("line", 1), ("junction", 6)])
def test_random_traffic_with_faults_is_safe_and_ends(layout, seed):
    run = Run(random_scenario(LAYOUTS / f"{layout}.toml", seed, trains=3), seed)
    run.completes()
    assert len(run.arrivals) == 3
