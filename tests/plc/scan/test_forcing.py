import pytest

from ladder.types import INT
from plc.scan.requests import Call, Patch, Write
from plc.scan.tags import Quality
from tests.rigs.lamp import MAINTAINER, Rig


def in_maintenance():
    rig = Rig()
    assert rig.call("Scan.SetMaintenance", on=True).accepted
    return rig


def test_a_force_shows_in_the_quality_and_expires():
    rig = Rig()
    assert rig.call("Scan.Force", tag="%qw0", value="16#10", duration="30ms").accepted
    seen = []
    for _ in range(4):
        seen.append((rig["valve"].value, rig["valve"].quality, rig["Scan.Forces"].value))
        rig.scan()
    assert seen == [(16, Quality.FORCED, 1)] * 3 + [(7, Quality.WAITING, 0)]
    assert rig.events[-1].message == "Io.valve is no longer forced to 16: it expired"


@pytest.mark.parametrize("tag", ["switch", "lamp", "Lamp.State", "Lamp.Wanted"])
def test_a_safety_functions_tags_need_maintenance_mode(tag):
    assert "maintenance mode" in Rig().call("Scan.Force", tag=tag, value="1").reason
    assert in_maintenance().call("Scan.Force", tag=tag, value="1").accepted


def test_leaving_maintenance_ends_only_the_guarded_forces():
    rig = in_maintenance()
    rig.call("Scan.Force", tag="switch", value="TRUE")
    rig.call("Scan.Force", tag="valve", value="5")
    assert rig["lamp"].value
    rig.call("Scan.SetMaintenance", on=False)
    assert (rig["lamp"].value, rig["switch"].quality, rig["valve"].value) == (False, Quality.GOOD, 5)


def test_a_function_carries_on_beneath_a_force_on_its_own_tag():
    rig = in_maintenance()
    rig.call("Scan.Force", tag="Lamp.Lightings", value="50")
    rig["switch"].value = True
    rig.scan()
    assert rig["Lamp.Lightings"].value == 50
    rig.call("Scan.Unforce", tag="lamp.lightings")
    assert (rig["Lamp.Lightings"].value, rig["Lamp.Lightings"].quality) == (1, Quality.GOOD)


def test_a_trip_overrides_a_force_on_the_output():
    rig = in_maintenance()
    rig.call("Scan.Force", tag="lamp", value="1")
    assert rig["lamp"].value
    rig.call("Lamp.Note", number=0)
    assert not rig["lamp"].value


def test_a_forced_tag_cannot_be_written():
    rig = Rig()
    rig.call("Scan.Force", tag="valve", value="5")
    assert rig.scan(Write((Patch("valve", INT.encode(1)),), MAINTAINER))[0].reason == "Io.valve is forced"


def test_the_controllers_status_cannot_be_forced():
    assert not in_maintenance().call("Scan.Force", tag="Scan.Maintenance", value="1").accepted


def test_an_input_never_shows_its_safe_value_as_good_when_a_force_ends():
    rig = in_maintenance()
    controller = rig.controller
    rig["switch"].value = True
    inputs = bytes(controller.memory[controller.description.inputs])
    rig.call("Scan.Force", tag="switch", value="TRUE")
    controller.step(10**9, inputs=inputs, requests=[(0, Call("Scan.UnforceAll", {}, MAINTAINER))])
    assert (rig["switch"].value, rig["switch"].quality, rig["lamp"].value) == (True, Quality.GOOD, True)


def test_the_scan_does_not_search_for_a_name_to_suggest():
    assert Rig().call("Scan.Force", tag="valv", value="1").reason == "there is no tag valv"
