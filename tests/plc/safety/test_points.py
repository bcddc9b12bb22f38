import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ladder.compiler import compile_program
from ladder.program import Source
from ladder.types import BOOL
from plc.safety.points import PointMachine, PointMachineSettings
from plc.scan.controller import Controller
from plc.scan.points import Point
from plc.scan.requests import Call, Caller, Role
from plc.scan.scan import SECOND
from plc.scan.scope import WiringError
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring

PERIOD = SECOND // 10
INPUTS = ("left", "right", "occupied", "locked")
OUTPUTS = ("drive_left", "drive_right")


class Bench:
    def __init__(self, stored=None, program=None, **inputs):
        self.stored, self.now = dict(stored or {}), 0
        points = [Point(f"Io.{name}", BOOL, name in OUTPUTS) for name in INPUTS + OUTPUTS]
        wiring = Wiring("test", PERIOD, points, self.stored)
        PointMachine(wiring, PointMachineSettings(id="P", **{name: name for name in INPUTS + OUTPUTS}))
        self.controller = Controller(
            wiring, program and compile_program([Source("main.st", program)], host=wiring.host())
        )
        self.set(**dict.fromkeys(INPUTS, False) | inputs)

    def set(self, **inputs):
        for name, value in inputs.items():
            cell = self.controller.cell(name if name in INPUTS else f"Points.P.{name}")
            cell.value, cell.quality = bool(value), Quality.STALE if value is None else Quality.GOOD
        self.scan()

    def scan(self, count=1, requests=()):
        answers = []
        for _ in range(count):
            self.now += PERIOD
            effects = self.controller.step(self.now, requests=requests)
            requests = ()
            answers += effects.answers
            for ticket, key, value in effects.records:
                self.stored[key] = value
                self.controller.scan.records.confirm(ticket)
        return answers

    def call(self, command, **arguments):
        call = Call(f"Points.P.{command}", arguments, Caller("ann", Role.OPERATOR))
        return self.scan(3, [(0, call)])[0][1]

    @property
    def position(self):
        return self.controller.cell("Points.P.Position").value

    @property
    def drives(self):
        return tuple(self.controller.cell(name).value for name in OUTPUTS)


def test_a_throw_drives_until_the_other_side_is_detected():
    points = Bench(left=True)
    assert points.position == "left"
    assert points.call("Throw", side="right").accepted
    assert (points.position, points.drives) == ("moving", (False, True))
    points.set(left=False)
    points.set(right=True)
    assert (points.position, points.drives) == ("right", (False, False))


@pytest.mark.parametrize(
    ("inputs", "why"),
    [
        ({"occupied": True}, "not proved clear"),
        ({"occupied": None}, "not proved clear"),
        ({"locked": True}, "locked"),
        ({"locked": None}, "locked"),
        ({"Lock": True}, "locked"),
        ({"right": None}, "cannot be read"),
    ],
)
def test_a_refused_throw_is_not_remembered(inputs, why):
    points = Bench(left=True)
    points.scan(3)
    points.set(**inputs)
    assert points.controller.cell("Points.P.Locked").value
    assert why in points.call("Throw", side="right").reason
    points.set(**dict.fromkeys(inputs, False))
    points.scan(5)
    assert (points.position, points.drives) == ("left", (False, False))


def test_a_movement_fails_after_twelve_seconds_and_stays_failed():
    points = Bench(left=True)
    points.call("Throw", side="right")
    points.scan(117)
    assert points.position == "moving"
    points.scan()
    assert (points.position, points.drives) == ("failed", (False, False))
    assert Bench(points.stored, left=True).position == "failed"
    assert not points.call("Throw", side="left").accepted


@pytest.mark.parametrize("contacts", [{"left": False}, {"right": True}, {"left": False, "right": True}])
def test_detection_lost_at_rest_latches_until_an_operator_resets(contacts):
    points = Bench(right=True)
    points.call("Throw", side="left")
    points.set(left=True, right=False)
    points.set(**contacts)
    assert points.position == "trailed"
    assert "trailed" in points.controller.cell("Points.P.Fault").value["Message"]
    points.set(left=True, right=False)
    assert (points.position, points.drives) == ("trailed", (False, False))
    again = Bench(points.stored)
    assert again.position == "trailed"
    assert again.call("Reset").accepted
    again.scan(200)
    assert (again.position, again.drives) == ("no_end_position", (False, False))
    assert Bench(again.stored, right=True).position == "right"


def test_stale_contacts_are_no_end_position_and_not_trailed():
    points = Bench(left=True)
    points.set(left=None, right=None)
    assert points.position == "no_end_position"
    points.set(left=True, right=False)
    assert points.position == "left"


def test_points_that_changed_while_unreadable_are_trailed():
    points = Bench(left=True)
    points.set(left=None, right=None)
    points.set(left=False, right=True)
    assert points.position == "trailed"


def test_a_movement_is_not_taken_up_again_after_stale_contacts():
    points = Bench(left=True)
    points.call("Throw", side="right")
    points.set(left=None)
    points.set(left=False)
    points.scan(5)
    assert (points.position, points.drives) == ("no_end_position", (False, False))


def test_only_a_fresh_request_of_a_program_moves_them():
    points = Bench(left=True)
    points.set(RequestRight=True)  # As a program leaves it in the first scan after a restart.
    points.scan(10)
    assert points.position == "left"
    points.set(RequestRight=False)
    points.set(RequestRight=True)
    assert points.drives == (False, True)


def test_the_stored_fault_of_the_first_release_opens():
    stored = json.loads((Path(__file__).parents[2] / "formats" / "reservation-1.json").read_text())["points"]
    assert Bench(stored, left=True).position == "trailed"
    assert Bench({"points/P": {"format": 99}}, left=True).position == "failed"


CHANGES = st.tuples(
    st.sampled_from([*INPUTS, "RequestLeft", "RequestRight"]), st.sampled_from([True, False, None])
)


@settings(max_examples=60)
@given(st.lists(CHANGES | st.sampled_from(["left", "right"]), max_size=40))
def test_whatever_happens_a_drive_starts_only_on_command_and_when_free(happenings):
    points, inputs = Bench(left=True), dict.fromkeys(INPUTS, False)
    for happening in happenings:
        before = points.drives
        if isinstance(happening, str):
            points.call("Throw", side=happening)
        else:
            inputs[happening[0]] = happening[1]
            points.set(**dict([happening]))
        assert not all(points.drives)
        if any(points.drives) and points.drives != before:
            assert isinstance(happening, str) or happening[0].startswith("Request")
            assert inputs["occupied"] is False and inputs["locked"] is False


SLOW_PROGRAM = """
PROGRAM main
  VAR_EXTERNAL left, Points_P_RequestRight, Points_P_Lock : BOOL; END_VAR
  VAR divisor : INT := 1; x : INT; hold : BOOL; END_VAR
  Points_P_RequestRight := left; Points_P_Lock := hold; x := 1 / divisor;
END_PROGRAM
CONFIGURATION c RESOURCE r ON PLC
  TASK slow(INTERVAL := T#1s, PRIORITY := 1); PROGRAM main WITH slow : main;
END_RESOURCE END_CONFIGURATION
"""


def test_a_request_that_returns_with_its_inputs_or_its_program_moves_nothing():
    points = Bench(program=SLOW_PROGRAM, left=None)
    for _ in range(2):
        points.set(left=True)
        points.scan(30)
        assert points.controller.cell("Points.P.RequestRight").value
        assert points.position == "left"
        points.set(left=None)
        points.scan(20)
    points.set(left=True)
    points.scan(30)
    points.controller.cell("main.divisor").value = 0
    points.scan(20)
    assert points.scan(30, [(0, Call("Scan.Reset", {}, Caller("ann", Role.OPERATOR)))])[0][1].accepted
    assert points.position == "left"


def test_a_program_fault_does_not_unlock_them():
    points = Bench(program=SLOW_PROGRAM, left=True)
    points.controller.cell("main.hold").value = True
    points.controller.cell("main.divisor").value = 0
    points.scan(20)
    assert points.controller.programs.fault
    assert "locked" in points.call("Throw", side="right").reason


def test_a_throw_is_not_kept_for_drives_that_cannot_be_written():
    points = Bench(left=True)
    points.controller.cell("drive_left").quality = Quality.STALE
    assert "drives cannot be written" in points.call("Throw", side="right").reason


def test_a_throw_is_judged_by_forced_inputs():
    points = Bench(left=True)
    mia = Caller("mia", Role.MAINTAINER)
    points.scan(1, [(0, Call("Scan.SetMaintenance", {"on": True}, mia))])
    points.scan(1, [(0, Call("Scan.Force", {"tag": "occupied", "value": "0"}, mia))])
    points.set(occupied=None)
    assert points.call("Throw", side="right").accepted
    assert points.drives == (False, True)


@pytest.mark.parametrize(
    ("safe", "right", "cause"), [(True, "right", "safe value of drive_left is on"), (False, "LEFT", "both")]
)
def test_unsafe_wiring_is_refused(safe, right, cause):
    wiring = Wiring("test", PERIOD, [Point(f"Io.{n}", BOOL, n in OUTPUTS, safe) for n in INPUTS + OUTPUTS])
    with pytest.raises(WiringError, match=cause):
        PointMachine(
            wiring, PointMachineSettings(id="P", left="left", right=right, **{n: n for n in OUTPUTS})
        )


def test_a_reset_that_cannot_be_stored_changes_nothing():
    points = Bench(left=True)
    points.set(left=False)
    points.set(left=True)
    controller, reset = points.controller, Call("Points.P.Reset", {}, Caller("ann", Role.OPERATOR))
    controller.step(points.now, requests=[(0, reset)])
    controller.scan.records.failure = "the disk is full"
    assert not points.scan(3)[0][1].accepted
    assert points.position == Bench(points.stored, left=True).position == "trailed"
