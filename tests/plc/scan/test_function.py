from enum import StrEnum, auto

import pytest

from plc.scan.chart import Chart
from plc.scan.function import MissedBeat, SafetyFunction
from plc.scan.scope import WiringError
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring
from tests.rigs.lamp import CHART, PERIOD, POINTS, Lamp, Rig, State


def lit(build=lambda wiring: None):
    rig = Rig(build)
    rig["switch"].value = True
    rig.scan()
    assert rig["lamp"].value
    return rig


def test_a_transition_shows_in_tags_and_as_an_event():
    rig = lit()
    assert rig["Lamp.State"].value == State.LIT
    assert rig["Lamp.LastTransition"].value == "dark -> lit: switched on"
    assert [(e.kind, e.source, e.details["after"]) for e in rig.events] == [("transition", "Lamp", "lit")]
    rig.scan()
    assert (rig.lamp.machine.elapsed, rig["Lamp.Heartbeat"].value, rig["Lamp.Lightings"].value) == (
        PERIOD,
        2,
        1,
    )


def test_a_stale_input_is_unknown():
    rig = lit()
    rig["switch"].quality = Quality.STALE
    rig.scan()
    assert not rig["lamp"].value


@pytest.mark.parametrize(
    ("error", "cause"), [(KeyError("oops"), "KeyError in "), (MissedBeat(), "heartbeat")]
)
def test_a_failed_step_latches_the_safe_state_and_names_the_cause(error, cause):
    def sabotage():
        raise error

    rig = lit()
    rig.lamp.sabotage = sabotage
    rig.scan()
    rig.lamp.sabotage = None
    rig.scan()
    assert not rig["lamp"].value
    assert (rig["Lamp.State"].value, rig["Lamp.State"].quality) == (State.DARK, Quality.STOPPED)
    assert rig["Lamp.Heartbeat"].value == 0
    assert cause in rig["Lamp.Tripped"].value["Message"]
    assert rig.call("Lamp.Note", number=1).reason == "Lamp has tripped"


def test_a_function_trips_with_one_that_it_needs():
    class Follower(SafetyFunction):
        def step(self):
            pass

    def build(wiring):
        Follower(wiring.scope("Follower", "Follower"), needs=wiring.functions[:1])

    rig = lit(build)
    assert "ZeroDivisionError" in rig.call("Lamp.Note", number=0).reason
    assert rig["Follower.Tripped"].value["Message"] == "Follower tripped: it needs Lamp, which tripped"


def test_stopping_puts_every_output_safe():
    rig = lit()
    rig["valve"].value = 99
    rig.controller.stop()
    assert (rig["lamp"].value, rig["valve"].value, rig["Scan.State"].value) == (False, 7, "stopped")


def test_an_output_has_one_owner():
    wiring = Wiring("rig", PERIOD, POINTS)
    Lamp(wiring)
    with pytest.raises(WiringError, match="lamp has two owners, Lamp and Other"):
        wiring.scope("Other", "Other").output("lamp")


def test_an_unknown_point_gets_a_suggestion():
    with pytest.raises(WiringError) as raised:
        Wiring("rig", PERIOD, POINTS).scope("Other", "Other").input("swich")
    assert raised.value.hint == "did you mean switch?"


def test_misspellings_fail_when_the_machine_is_built():
    class Other(StrEnum):
        DIM = auto()

    class Misspelt(Lamp):
        def on_enter_lite(self):
            pass

    with pytest.raises(ValueError, match="no state dim"):
        Chart("Lamp", State, [(State.DARK, Other.DIM, "switched_on")])
    with pytest.raises(ValueError, match="no state lite"):
        Misspelt(Wiring("rig", PERIOD, POINTS))
    with pytest.raises(AttributeError, match="switched_on"):
        Wiring("rig", PERIOD).scope("Other", "Other").machine(CHART, object())
