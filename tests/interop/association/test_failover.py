"""Two units and two computers as four `railplc run` processes, with Modbus devices that record writes."""

import signal
import socket
from contextlib import ExitStack
from dataclasses import dataclass

import pytest

from railplc.security.fleet_key import create_key
from tests.rigs.device import Device
from tests.rigs.process import RunningController, wait_until

# The times are long, so that a stall of a busy host is not taken for a death.
FLEET = """
[association]
lease = "1s"
hold = "6s"
silence = "6s"
inputs = {{ Button = "BOOL" }}
outputs = {{ Count = "UINT", Latched = "BOOL" }}

[links]
key_file = "../fleet.key"
tick = "50ms"
general = {{ listen = "127.0.0.1:0", everyone = "127.255.255.255:{general}" }}
"""
UNIT = """
front = {{ listen = "127.0.0.1:{front[0]}", everyone = "127.0.0.1:{front[1]}" }}
rear = {{ listen = "127.0.0.1:{rear[0]}", everyone = "127.0.0.1:{rear[1]}" }}

[association.guard]
standstill = "standstill"
emergency_loop = "emergency_loop"
brake_release = "brake_release"
points = {{ Button = "button", Count = "count", Latched = "latched" }}

[unit]
id = "{unit}"
cars = [{{ id = "{unit}1" }}]
couplers.front = {{ free = "front_free", occupied = "front_occupied" }}
couplers.rear = {{ free = "rear_free", occupied = "rear_occupied" }}

[composition]
methods = ["handshake", "chain"]

[[device]]
name = "rack"
tcp = "127.0.0.1:{port}"
addressing = "zero-based"
period = "50ms"
timeout = "3s"
points = [
  {{ name = "front_free", table = "discrete", address = 0 }},
  {{ name = "front_occupied", table = "discrete", address = 1 }},
  {{ name = "rear_free", table = "discrete", address = 2 }},
  {{ name = "rear_occupied", table = "discrete", address = 3 }},
  {{ name = "standstill", table = "discrete", address = 4 }},
  {{ name = "button", table = "discrete", address = 5 }},
  {{ name = "emergency_loop", table = "coil", address = 0, direction = "output" }},
  {{ name = "brake_release", table = "coil", address = 1, direction = "output" }},
  {{ name = "latched", table = "coil", address = 2, direction = "output" }},
  {{ name = "count", table = "holding", address = 0, type = "uint16", direction = "output" }},
]
"""
PROGRAM = """
PROGRAM train
VAR_EXTERNAL
    Units_Inputs : ARRAY [1..63] OF UnitInputs;
    Units_Outputs : ARRAY [1..63] OF UnitOutputs;
END_VAR
VAR tick : TON; ticks : CTU; latch : SR; i : INT; END_VAR
    tick(IN := NOT tick.Q, PT := T#100ms);
    ticks(CU := tick.Q);
    latch(S1 := Units_Inputs[2].Button);
    FOR i := 1 TO 2 DO
        Units_Outputs[i].Count := INT_TO_UINT(ticks.CV);
        Units_Outputs[i].Latched := latch.Q1;
    END_FOR;
END_PROGRAM
"""
BUTTON = 5


@dataclass
class Train:
    devices: list[Device]
    units: list[RunningController]
    master: RunningController
    standby: RunningController

    def counts_on(self):
        start = max(device.holding_registers[0] for device in self.devices)
        wait_until(
            lambda: all(device.holding_registers[0] > start + 3 for device in self.devices), "the count"
        )


def udp_socket():
    opened = socket.socket(type=socket.SOCK_DGRAM)
    opened.bind(("127.0.0.1", 0))
    return opened


@pytest.fixture
def train(tmp_path):
    create_key(tmp_path / "fleet.key")
    (tmp_path / "train.st").write_text(PROGRAM)
    with ExitStack() as stack:

        def start(name, text, keys=""):
            (folder := tmp_path / name).mkdir()
            head = f'period = "20ms"\nsilence = "6s"\nrealtime = false\n{keys}'
            (folder / "railplc.toml").write_text(head + FLEET.format(general=general) + text)
            return stack.enter_context(RunningController(folder, state=folder / "state"))

        free_end = 0, stack.enter_context(udp_socket()).getsockname()[1]
        with udp_socket() as first, udp_socket() as second, udp_socket() as third:
            general, *joint = (opened.getsockname()[1] for opened in (first, second, third))
        devices, units = [stack.enter_context(Device()) for _ in "AB"], []
        for unit, device, ends in zip(
            "AB", devices, [(free_end, joint), (joint[::-1], free_end)], strict=True
        ):
            device.discrete_inputs[:5] = [unit == "A", unit == "B", unit == "B", unit == "A", True]
            units.append(start(unit, UNIT.format(unit=unit, port=device.port, front=ends[0], rear=ends[1])))
        computers = [
            start(
                f"{unit}.computer", f'[association.computer]\nunit = "{unit}"', 'programs = ["../train.st"]'
            )
            for unit in "AB"
        ]
        computers[0].wait_for("Association.Role", "master")
        computers[1].wait_for("Association.InStep", True)
        train = Train(devices, units, *computers)
        devices[1].discrete_inputs[BUTTON] = True
        wait_until(lambda: all(device.coils[:3] == [True] * 3 for device in devices), "the outputs")
        devices[1].discrete_inputs[BUTTON] = False
        train.standby.wait_for("Units.Inputs[2].Button", False)
        train.counts_on()
        yield train


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "paused"])
def test_the_devices_see_no_glitch_when_the_master_fails(train, blow):
    marks = [(len(device.writes), device.holding_registers[0]) for device in train.devices]
    epoch = train.master.read("Association.Epoch")
    train.master.signal_all(blow)
    train.standby.wait_for("Association.Driving", True)
    train.counts_on()
    if blow == signal.SIGSTOP:
        train.master.signal_all(signal.SIGCONT)
        train.master.wait_for("Association.Role", "standby")
        train.standby.wait_for("Association.InStep", True)
        train.counts_on()

    for unit in train.units:
        assert (unit.read("Guard.Holder"), unit.read("Guard.Epoch")) == ("B.computer", epoch + 1)
    for device, (mark, count) in zip(train.devices, marks, strict=True):
        writes = device.writes[mark:]
        coils = [value for table, _, values in writes if table == "coil" for value in values]
        counts = [count, *(values[0] for table, _, values in writes if table == "holding")]
        assert coils and all(coils), "the brakes stayed released, and the latch stayed set"
        assert counts == sorted(counts) and counts[-1] > count + 3
