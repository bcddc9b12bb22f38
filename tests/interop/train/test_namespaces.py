"""Three `railplc run` processes, each on a host of its own. It needs iproute2, and the right to use it."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from railplc.security.fleet_key import create_key
from tests.rigs.process import RunningController

ROOT = Path(__file__).parents[3]
COUPLINGS = [(("A", "rear"), ("B", "rear")), (("B", "front"), ("C", "front"))]
PROJECT = """
[[device]]
name = "rack"
tcp = "127.0.0.1:{port}"
addressing = "zero-based"
timeout = "2s"
points = [
  {{ name = "front_free", table = "discrete", address = 0 }},
  {{ name = "front_occupied", table = "discrete", address = 1 }},
  {{ name = "rear_free", table = "discrete", address = 2 }},
  {{ name = "rear_occupied", table = "discrete", address = 3 }},
]

[links]
key_file = "../fleet.key"
tick = "20ms"
general = {{ interface = "general" }}
front = {{ interface = "front" }}
rear = {{ interface = "rear" }}

[unit]
id = "{unit}"
cars = [{{ id = "{unit}1" }}, {{ id = "{unit}2" }}]
couplers.front = {{ free = "front_free", occupied = "front_occupied" }}
couplers.rear = {{ free = "rear_free", occupied = "rear_occupied" }}

[composition]
methods = ["handshake", "chain"]
"""


def host(name):
    return f"railplc-{os.getpid()}-{name}"


def ip(name, command):
    subprocess.run(["ip", "-n", host(name), *command.split()], check=True)


def lay_cables(stack):
    """Only the general network has IP addresses."""
    for name in ("switch", *"ABC"):
        subprocess.run(["ip", "netns", "add", host(name)], check=True)
        stack.callback(subprocess.run, ["ip", "netns", "delete", host(name)], check=True)
    ip("switch", "link add train up type bridge")
    for (one, end), (other, other_end) in [
        *COUPLINGS,
        (("A", "front"), ("switch", "a")),
        (("C", "rear"), ("switch", "c")),
    ]:
        ip(one, f"link add name {end} type veth peer name {other_end} netns {host(other)}")
    for number, unit in enumerate("ABC", 1):
        ip(unit, f"link add general type veth peer name port{unit} netns {host('switch')}")
        ip("switch", f"link set port{unit} master train up")
        ip(unit, f"address add 192.0.2.{number}/24 dev general")
        for interface in ("lo", "general", "front", "rear"):
            ip(unit, f"link set {interface} up")


def start(stack, folder, unit):
    inside = ["ip", "netns", "exec", host(unit)]
    coupled = [any((unit, end) in coupling for coupling in COUPLINGS) for end in ("front", "rear")]
    contacts = [str(int(closed)) for occupied in coupled for closed in (not occupied, occupied)]
    command = [*inside, sys.executable, "-m", "tests.interop.train.contacts", *contacts]
    device = stack.enter_context(
        subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    )
    folder.mkdir()
    (folder / "railplc.toml").write_text(PROJECT.format(unit=unit, port=int(device.stdout.readline())))
    return stack.enter_context(RunningController(folder, state=folder / "state", prefix=inside))


@pytest.fixture
def train(tmp_path):
    create_key(tmp_path / "fleet.key")
    with ExitStack() as stack:
        lay_cables(stack)
        yield [start(stack, tmp_path / unit, unit) for unit in "ABC"]


def test_a_cut_link_is_located_and_the_train_is_confirmed_again_when_it_is_mended(train):
    def all_confirm():
        for unit in train:
            unit.wait_for("Composition.State", "confirmed")
            unit.wait_for("Composition.Units", ["A", "~B", "C"])
            unit.wait_for("Composition.Cars", ["A1", "A2", "B2", "B1", "C1", "C2"])

    all_confirm()
    ip("C", "link set front down")
    for unit in train:
        unit.wait_for(
            "Composition.Value",
            lambda value: (
                (value["State"], value["Units"], [(f["Cause"], f["Where"]) for f in value["Faults"]])
                == ("failed", [], [("link-down", "B,C")])
            ),
        )
    ip("C", "link set front up")
    all_confirm()
