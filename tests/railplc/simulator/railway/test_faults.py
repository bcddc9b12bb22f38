"""What trains do when something fails."""

import pytest

from plc.safety.reservation.supervision import Supervision
from tests.railplc.simulator.railway.rig import Run, train

EASTBOUND = train("1", ("west", 150, "up"), ("east", 400))
LATER = {"depart": '"3000s"'}


def reach(run, number):
    """Where the authority ends."""
    authority = run.last(number)["authority"]
    return (authority[-1][0], authority[-1][2]) if authority else None


def comes_to_rest(run, number):
    run.wait(lambda: run.body(number).speed == 0)
    run.for_seconds(10)
    assert run.body(number).speed == 0
    run.is_safe()


def test_lost_detection_withdraws_the_authority_until_the_points_are_mended():
    run = Run.on("loop", EASTBOUND)
    run.wait(lambda: run.body("1").speed > 5)
    assert reach(run, "1")[0] != "west"
    run.event(fault="points-trailed", where="W")
    run.for_seconds(0.5)
    assert reach(run, "1") == ("west", 595)
    comes_to_rest(run, "1")
    run.event(repair="points-trailed", where="W")
    run.completes()


def test_a_train_too_close_to_stop_for_lost_detection_brakes_in_emergency():
    run = Run.on("loop", EASTBOUND)
    run.wait(lambda: run.body("1").front > 400)
    run.event(fault="points-trailed", where="W")
    run.for_seconds(0.5)
    assert run.read("1", "Supervision.State") == "emergency_brake"
    assert run.read("1", "Supervision.PermittedSpeed") < 8
    run.wait(lambda: run.body("1").speed == 0)
    run.is_safe()


def test_a_silent_wayside_is_not_trusted_about_its_points():
    run = Run.on("loop", EASTBOUND)
    run.wait(lambda: run.body("1").speed > 3)
    run.event(crash="wayside")
    run.for_seconds(5)
    assert reach(run, "1") == ("west", 595)
    run.event(restart="wayside")
    run.completes()


def test_when_stuck_points_fail_the_whole_group_is_given_up():
    run = Run.on("loop", train("1", ("west", 500, "up"), ("loop", 200)))
    run.event(fault="points-stuck", where="W")
    run.wait(lambda: run.read("W", "Points.W.Position") == "failed")
    assert run.read("W", "Reservation.loop.Bulletins") == ("1",)
    run.for_seconds(3)
    assert run.read("W", "Reservation.W.Bulletins") == run.read("W", "Reservation.loop.Bulletins") == ()
    assert run.body("1").front == 0
    run.event(repair="points-stuck", where="W")
    run.completes()


def test_a_waiting_train_says_what_is_in_its_way():
    run = Run.on("loop", train("1", ("west", 550, "up"), ("main", 200), depart='"5s"'))
    assert run.call("wayside", "Reservation.main.Block").accepted
    run.wait(lambda: run.read("1", "Train.Waiting") == "main is blocked", 20)


def test_a_train_that_waits_for_track_further_on_names_it():
    run = Run.on("line", train("1", ("west", 550, "up"), ("east", 200), depart='"5s"'))
    assert run.call("wayside", "Reservation.east.Block").accepted
    run.wait(lambda: run.read("1", "Train.Waiting").endswith("blocked or out of order: east"), 20)


def test_a_block_ahead_sends_the_train_through_the_loop():
    run = Run.on("loop", EASTBOUND)
    run.wait(lambda: run.body("1").speed > 1)
    assert run.read("main", "Reservation.main.Bulletins") == ("1",)
    run.call("wayside", "Reservation.main.Block")
    run.wait(lambda: run.body("1").location.track == "loop")
    run.completes()


def test_flank_points_of_another_wayside_are_thrown_held_and_watched():
    run = Run.on(
        "junction",
        train("1", ("north1", 150, "up"), ("north2", 300), depart='"8s"'),
        head='waysides = "each"',
    )
    assert run.call("S", "Points.S.Throw", side="right").accepted
    run.wait(lambda: reach(run, "1") == ("north2", 385))
    assert run.read("S", "Points.S.Position") == "left"
    assert "train 1 has them" in run.call("S", "Points.S.Throw", side="right").reason
    run.event(fault="points-trailed", where="S")
    run.for_seconds(0.5)
    assert reach(run, "1") == ("north1", 495)
    run.event(repair="points-trailed", where="S")
    run.completes()
    run.for_seconds(2)
    assert run.read("S", "Reservation.S.Table")["FlankHolds"] == 0


def test_with_no_answer_from_the_leader_the_authority_stays_where_it_was():
    run = Run.on(
        "plain",
        train("1", ("long", 600, "up"), ("long", 1500)),
        train("2", ("long", 200, "up"), ("long", 1200)),
    )
    run.for_seconds(15)
    assert run.read("1", "Train.Follower") == "2"
    run.event(partition=("1", "2"))
    run.for_seconds(1)
    frozen = reach(run, "2")
    comes_to_rest(run, "2")
    assert frozen[1] - 4 < run.body("2").location.at < frozen[1]
    run.event(heal=("1", "2"))
    run.completes()


def test_a_grant_binds_the_granter_across_a_restart_until_the_bulletin_is_gone():
    run = Run.on(
        "plain",
        train("1", ("approach", 590, "up"), ("long", 1000), speed=5),
        train("2", ("beyond", 780, "up"), ("long", 2000), depart='"10s"'),
    )
    run.for_seconds(9)
    assert reach(run, "1") == ("long", 3000)
    run.wait(lambda: reach(run, "2") == ("long", 1998))
    assert reach(run, "1") == ("long", 1978)
    run.event(crash="2")
    run.event(restart="1")
    run.for_seconds(20)
    assert reach(run, "1") == ("long", 1978)
    run.call("wayside", "Reservation.long.Release", train="2")
    run.for_seconds(2)
    assert reach(run, "1") == ("long", 3000)


def test_requests_that_cross_are_not_both_granted():
    run = Run.on(
        "plain",
        train("1", ("long", 500, "up"), ("long", 600), **LATER),
        train("2", ("long", 900, "down"), ("long", 800), **LATER),
    )
    run.for_seconds(2)
    for number, berth in (("1", 300), ("2", 300)):  # Planning would never let them want the same track.
        onboard = next(f for f in run.nodes[number].controller.functions if hasattr(f, "book"))
        onboard.book.amend(berth=berth)
    run.for_seconds(60)
    run.is_safe()
    assert run.body("1").front + run.body("2").front > 100
    assert run.body("2").location.at - run.body("1").location.at >= 20


def test_a_crashed_train_stops_keeps_its_track_and_goes_on_after_a_restart():
    run = Run.on("loop", EASTBOUND)
    run.wait(lambda: run.body("1").front > 470)
    run.event(crash="1")
    comes_to_rest(run, "1")
    assert run.read("main", "Reservation.main.Bulletins") == ("1",)
    run.event(restart="1")
    run.completes()


def test_a_train_that_has_lost_its_records_does_not_believe_its_old_start():
    run = Run.on("loop", EASTBOUND)
    run.wait(lambda: run.body("1").front > 50)
    run.event(crash="1")
    comes_to_rest(run, "1")
    run.nodes["1"].stored.clear()
    run.event(restart="1")
    comes_to_rest(run, "1")
    assert run.read("1", "Train.State") == "unplaced"
    where = {"track": "west", "at": run.body("1").location.at, "direction": "up"}
    assert run.call("wayside", "Reservation.ReleaseTrain", train="1").accepted
    assert run.call("wayside", "Reservation.Place", train="1", length=100, **where).accepted
    assert run.call("1", "Train.Locate", **where).accepted
    run.completes()


def test_a_wayside_that_has_lost_its_tables_stops_every_train():
    run = Run.on("loop", EASTBOUND)
    run.wait(lambda: run.body("1").front > 50)
    run.event(crash="wayside")
    run.nodes["wayside"].stored.clear()
    run.event(restart="wayside")
    comes_to_rest(run, "1")
    assert run.read("1", "Train.Waiting") == "the area of west is closed"
    run.call("wayside", "Reservation.OpenArea")
    comes_to_rest(run, "1")
    assert run.read("1", "Train.Waiting") == "the bulletin on west is gone"
    assert run.read("wayside", "Reservation.west.Bulletins") == run.read("W", "Reservation.W.Bulletins") == ()


@pytest.mark.parametrize("reading", [None, 0.0, 5000.0])
def test_an_odometer_that_fails_or_jumps_stops_the_train_and_releases_nothing(reading):
    run = Run.on("loop", EASTBOUND)
    run.wait(lambda: run.body("1").front > 100)
    run.body("1")._odometer = type("Cut", (), {})()
    run.world.blueprint("1").wires["odometer"].value = reading
    run.for_seconds(0.2)
    assert run.read("1", "Supervision.State") == "emergency_brake"
    comes_to_rest(run, "1")
    assert run.read("west", "Reservation.west.Bulletins") == ("1",)
    assert run.read("1", "Train.Lost")["Active"] == (reading is not None)


@pytest.mark.parametrize(("sensor", "after"), [("_odometer", 100), ("_odometer", 0), ("_speedometer", 0)])
def test_an_odometer_or_speedometer_that_freezes_stops_the_train(sensor, after):
    run = Run.on("loop", EASTBOUND)
    body = run.body("1")
    run.wait(lambda: body.front >= after)
    setattr(body, sensor, type("Cut", (), {})())
    run.wait(lambda: run.read("1", "Train.Lost")["Active"], 10)
    assert body.front < after + 25
    comes_to_rest(run, "1")
    assert run.read("1", "Supervision.State") == "emergency_brake"


def test_readings_that_were_only_held_up_are_trusted_again():
    run = Run.on("loop", EASTBOUND)
    body = run.body("1")
    run.wait(lambda: body.front > 100)
    odometer, body._odometer = body._odometer, type("Cut", (), {})()
    run.wait(lambda: run.read("1", "Train.Lost")["Active"], 10)
    body._odometer = odometer
    run.completes()


def test_when_the_service_brake_fails_the_emergency_brake_follows_it():
    run = Run.on("plain", train("1", ("long", 2000, "up"), ("long", 3000)))
    run.body("1")._brake_demand = type("Failed", (), {"value": 0.0})()
    states = []
    run.wait(
        lambda: (
            states.append(run.read("1", "Supervision.State"))
            or (states[-1] == "emergency_brake" and run.body("1").speed)
        )
    )
    assert states[-2] == "service_brake"
    run.wait(lambda: run.body("1").speed == 0)
    run.is_safe()


HOLD_THEN_FAULT = """
PROGRAM doors
VAR_EXTERNAL Supervision_Hold : BOOL; END_VAR
VAR left : INT := 20; share : INT; END_VAR
Supervision_Hold := TRUE;
left := left - 1;
share := 100 / left;
END_PROGRAM
"""


def test_a_program_that_faults_does_not_let_go_of_the_train_that_it_holds():
    def add_program(world):
        world.blueprint("1").files["doors.st"] = HOLD_THEN_FAULT
        world.blueprint("1").add({"programs": ["doors.st"]})

    run = Run.on("loop", EASTBOUND, prepare=add_program)
    run.wait(lambda: run.breaches, 10)
    assert "zero" in str(run.breaches[0])
    run.for_seconds(10)
    assert run.read("1", "Train.AuthorityLength") > 100
    assert run.body("1").front == 0


def test_a_driver_cannot_take_the_train_beyond_its_authority():
    run = Run.on("loop", train("1", ("west", 150, "up"), ("east", 400), **LATER))
    supervision = next(f for f in run.nodes["1"].controller.functions if isinstance(f, Supervision))
    supervision.driver = lambda: 1.0
    run.wait(lambda: run.body("1").speed > 10)
    comes_to_rest(run, "1")
    assert 590 < run.body("1").location.at < 595


def test_the_proven_tail_allows_for_a_split_that_is_noticed_late():
    units = {"units": '["A", "B"]', "no_computer": '["B"]'}
    run = Run.on("plain", train("1", ("long", 200, "up"), ("long", 300), **units), head='methods = ["chain"]')
    run.wait(lambda: run.body("1").speed > 2)
    tail = run.body("1").location.at - run.body("1").length
    run.for_seconds(5)
    assert run.read("1", "Train.Whole")
    assert run.read("1", "Train.Occupies")[0]["Start"] <= tail
    assert run.to_the_end()
    run.for_seconds(7)
    assert run.read("1", "Train.Occupies")[0]["Start"] == pytest.approx(300 - run.body("1").length, abs=3)


def test_after_a_split_the_train_releases_nothing_behind_its_last_proven_tail():
    units = {"units": '["A", "B"]', "length": 120}
    run = Run.on("loop", train("1", ("west", 560, "up"), ("east", 300), **units), head='methods = ["chain"]')
    run.wait(lambda: run.body("1").front > 45)
    assert (run.read("1", "Train.Length"), run.read("1", "Train.Whole")) == (120, True)
    run.event(split=("A", "B"))
    run.wait(lambda: run.read("A", "Composition.Units") == ("A",))
    run.for_seconds(30)
    run.is_safe()
    assert not run.read("1", "Train.Whole")
    track, tail, _ = run.last("1")["occupies"][0]
    proven = run.read("1", "Train.Occupies")[0]
    assert (proven["Track"], proven["Start"] <= tail) == (track, True)
    assert run.read("west", "Reservation.west.Bulletins") == ("1",)
