import pytest

from plc.safety.reservation.table import RELEASE, Claim
from plc.track.layout import Setting, Side
from railplc.layouts import read_layout
from tests.plc.safety.reservation.rig import Area, StandIn
from tests.railplc.simulator.railway.rig import LAYOUTS

UP = Claim((0, 1), (True, False))
DOWN = Claim((1, 0), (False, True))
UP_TO_A_STOP, DOWN_TO_A_STOP = Claim((0, 1), (True, True)), Claim((1, 0), (True, True))
EXCLUSIVE = Claim((0, 1))
STRAIGHT, BRANCH = Claim((0, 1)), Claim((0, 2))


def trains(view):
    return [bulletin.train for bulletin in view.table.bulletins]


def test_a_stale_version_is_refused_and_the_answer_has_the_new_one():
    area = Area()
    assert area.order("1", "west", UP, version=0).table.version == 1
    refused = area.order("2", "west", UP, version=0)
    assert (trains(refused), refused.table.version) == (["1"], 1)
    assert trains(area.order("2", "west", UP, version=1)) == ["2", "1"]
    assert trains(area.order("1", "west", RELEASE, version=1)) == ["2", "1"]
    assert trains(area.order("1", "west", RELEASE, version=2)) == ["2"]
    assert area.read("Reservation.Refusals") == 2


def test_repeated_requests_are_harmless():
    area = Area()
    first = area.order("1", "west", UP, version=0).table
    assert area.order("1", "west", UP, version=0).table == first
    released = area.order("1", "west", RELEASE, version=1).table
    assert area.order("1", "west", RELEASE, version=1).table == released
    assert area.order("1", "west", UP, version=0).table == released


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        (UP, UP, ["2", "1"]),
        (DOWN, DOWN, ["1", "2"]),
        (UP, DOWN_TO_A_STOP, ["1"]),
        (UP_TO_A_STOP, DOWN, ["1"]),
        (UP_TO_A_STOP, DOWN_TO_A_STOP, ["1", "2"]),
        (EXCLUSIVE, UP, ["1"]),
        (UP, EXCLUSIVE, ["1"]),
    ],
)
def test_a_section_is_shared_only_if_both_bulletins_allow_it(first, second, order):
    area = Area()
    area.order("1", "west", first)
    assert trains(area.order("2", "west", second)) == order
    assert area.read("Reservation.west.Bulletins") == tuple(order)


def test_points_are_never_shared_and_move_only_for_their_holder():
    area = Area()
    area.order("1", "W", Claim((0, 1), (True, True)))
    for claim in (Claim((0, 1), (True, True)), BRANCH, Claim(holds=(Setting("W", Side.RIGHT),))):
        assert area.order("2", "W", claim, throw=True).table.trains == ["1"]
    assert area.order("1", "W", BRANCH, throw=True).table.bulletins[0].exit == 1
    assert "train 1 has them" in area.call("Points.W.Throw", side="right").reason
    assert area.read("Points.W.Position") == "left"


def test_points_are_not_shown_as_detected_from_the_moment_they_are_commanded():
    area = Area()
    assert area.order("1", "W", BRANCH, throw=True).lies == ()
    assert area.read("Io.W_drive_right")
    area.lay("W", "right")
    area.scan(3)
    assert area.trains["1"].views["W"].lies == (("W", "right"),)  # Told without asking.


def test_a_restart_does_not_repeat_the_last_throw():
    area = Area()
    area.order("1", "W", BRANCH, throw=True)
    again = Area(stored=area.stored)
    again.scan(50)
    assert (again.read("Points.W.Position"), again.read("Reservation.W.Bulletins")) == ("left", ("1",))


def test_points_held_for_a_flank_can_be_run_over_that_way_only():
    area = Area()
    area.order("1", "W", Claim(holds=(Setting("W", Side.LEFT),)))
    assert trains(area.order("2", "W", BRANCH, throw=True)) == []
    assert trains(area.order("2", "W", STRAIGHT)) == ["2"]


def test_nothing_is_acknowledged_before_it_is_on_disk():
    area = Area()
    area.disk_works = False
    assert area.order("1", "west", UP) is None
    assert area.order("2", "west") is None
    assert area.order("2", "east") is not None
    area.disk_works = True
    area.scan(3)
    assert trains(area.trains["1"].views["west"]) == ["1"]


def test_nothing_is_granted_while_storage_fails():
    area = Area()
    area.controller.scan.records.failure = "the disk is full"
    assert trains(area.order("1", "west", UP)) == []


def test_a_bulletin_stays_until_an_operator_releases_it_and_that_is_recorded():
    area = Area()
    area.order("1", "west", UP)
    area.now += 10**15
    area.scan(5)
    assert Area(stored=area.stored).read("Reservation.west.Bulletins") == ("1",)
    assert not area.call("Reservation.west.Release", train="2").accepted
    assert area.call("Reservation.west.Release", train="1").accepted
    assert [event.message for event in area.events if event.source == "Reservation.west"] == [
        "west is reserved for train 1",
        "west is released from train 1",
        "ann released west from train 1",
    ]
    assert Area(stored=area.stored).read("Reservation.west.Bulletins") == ()


def test_a_block_outlasts_a_restart_and_blocked_points_may_keep_one_way_open():
    area = Area()
    area.call("Reservation.west.Block")
    area.call("Reservation.W.Block", as_they_lie=True)
    area = Area(stored=area.stored)
    assert trains(area.order("1", "west", UP)) == trains(area.order("1", "W", BRANCH, throw=True)) == []
    assert trains(area.order("1", "W", STRAIGHT)) == ["1"]
    area.call("Reservation.west.Unblock")
    assert trains(area.order("1", "west", UP)) == ["1"]


def test_without_stored_tables_nothing_is_granted_until_the_area_is_opened():
    area = Area(opened=False)
    assert trains(area.order("1", "east", UP)) == []
    assert "closed" in area.call("Points.W.Throw", side="right").reason
    for number, at in (("7", 200), ("9", 30), ("8", 400)):
        track = "main" if at == 30 else "west"
        assert area.call(
            "Reservation.Place", train=number, track=track, at=at, direction="up", length=90
        ).accepted
    assert area.read("Reservation.west.Bulletins") == ("7", "8", "9")
    assert area.read("Reservation.W.Bulletins") == area.read("Reservation.main.Bulletins") == ("9",)
    area.call("Reservation.OpenArea")
    assert trains(area.order("1", "east", UP)) == ["1"]
    late = area.call("Reservation.Place", train="5", track="east", at=500, direction="up", length=90)
    assert "train 1 has east" in late.reason


@pytest.mark.parametrize("damage", [{"format": 2}, {"format": 1, "bulletins": [["1", 0, 7]]}, "text"])
def test_a_table_that_cannot_be_read_keeps_the_area_closed(damage):
    area = Area(stored=Area().stored | {"reservation/table/west": damage})
    assert not area.read("Reservation.Open")
    assert "west" in area.read("Reservation.Tables")["Message"]


def test_tables_stored_for_another_layout_keep_the_area_closed():
    area = Area("line", stored=Area("loop").stored)
    assert not area.read("Reservation.Open")
    assert "another layout" in area.read("Reservation.Tables")["Message"]


def test_a_train_with_another_layout_is_ignored():
    area = Area()
    area.trains["1"] = StandIn("1", read_layout(LAYOUTS / "line.toml").layout)
    assert area.order("1", "west", UP) is None
    assert "train 1" in area.read("Reservation.Mismatch")["Message"]


@pytest.mark.parametrize(
    "claim", [Claim((0, 0)), Claim((5, 1)), Claim(holds=(Setting("nowhere", Side.LEFT),))]
)
def test_a_claim_that_makes_no_sense_changes_nothing(claim):
    area = Area()
    assert area.order("1", "west", claim, throw=True).table.version == 0
    assert not area.wayside.tripped
