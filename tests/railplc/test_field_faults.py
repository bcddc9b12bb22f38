"""What a device is left with when the controller's processes die, hang or are told to stop."""

import os
import signal
import time

import pytest

from gateway.modbus.protocol import Refusal
from tests.rigs.device import Device
from tests.rigs.modbus import Master, write_project
from tests.rigs.process import ANY_PORT, is_alive, wait_until

PROGRAM = """
PROGRAM main
VAR_EXTERNAL divisor : UINT; divisor_Quality : TagQuality; traction, brake : BOOL; demand : UINT; END_VAR
traction := divisor_Quality = TagQuality#good;
brake := FALSE;
demand := 100 / divisor;
END_PROGRAM
"""
HANG_ON_SIGUSR1 = "import signal, time; signal.signal(signal.SIGUSR1, lambda *_: time.sleep(3600))"
DRIVING, SAFE = (True, False, 50), (False, True, 3)


@pytest.fixture
def device():
    with Device() as device:
        device.input_registers[0] = 2
        yield device


def state(device):
    return *device.coils[:2], device.holding_registers[0]


@pytest.fixture
def controller(device, run, tmp_path):
    toml = f"""
        [[device]]
        name = "rack"
        tcp = "127.0.0.1:{device.port}"
        addressing = "modicon"
        period = "20ms"
        timeout = "2s"
        heartbeat = {{ address = 40010, period = "20ms" }}
        points = [
            {{ name = "divisor", address = 30001, safe = 1 }},
            {{ name = "traction", address = 1, direction = "output" }},
            {{ name = "brake", address = 2, direction = "output", safe = true }},
            {{ name = "demand", address = 40001, direction = "output", safe = 3 }},
        ]
    """
    (tmp_path / "sitecustomize.py").write_text(HANG_ON_SIGUSR1)
    controller = run(
        write_project(tmp_path, toml, PROGRAM), modbus=ANY_PORT, env={"PYTHONPATH": str(tmp_path)}
    )
    wait_until(lambda: state(device) == DRIVING)
    return controller


def test_sigterm_writes_safe_outputs(device, controller):
    assert controller.stop() == 0
    wait_until(lambda: state(device) == SAFE)


def test_a_killed_parent_leaves_safe_outputs_and_no_children(device, controller):
    children = controller.children().values()
    controller.process.kill()
    wait_until(lambda: not any(map(is_alive, children)))
    wait_until(lambda: state(device) == SAFE)


def test_a_killed_scan_leaves_safe_outputs(device, controller):
    device.writes.clear()
    os.kill(controller.children()["scan"], signal.SIGKILL)
    wait_until(lambda: ("coil", 0, [False, True]) in device.writes and ("holding", 0, [3]) in device.writes)


def test_a_stopped_scan_leaves_safe_outputs_and_the_server_says_so(device, controller):
    scan = controller.children()["scan"]
    os.kill(scan, signal.SIGSTOP)
    wait_until(lambda: state(device) == SAFE)
    with Master(controller.endpoint("modbus")) as master:
        assert master.registers(8200, 2, function=4) == [0, 6]
        with pytest.raises(Refusal, match="exception 04"):
            master.registers(0)
    beats, began = device.holding_registers[9], time.monotonic()
    device.writes.clear()
    wait_until(lambda: device.writes and time.monotonic() > began + 0.2, "the next refresh")
    assert device.holding_registers[9] <= beats + 1
    os.kill(scan, signal.SIGCONT)
    wait_until(lambda: state(device) == DRIVING and device.holding_registers[9] > beats + 3)


def test_a_killed_field_process_comes_back_and_a_program_fault_goes_safe(device, controller):
    os.kill(controller.children()["field"], signal.SIGKILL)
    device.input_registers[0] = 4
    wait_until(lambda: state(device) == (True, False, 25))
    device.input_registers[0] = 0
    wait_until(lambda: state(device) == SAFE)
    with Master(controller.endpoint("modbus")) as master:
        state_register, _, faults = master.registers(8200, 3, function=4)
    assert (state_register, faults & 1) == (2, 1)


def test_sigterm_waits_for_a_slow_device_to_take_every_safe_value(run, tmp_path):
    coils = range(0, 24, 2)
    points = ", ".join(f'{{ name = "q{n}", table = "coil", address = {n}, at = "%QX{n}.0" }}' for n in coils)
    program = f"PROGRAM main {' '.join(f'%QX{n}.0 := TRUE;' for n in coils)} END_PROGRAM"
    with Device(on_write=lambda *_: time.sleep(0.12)) as slow:
        toml = f"""
            [[device]]
            name = "rack"
            tcp = "127.0.0.1:{slow.port}"
            addressing = "zero-based"
            timeout = "2s"
            refresh = "60s"
            points = [{points}]
        """
        controller = run(write_project(tmp_path, toml, program))
        wait_until(lambda: sum(slow.coils) == len(coils))
        assert controller.stop() == 0
        assert not any(slow.coils)


def test_a_hung_field_process_is_replaced(device, controller):
    os.kill(controller.children()["field"], signal.SIGSTOP)
    controller.wait_for("Io.traction", False)
    wait_until(lambda: "the field process hung" in controller.stderr)
    device.input_registers[0] = 4
    wait_until(lambda: state(device) == (True, False, 25))


def test_a_field_process_that_is_hung_at_a_stop_is_replaced_to_write_the_safe_values(device, controller):
    os.kill(controller.children()["field"], signal.SIGUSR1)
    controller.wait_for("Io.traction", False)
    assert controller.stop() == 0
    assert state(device) == SAFE
