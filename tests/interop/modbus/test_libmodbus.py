"""The client against a libmodbus server whose outputs are wired back to its inputs."""

import contextlib
import subprocess
from pathlib import Path

import pytest

from tests.rigs.modbus import Master, write_project

PROGRAM = """
PROGRAM main
VAR_EXTERNAL lamp, horn, bell, flag : BOOL; level : INT; flow : REAL; total : LINT; END_VAR
lamp := TRUE; horn := FALSE; bell := TRUE; flag := TRUE; level := -2; flow := 123456.0; total := -5000000000;
END_PROGRAM
"""
POINTS = """
addressing = "zero-based"
period = "20ms"
other_bits = "mask"
points = [
    { name = "lamp", table = "coil", address = 0, direction = "output" },
    { name = "horn", table = "coil", address = 1, direction = "output" },
    { name = "bell", table = "coil", address = 9, direction = "output" },
    { name = "level", table = "holding", address = 0, type = "int16", direction = "output" },
    { name = "flow", table = "holding", address = 2, type = "float32", order = "CDAB", direction = "output" },
    { name = "total", table = "holding", address = 4, type = "int64", direction = "output" },
    { name = "flag", table = "holding", address = "9.12", direction = "output" },
    { name = "lamp_in", table = "discrete", address = 0 },
    { name = "horn_in", table = "discrete", address = 1 },
    { name = "bell_in", table = "discrete", address = 9 },
    { name = "level_in", table = "input", address = 0, type = "int16" },
    { name = "flow_low", table = "input", address = 2 },
    { name = "flow_high", table = "input", address = 3 },
    { name = "total_in", table = "input", address = 4, type = "int64" },
    { name = "flags", table = "input", address = 9 },
    { name = "beyond", table = "holding", address = 300 },
]
"""
ECHOES = {
    "lamp_in": True,
    "horn_in": False,
    "bell_in": True,
    "level_in": -2,
    "flow_low": 0x2000,
    "flow_high": 0x47F1,
    "total_in": -5000000000,
    "flags": 0x1000,
}


@pytest.fixture(scope="module")
def libmodbus(tmp_path_factory):
    program = tmp_path_factory.mktemp("libmodbus") / "server"
    subprocess.run(
        ["gcc", Path(__file__).with_name("libmodbus_server.c"), "-o", program, "-lmodbus"], check=True
    )

    @contextlib.contextmanager
    def serving(*arguments):
        with subprocess.Popen([program, *arguments], stdout=subprocess.PIPE) as server:
            try:
                yield int(server.stdout.readline())
            finally:
                server.kill()

    return serving


def start(run, folder, route):
    return run(write_project(folder, f'[[device]]\nname = "rack"\n{route}\n{POINTS}', PROGRAM))


def expect_echoes(controller):
    for name, value in ECHOES.items():
        controller.wait_for(name, value)
    controller.wait_for(
        "Devices.rack.Fault", "to read holding register 300: exception 02 (illegal data address)"
    )
    assert (controller.quality("flags"), controller.quality("beyond")) == ("good", "refused")


def test_tcp(libmodbus, run, tmp_path):
    with libmodbus("tcp") as port:
        controller = start(run, tmp_path, f'tcp = "127.0.0.1:{port}"')
        expect_echoes(controller)
        controller.stop()
        with Master(("127.0.0.1", port)) as master:
            assert master.registers(0, 10) == [0] * 10


def test_rtu_with_a_device_that_restarts(libmodbus, run, tmp_path, cable):
    controller = start(run, tmp_path, f'serial = "{cable[0]}"\nparity = "none"')
    for _ in range(2):
        with libmodbus("rtu", cable[1]):
            expect_echoes(controller)
        controller.wait_for("Devices.rack.State", "lost")
        assert (controller.read("flags"), controller.quality("flags")) == (0, "stale")
