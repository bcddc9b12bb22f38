from random import Random

import pytest

from plc.track.adviser import Adviser
from plc.track.journey import Journey
from plc.track.layout import Direction, Location
from plc.track.path import Path
from plc.track.stands import Profile, place
from plc.track.traffic import Traffic, moved
from railplc.layouts import read_layout
from tests.railplc.simulator.railway.rig import LAYOUTS
from tests.railplc.simulator.railway.traffic import finish

UP, DOWN = Direction


def layout_of(name):
    return read_layout(LAYOUTS / f"{name}.toml").layout


def trains_on(layout, *trains, length=100):
    profile = Profile(length)
    journeys = [Journey(layout, profile, [Location(*goal)]) for _, _, goal in trains]
    return journeys, tuple(place(layout, Location(*start), way, profile) for start, way, _ in trains)


def resources(passages):
    return [passage.resource for passage in passages]


def free(passage):
    return None


@pytest.mark.parametrize(
    ("front", "direction", "held"),
    [
        (("main", 200), UP, ["main"]),
        (("main", 50), UP, ["west", "W", "main"]),
        (("main", 110), UP, ["W", "main"]),
        (("main", 290), UP, ["main", "E"]),
        (("west", 598), UP, ["west"]),
        (("west", 550), DOWN, ["main", "W", "west"]),
    ],
)
def test_a_standing_train_holds_what_it_is_on_or_fouls(front, direction, held):
    assert resources(place(layout_of("loop"), Location(*front), direction, Profile(100)).passages) == held


def test_a_train_can_be_placed_over_the_branch_but_not_off_the_end():
    layout = layout_of("loop")
    stand = place(layout, Location("west", 550), DOWN, Profile(100), over=["loop"])
    assert Path(stand.passages).stretches(stand.front - 100, stand.front) == [
        ("loop", 50, 0),
        ("west", 600, 550),
    ]
    with pytest.raises(ValueError, match="ends 50 m behind"):
        place(layout, Location("west", 50), UP, Profile(100))


@pytest.mark.parametrize(("goal", "way_out"), [("north4", 1), ("south3", 3)])
def test_a_train_that_fouls_a_slip_takes_the_way_to_its_goal(goal, way_out):
    goals = [Location(goal, 200)]
    stand = place(layout_of("junction"), Location("south2", 390), UP, Profile(100), goals=goals)
    assert stand.passages[-1].key == ("D", 2, way_out)


def test_a_train_on_the_toe_of_points_does_not_go_round_a_ring_for_nothing():
    stand = place(layout_of("oval"), Location("front", 200), UP, Profile(100), goals=[Location("inner", 50)])
    assert stand.passages[-1].onward[0].resource == "inner"


def test_a_train_that_cannot_arrive_does_not_close_up_across_the_way_of_another():
    journeys, state = trains_on(
        layout_of("loop"),
        (("east", 500), UP, ("east", 500)),
        (("main", 283), UP, ("east", 590)),
        (("loop", 293), UP, ("east", 370)),
    )
    state = moved(state, 0, state[0]._replace(stop=1))
    assert finish(Adviser(journeys, 1).choose(state, free)) is None
    state = moved(state, 2, finish(Adviser(journeys, 2).choose(state, free)).stand)
    assert resources(finish(Adviser(journeys, 1).choose(state, free)).added) == ["E", "east"]


def test_clearance_reaches_back_through_a_short_section():
    layout = layout_of("junction")
    assert Path([layout.passages["north2", 0, 1], layout.passages["X", 0, 1]]).limit() == 400 + 3 - 15


def test_legs_end_in_the_next_loop_and_the_straight_comes_first():
    (journey,), (stand,) = trains_on(layout_of("line"), (("west", 300), UP, ("east", 500)))
    assert [resources(leg.path.passages)[1:] for leg in journey.legs(stand)] == [
        ["W1", "main1"],
        ["W1", "loop1"],
    ]


def test_a_train_too_long_for_the_loops_reserves_to_its_stop():
    (journey,), (stand,) = trains_on(layout_of("line"), (("west", 400), UP, ("east", 500)), length=300)
    assert {leg.path.passages[-1].resource for leg in journey.legs(stand)} == {"east"}


def test_a_train_whose_tail_is_beyond_the_next_points_draws_up_to_them_first():
    (journey,), (stand,) = trains_on(layout_of("oval"), (("inner", 10), UP, ("back", 20)), length=200)
    assert resources(stand.passages) == ["back", "front", "P", "inner"]
    move = finish(Adviser([journey], 0).choose((stand,), free))
    assert finish(Adviser([journey], 0).choose((move.stand,), free)).stand.stop == 1


def test_a_goal_behind_the_train_has_no_leg():
    (journey,), (stand,) = trains_on(layout_of("line"), (("middle", 200), UP, ("west", 200)))
    assert journey.legs(stand) == ()


def test_no_train_takes_the_track_that_a_facing_one_needs_to_pass():
    journeys, state = trains_on(
        layout_of("loop"),
        (("main", 283), UP, ("east", 550)),
        (("west", 300), UP, ("east", 400)),
        (("east", 200), DOWN, ("west", 100)),
    )
    follower = finish(Adviser(journeys, 1).choose(state, free))
    assert follower is None or "loop" not in resources(follower.added)
    assert resources(finish(Adviser(journeys, 2).choose(state, free)).added) == ["E", "loop"]


def test_a_train_does_not_stop_for_good_across_the_way_of_another():
    journeys, state = trains_on(
        layout_of("loop"), (("main", 283), UP, ("east", 200)), (("loop", 293), UP, ("east", 500))
    )
    assert finish(Adviser(journeys, 0).choose(state, free)) is None
    assert finish(Adviser(journeys, 1).choose(state, free)).stand.stop == 1


def clears_by_brute_force(traffic, state):
    seen, waiting = {state}, [state]
    while waiting:
        if not (movers := traffic.movers(state := waiting.pop())):
            return True
        after = {
            moved(state, train, move.stand) for train in movers for move in traffic.moves(state, train, free)
        }
        waiting += after - seen
        seen |= after
    return False


@pytest.mark.parametrize("name", ["line", "junction", "ring"])
def test_the_search_agrees_with_brute_force_and_its_advice_never_deadlocks(name):
    layout, random, verdicts = layout_of(name), Random(7), set()
    tracks = [track for track in layout.tracks.values() if track.high >= 200]
    for _ in range(40):
        trains = []
        for track in random.sample(tracks, min(len(tracks) - 1, random.choice([3, 4]))):
            for _ in range(20):
                goal = random.choice(tracks)
                trial = (
                    (track.id, track.high / 2),
                    random.choice([UP, DOWN]),
                    (goal.id, random.uniform(0, goal.high)),
                )
                (journey,), (stand,) = trains_on(layout, trial, length=60)
                if journey.legs(stand):
                    trains.append(trial)
                    break
        journeys, state = trains_on(layout, *trains, length=60)
        traffic = Traffic(journeys, anywhere=True)
        verdicts.add(clears := clears_by_brute_force(traffic, state))
        assert finish(traffic.can_clear(state)) is clears, trains
        advisers = [Adviser(journeys, train) for train in range(len(trains))]
        while clears and (movers := traffic.movers(state)):
            choices = [(t, move) for t in movers if (move := finish(advisers[t].choose(state, free)))]
            assert choices, trains
            train, move = random.choice(choices)
            state = moved(state, train, move.stand)
    assert verdicts == {True, False}
