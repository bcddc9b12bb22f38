"""Each caption is held against what the plant and the controllers show."""

import shutil

import pytest

from plc.scan.scan import SECOND
from railplc.bundled import EXAMPLES
from railplc.demo import railway
from railplc.demo.story import STEPS
from railplc.project.loading import load
from railplc.security.fleet_key import create_key
from railplc.simulator.railway.railway import Railway
from railplc.simulator.scenario import Cause
from tests.railplc.demo.rig import Demo
from tests.rigs.process import railplc


def subject(demo, kind):
    return next(subject for subject in demo.world.subjects if isinstance(subject, kind))


def test_the_story_is_true_and_starts_over():
    demo = Demo()
    read, names = demo.read, demo.narrator.naming.service
    ours, ahead, oncoming = subject(demo, Railway).bodies

    demo.wait(
        lambda: read("X", "Composition.Units") == ("X",) and read("Y", "Composition.Units") == ("Y",), 3
    )
    demo.reach("The composition is confirmed")
    assert (read("Y", "Composition.State"), read("Y", "Composition.Units")) == ("confirmed", ("X", "~Y"))
    demo.reach("A master takes the I/O")
    assert [read(unit, "Guard.Holder") for unit in "XY"] == ["X.computer"] * 2
    assert read("Y.computer", "Association.Role") == "standby"
    assert read("Y", "Io.ready_lamp") and read("train", "Io.doors_released")
    assert read("train", "Composition.Units") == ("C", "~A", "F", "~B", "~G", "D", "E")
    assert not names.look_up("trn22567.ty02.etcs")

    demo.reach("It reserves track")
    assert names.look_up("trn22567.ty02.etcs")
    demo.reach("It crosses another train")
    assert "22567" in read("wayside", "Reservation.main.Bulletins")
    assert (ours.location.track, oncoming.location.track) == ("main", "loop")
    assert not read("X", "Io.doors_released")

    demo.reach("It follows a third")
    assert (ours.location.track, ahead.location.track) == ("east", "east")
    assert set(read("wayside", "Reservation.east.Bulletins")) == {"22567", "22565"}
    assert read("X", "Train.MovementAuthority.EndAt") < ahead.location.at - ahead.length
    assert not demo.alarms()

    demo.reach("The master dies")
    count = read("Y", "Io.signal_Count")
    assert count > 20 and ours.speed > 5
    demo.wait(lambda: demo.world.held or read("Y.computer", "Association.Driving"), 3)
    assert not demo.world.held and read("Y", "Io.signal_Count") >= count

    demo.reach("The train splits")
    assert oncoming.location.track == "west" and ours.location.at == pytest.approx(130, abs=3)
    demo.reach("Starting over")
    assert [read(unit, "Guard.Holder") for unit in "XY"] == ["X.computer", "Y.computer"]
    assert demo.time < 75 * SECOND

    demo.reach(STEPS[0].title)
    assert not names.look_up("trn22567.ty02.etcs")
    demo.reach("It crosses another train")
    assert (ours.spans(), ours.location.track) == ([(ours.front - 48, ours.front)], "main")
    assert (read("X", "Train.Track"), read("X", "Train.Length")) in (("west", 48), ("main", 48))
    assert not (demo.alarms() or demo.narrator.given_up or demo.world.journal.breaches)


def test_it_starts_over_from_a_wreck():
    demo = Demo()
    demo.reach("It crosses another train")
    demo.press("Couplers", "Tear apart X and Y")
    demo.press("Points", "Points trailed: P2")
    demo.press("Power cut", "wayside")
    demo.wait(lambda: demo.read("Y", "Integrity.Emergency"), 2)
    assert "A visitor has stepped in" in demo.panel.scene.caption
    assert demo.buttons()["Power cut", "wayside"].lit

    demo.press("The story", "Start over")
    demo.reach(STEPS[0].title)
    demo.reach("It follows a third")
    assert not any(button.lit for button in demo.buttons().values())
    assert not (demo.alarms() or demo.narrator.given_up or demo.world.journal.breaches)


def test_it_gives_up_on_a_train_that_a_remote_driver_has_abandoned():
    demo = Demo()
    demo.reach("The train registers its number")
    demo.nodes["X"].call("RemoteDriving.Take", key=7)
    demo.nodes["wayside"].call("Reservation.east.Block")
    demo.reach("Starting over")
    assert "waited in vain for 22567 to pass P1" in demo.panel.scene.caption
    demo.reach(STEPS[0].title)
    assert demo.read("X", "RemoteDriving.State") == "automatic"
    assert not demo.read("wayside", "Reservation.east.Blocked")


def test_paused_it_stays_at_its_step_and_every_fault_has_a_button():
    demo = Demo()
    demo.reach("A master takes the I/O")
    demo.press("The story", "Pause")
    offered = {b.arguments["cause"] for b in demo.buttons().values() if b.command == "Plant.Fault"}
    assert offered == {cause.name.lower() for cause in Cause}

    demo.press("The story", "Tree on the line")
    assert [tree.track for tree in demo.narrator.naming.obstacles] == ["east"]
    demo.press("The 14-car train", "Coupler open: F to B")
    demo.press("Faults of the units", "Detector dead: Y2")
    demo.wait(lambda: demo.read("train", "Composition.Faults") and demo.read("X", "Composition.Faults"))
    found = [demo.read(name, "Composition.Faults")[0] for name in ("train", "X")]
    assert [(f["Cause"], f["Where"]) for f in found] == [("coupler-open", "F,B"), ("detector-dead", "Y2")]
    assert not demo.read("train", "Io.doors_released")

    demo.press("The 14-car train", "Coupler open: F to B")
    demo.press("Faults of the units", "Detector dead: Y2")
    demo.wait(lambda: demo.read("train", "Io.doors_released") and demo.read("X", "Composition.Confirmed"))
    assert demo.panel.scene.title == "A master takes the I/O"
    demo.press("The story", "Pause")
    demo.reach("It reserves track")


def test_its_projects_are_ordinary_ones(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    create_key(tmp_path / "railway" / "fleet.key")
    assert railplc("dns", "key", tmp_path / "railway" / "tsig.key").returncode == 0
    for folder in railway.PROJECTS:
        assert load([tmp_path / folder.relative_to(EXAMPLES)]).warnings == ()
