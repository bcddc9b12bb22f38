import json
import signal
import urllib.error
import urllib.request

import pytest

from ladder.diagnostics import InputError
from plc.endpoint import Endpoint
from railplc.project.loading import load
from railplc.project.naming import Naming, with_dashboard_at
from railplc.security.fleet_key import create_key
from tests.rigs.named_line import LAYOUT
from tests.rigs.names import Names, embedded, make_key
from tests.rigs.process import ANY_PORT, RunningController, free_port, railplc, wait_until

SERVERS = '[naming]\nservers = ["127.0.0.1:5300"]\n'
TRAIN = SERVERS + 'key_file = "tsig.key"\nengine = 1\n'


def project(folder, text):
    folder.mkdir(exist_ok=True)
    make_key(folder)
    (folder / "railplc.toml").write_text('name = "station"\nrealtime = false\nsilence = "5s"\n' + text)
    return folder


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SERVERS + "engine = 1", "no way to register"),
        (SERVERS + 'number = "1"', "also needs engine"),
        (SERVERS + 'key_file = "lost.key"', "there is no file"),
        (SERVERS + "waysides = { station = 1 }", "needs a key"),
        (SERVERS + "waysides = { a = 1, b = 1 }", "same ETCS id"),
        ('[naming]\nservers = ["dns.example:53"]', "IP address"),
        (TRAIN + 'number = "1.2"', "not a running number"),
        (TRAIN + 'balise = "reader"', "ground link"),
        (TRAIN + "ports = { expires = 1 }", "uses the key expires"),
        (TRAIN + '[remote_driving]\ncamera = "http://127.0.0.1:1/"', "only a supervised train"),
        (TRAIN + '[remote_driving]\ncamera = "rtsp://127.0.0.1/"', "http or https"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load([project(tmp_path, text)])


def test_the_dashboards_port_is_published_unless_another_is_given(tmp_path):
    assert load([project(tmp_path, TRAIN)]).part(Naming).ports == {"web": 8080}
    assert load([project(tmp_path, TRAIN + "ports = { web = 443 }")]).part(Naming).ports == {"web": 443}


@pytest.mark.parametrize("dashboard", [None, Endpoint("127.0.0.1", 0)])
def test_a_dashboard_that_is_off_or_on_any_port_is_published_only_if_the_project_says_so(tmp_path, dashboard):
    for text, ports in ((TRAIN, {}), (TRAIN + "ports = { web = 443 }", {"web": 443})):
        assert with_dashboard_at(load([project(tmp_path, text)]), dashboard).part(Naming).ports == ports


ON_BOARD = """
links = { key_file = "fleet.key", ground = { listen = "127.0.0.1:5003" } }
track = { layout = "line.toml", waysides = { junction = "rest" } }
remote_driving = { camera = "http://127.0.0.1:1/" }

[[device]]
name = "cab"
tcp = "127.0.0.1:1"
addressing = "zero-based"
points = [
    { name = "run", table = "input", address = 0, type = "REAL" },
    { name = "speed", table = "input", address = 2, type = "REAL" },
    { name = "area", table = "input", address = 4, type = "UDINT" },
    { name = "pull", table = "holding", address = 0, type = "REAL", direction = "output" },
    { name = "brake", table = "holding", address = 2, type = "REAL", direction = "output" },
    { name = "release", table = "coil", address = 0, direction = "output" },
]

[train]
number = "id000001"
length = 50
speed = 20
start = { track = "west", at = 300 }
odometer = "run"
speedometer = "speed"
traction = "pull"
brake = "brake"
emergency_release = "release"

[naming]
servers = ["127.0.0.1:5300"]
waysides = { junction = 0x93c0f5 }
engine = 1
number = 22567
balise = "area"
"""


def on_board_project(folder, text):
    (folder / "line.toml").write_text(LAYOUT)
    create_key(folder / "fleet.key")
    return load([project(folder, text)])


def test_a_train_that_signs_with_its_hardware_name_may_have_any_number(tmp_path):
    train = on_board_project(tmp_path, ON_BOARD)
    assert train.part(Naming).ports == {"port": 5003, "web": 8080}
    controller = train.controller()
    assert controller.cell("Registration.Name").value == "trn22567.ty02.etcs"
    assert "RemoteDriving.Take" in controller.description.commands


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ('"id000001"', '"9"', "22567 here, and 9 in"),
        ('"id000001"', '"a_b"', "could not find this one"),
        ('"id000001"', '"id000002"', "the name of another engine"),
        ("waysides = { junction = 0x93c0f5 }", "", "cannot find the wayside junction"),
        ('balise = "area"', 'balise = "aera"', "aera, which does not exist"),
        ('1/" }', '1/", timeout = "5ms" }', "at least two scans"),
    ],
)
def test_a_train_whose_tables_disagree_is_refused(tmp_path, good, bad, message):
    with pytest.raises(InputError, match=message):
        on_board_project(tmp_path, ON_BOARD.replace(good, bad))


def get(server, path):
    try:
        with urllib.request.urlopen(f"http://{server.endpoint('web')}/api/v1/driving/{path}") as answer:
            return answer.status, json.load(answer)
    except urllib.error.HTTPError as error:
        with error:
            return error.code, json.load(error)


def test_a_control_centre_finds_a_real_train_by_its_number_until_it_vanishes(tmp_path):
    train, centre = tmp_path / "train", tmp_path / "centre"
    train.mkdir()
    with embedded(train) as server:
        names = Names(train / "tsig.key", server.endpoint("dns").port)
        project(train, TRAIN.replace("5300", str(names.port)) + 'lease = "3s"')
        project(centre, SERVERS.replace("5300", str(names.port)))
        with (
            RunningController(train, state=train / "state", web=f"127.0.0.1:{free_port()}") as on_board,
            RunningController(centre, state=centre / "state", web=ANY_PORT) as ground,
        ):
            assert get(ground, "trains/022567")[0] == 404
            assert get(ground, "trains/a_b")[0] == 400
            entry = railplc("call", "Registration.EnterNumber", "number=022567", "--state", on_board.state)
            assert entry.returncode == 0, entry.stderr
            found = wait_until(lambda: get(ground, "trains/022567")[1].get("url"))
            assert found == f"http://{on_board.endpoint('web')}/#/driving?number=022567"
            on_board.signal_all(signal.SIGSTOP)
            wait_until(lambda: names.addresses("trn022567", "id000001") == [None, None])
            on_board.signal_all(signal.SIGCONT)
            wait_until(lambda: names.addresses("trn022567") == ["127.0.0.1"])
