import pytest

from ladder.diagnostics import InputError
from plc.safety.reservation.messages import Order
from plc.safety.reservation.table import Claim
from railplc.project.loading import load
from tests.rigs.device import Device
from tests.rigs.process import free_port, wait_until
from tests.rigs.wayside import Radio, edited, make_station, survive_kills


@pytest.fixture
def station(tmp_path):
    return make_station(tmp_path)


def test_a_reservation_throws_points_over_modbus(station, run):
    port = free_port()
    with Device() as rack, Radio(station, port) as radio:
        rack.discrete_inputs[0] = rack.discrete_inputs[3] = True
        wayside = run(edited(station, ("5502", str(rack.port)), ("24702", str(port))))
        wayside.wait_for("Points.P1.Position", "left")
        wayside.call("Reservation.OpenArea")
        radio.until(Order("P1", Claim((0, 2)), 0, throw=True), lambda view: view.table.bulletins)
        wait_until(lambda: rack.coils[1])
        rack.discrete_inputs[0:2] = False, True
        radio.until(Order("P1"), lambda view: view.lies == (("P1", "right"),))
        wait_until(lambda: not rack.coils[1])
        assert not any(values[0] for table, address, values in rack.writes if address == 0)


def test_kills_lose_no_acknowledged_bulletin(station):
    survive_kills(station, 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"rest"', '["west", "main"]'), "no wayside holds loop, east, P1, P2"),
        (('"rest"', '"rest", other = ["P2"]'), "the points P2 belong to another wayside"),
        (('"rest"', '"rest", other = ["wets"]'), "did you mean west"),
        (('"rest"', '["west"], a = ["west"], b = "rest"'), "both wayside and a hold west"),
        (("{ wayside =", "{ elsewhere ="), "holds no resource"),
        (('id = "P2"', 'id = "P3"'), "no machine is declared for the points P2"),
        (("slot = 1", "slot = 0"), "both have slot 0"),
        (('drive_right = "p1_drive_right"', 'drive_right = "p1_drive_left"'), "two owners"),
        (("ground = {", 'general = { everyone = "127.0.0.1:9",'), "needs the ground link"),
        (('"station.toml"', '"lost.toml"'), "lost.toml"),
    ],
)
def test_a_mistake_in_the_project_is_named(station, change, message):
    with pytest.raises(InputError, match=message):
        load([edited(station, change)])


def test_a_project_has_the_warnings_of_its_layout(station):
    layout = station / "station.toml"
    layout.write_text('joints = [["east.end", "nowhere.begin"]]\n' + layout.read_text())
    assert [warning.code for warning in load([station]).warnings] == ["Y010"]


TRAIN = """
io_list = "io.csv"
device = [{ name = "rack", tcp = "127.0.0.1:5502", addressing = "zero-based" }]
track = { layout = "station.toml", waysides = { wayside = "rest" } }
links = { key_file = "fleet.key", ground = { listen = "127.0.0.1:24703" } }
name = "cab"

[train]
number = 7
length = 50
speed = 20
start = { track = "west", at = 100 }
stops = [{ track = "main", at = 100 }]
odometer = "odometer"
speedometer = "speedometer"
traction = "traction"
brake = "brake"
emergency_release = "release"
"""
CAB = """name,table,address,type,direction,safe
odometer,input,0,float64,input,
speedometer,input,4,float32,input,
traction,holding,0,float32,output,0
brake,holding,2,float32,output,1
release,coil,0,bool,output,0
"""


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("0,float32,output,0", "0,float32,output,0.5"), "safe value of traction must be off"),
        (("bool,output,0", "bool,output,1"), "safe value of release must be off"),
        (("2,float32", "2,uint16"), "brake must take values from 0 to 1"),
        (('"main"', '"mian"'), "did you mean main"),
        (("number = 7", 'number = "wayside"'), "cannot have the name of a wayside"),
    ],
)
def test_a_mistake_in_a_train_is_named(station, change, message):
    (station / "railplc.toml").write_text(TRAIN.replace(*change))
    (station / "io.csv").write_text(CAB.replace(*change))
    with pytest.raises(InputError, match=message):
        load([station])
