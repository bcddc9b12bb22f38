import pytest

from plc.safety.addressing.directory import Directory
from plc.scan.scan import SECOND
from railplc.simulator.naming.service import at_once
from tests.rigs.named_line import NamedLine, train

EACH = 'waysides = "each"'
BY_HAND = 'entered = { id000001 = "1000s" }'
STATE = "Registration.State"


def registered(folder, *trains, **keys):
    line = NamedLine(folder, *(trains or [train("22567")]), **keys)
    for body in line.railway.bodies:
        line.reaches(body.controller, STATE, "registered", 20)
    return line


def trains_at(line, wayside):
    return [(t["Number"], t["Standing"]) for t in line.nodes[wayside].read("Area.Trains")]


def test_a_train_is_registered_by_the_controller_that_the_balise_names(tmp_path):
    line = registered(tmp_path)
    assert line.address("trn22567") == line.address("id000001") == line.naming.hosts["22567"]
    assert line.nodes["22567"].read("Registration.Via") == "wayside"
    assert trains_at(line, "wayside") == [("22567", "registered")]
    assert line.nodes["wayside"].read("Area.State") == "registered"


def test_a_wayside_that_the_project_does_not_list_is_found_by_its_static_entry(tmp_path):
    line = NamedLine(tmp_path, train("22567"))
    directory = next(f for f in line.nodes["22567"].controller.functions if isinstance(f, Directory))
    directory._waysides.clear()
    line.reaches("22567", "Registration.Via", "wayside")


@pytest.mark.parametrize("naming", ['direct = ["22567"]', 'uncovered = ["west"]'])
def test_a_train_outside_any_area_registers_and_deregisters_itself(tmp_path, naming):
    line = registered(tmp_path, naming=naming)
    assert line.address("trn22567")
    assert not trains_at(line, "wayside")
    assert not line.call("22567", "Registration.EndJourney")
    line.reaches("22567", STATE, "idle", 1)
    assert line.address("trn22567") is line.address("id000001") is None


def test_a_number_is_entered_by_command_or_tag_and_replaces_the_old_one(tmp_path):
    line = NamedLine(tmp_path, train("id000001"), naming=BY_HAND)
    assert line.throughout(2, lambda: not line.address("id000001"))
    assert "not a running number" in line.call("id000001", "Registration.EnterNumber", number="1.2")
    assert not line.call("id000001", "Registration.EnterNumber", number=" 007A ")
    assert line.within(3, lambda: line.address("trn007A"))
    line.write("id000001", "Registration.NumberEntry", "7")
    assert line.within(3, lambda: line.address("trn7"))
    assert not line.address("trn007A")
    line.write("id000001", "Registration.NumberEntry", "no good")
    assert line.nodes["id000001"].read("Registration.EntryRefused")["Active"]
    line.write("id000001", "Registration.NumberEntry", "")
    assert line.throughout(2, lambda: line.address("trn7"))
    line.write("id000001", "Registration.RequestEnd", True)
    assert line.within(3, lambda: not line.address("trn7"))


def test_a_train_that_signs_bulletins_with_its_running_number_takes_no_other(tmp_path):
    assert "as 22567" in registered(tmp_path).call("22567", "Registration.EnterNumber", number="9")


def test_a_handover_leaves_no_gap_and_the_former_controller_lets_go(tmp_path):
    line = registered(tmp_path, train("22567", at=550, goal=200), top=EACH)
    first = line.nodes["22567"].read("Registration.Via")
    assert line.throughout(45, lambda: line.address("trn22567"))
    last = line.nodes["22567"].read("Registration.Via")
    assert last not in ("", first)
    assert (trains_at(line, first), trains_at(line, last)) == ([], [("22567", "registered")])


def test_the_former_controllers_late_removal_spares_the_new_registration(tmp_path):
    line = registered(tmp_path, train("22567", at=550, goal=400), top=EACH, naming='lease = "9s"')
    node = line.nodes["22567"]
    first = node.read("Registration.Via")
    line.reaches("22567", STATE, "handing_over", 60)
    line.world.network.partitions.add(("22567", first))
    assert line.throughout(4, lambda: trains_at(line, first))
    assert node.read("Registration.Via") not in ("", first)
    assert line.throughout(8, lambda: line.address("trn22567"))
    assert not trains_at(line, first)


def test_a_new_address_replaces_the_old_one(tmp_path):
    line = registered(tmp_path)
    new = line.naming.log_in("22567")
    assert line.within(2, lambda: line.address("trn22567") == line.address("id000001") == new)


def test_a_number_that_another_engine_holds_is_refused_until_it_is_given_up(tmp_path):
    line = NamedLine(tmp_path, train("id000001"), train("22567", "main"), naming=BY_HAND + '\nlease = "6s"')
    line.reaches("22567", STATE, "registered")
    line.call("id000001", "Registration.EnterNumber", number="22567")
    line.reaches("id000001", STATE, "conflict")
    assert "held by engine 2" in line.nodes["id000001"].read("Registration.Fault")["Message"]
    assert line.throughout(8, lambda: line.address("trn22567") == line.naming.hosts["22567"])
    line.call("22567", "Registration.EndJourney")
    line.reaches("id000001", STATE, "registered")
    assert line.address("trn22567") == line.naming.hosts["id000001"]
    assert not line.nodes["id000001"].read("Registration.Fault")["Active"]


@pytest.mark.parametrize("route", ["", 'direct = ["22567"]'])
def test_a_lease_is_renewed_and_runs_out_when_the_train_vanishes(tmp_path, route):
    line = registered(tmp_path, naming=f'lease = "6s"\n{route}')
    assert line.throughout(13, lambda: line.address("trn22567"))
    line.world.network.down.add("22567")
    assert line.within(6.1, lambda: not line.address("trn22567"))
    line.reaches("22567", STATE, "registering", 0.1)
    assert line.within(5, lambda: line.nodes["22567"].read("Registration.Fault")["Active"])
    assert not trains_at(line, "wayside")
    line.world.network.down.clear()
    assert line.within(5, lambda: line.address("trn22567"))


def test_a_train_keeps_its_number_over_a_restart_even_behind_a_newer_version(tmp_path):
    line = registered(tmp_path)
    line.nodes["22567"].crash()
    at_once(line.naming.service.registrar().register(1, "22567", "192.0.2.1", 600 * SECOND, 2**62))
    line.nodes["22567"].restart()
    line.reaches("22567", STATE, "registered", 3)
    assert line.address("trn22567") == line.naming.hosts["22567"]


def test_a_train_registers_itself_while_its_wayside_is_down_and_then_goes_back(tmp_path):
    line = registered(tmp_path, naming='lease = "9s"')
    line.nodes["wayside"].crash()
    assert line.throughout(15, lambda: line.address("trn22567"))
    assert line.nodes["22567"].read("Registration.Via") == ""
    line.nodes["wayside"].restart()
    line.reaches("22567", "Registration.Via", "wayside")


def test_a_train_deregisters_after_it_has_arrived(tmp_path):
    line = registered(tmp_path, train("22567", "main", 100, goal=150), naming='linger = "5s"')
    line.reaches("22567", "Train.State", "arrived", 60)
    assert line.throughout(4, lambda: line.address("trn22567"))
    line.reaches("22567", STATE, "idle", 3)
    assert not line.address("trn22567")
    line.reaches("wayside", "Area.State", "empty", 1)


@pytest.mark.parametrize("leader", ["22567", "id000001"])
def test_a_follower_finds_its_leader_by_name_and_losing_the_names_disturbs_neither(tmp_path, leader):
    trains = train(leader, "main", 400, 1100, "speed = 10"), train("22569", "main", 100, 1000)
    line = registered(tmp_path, *trains)
    line.reaches(leader, "Train.Follower", "22569", 30)
    line.naming.service.reachable = False
    line.reaches("wayside", "Area.State", "cut_off", 15)
    assert not line.run.finish()
    assert [body.location.at for body in line.railway.bodies] == pytest.approx([1100, 1000], abs=10)


def test_without_the_names_a_train_cannot_begin_to_talk(tmp_path):
    line = NamedLine(tmp_path, train("22567", goal=200))
    line.naming.service.reachable = False
    assert line.throughout(8, lambda: not line.railway.bodies[0].speed)
    assert line.nodes["22567"].read("Directory.Unavailable")["Active"]
    line.naming.service.reachable = True
    assert line.within(15, lambda: line.railway.bodies[0].speed)
