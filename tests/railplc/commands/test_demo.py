import os
import pty
import re
import select
import signal
import subprocess

from pymodbus.client import ModbusTcpClient

from railplc.endpoints import Endpoint
from tests.rigs.process import ANY_PORT, COMMAND, Serving, is_alive, railplc, wait_until

SERVERS_OFF = ["--opcua", "off", "--web", "off"]
DOORS_RELEASED = 14
"""The train's coil."""


def test_the_doors_of_the_simulated_train_are_released_and_nothing_is_left_behind():
    with Serving("demo", "--modbus", ANY_PORT, *SERVERS_OFF) as demo:
        host, port = Endpoint.parse(demo.addresses["train"])
        with ModbusTcpClient(host, port=port) as train:
            wait_until(lambda: train.read_coils(DOORS_RELEASED).bits[0], "the doors")
        said = next(line for line in demo.process.stdout if "doors released" in line)
        assert "confirmed C ~A F ~B ~G D E (14 cars)" in said
        children = demo.children().values()
        demo.signal_all(signal.SIGINT)
        assert demo.process.wait(60) == 0
    assert not any(map(is_alive, children))


def test_it_stops_by_itself():
    done = railplc("demo", "--seconds", "0.3", "--modbus", "off", *SERVERS_OFF)
    assert (done.returncode, done.stdout.split()[0]) == (0, "ready")


def test_on_a_terminal_a_key_opens_a_coupler_and_the_doors_lock():
    terminal, device = pty.openpty()
    screen = bytearray()

    def shows(pattern):
        while select.select([terminal], [], [], 0)[0]:
            screen.extend(os.read(terminal, 65536))
        return re.search(
            pattern, re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", screen[-8000:].decode(errors="ignore"))
        )

    command = ["setsid", "--ctty", *COMMAND, "demo", "--modbus", "off", *SERVERS_OFF]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "160", "LINES": "40"}
    with subprocess.Popen(command, stdin=device, stdout=device, stderr=device, env=environment) as process:
        try:
            wait_until(
                lambda: shows(r"confirmed C ~A F ~B ~G D E.*\s+Doors +released"), lambda: screen[-2000:]
            )
            assert wait_until(lambda: shows(r"\b14 +E2 +0\.\d\d +1\.\d\d +#\s"), "the lowest step")
            os.write(terminal, b"1")
            wait_until(
                lambda: shows(r"degraded .* open between F.rear and B.rear\s+Doors +locked"), "the fault"
            )
        finally:
            process.terminate()
            wait_until(lambda: shows("$^") or process.poll() is not None)
    assert process.returncode == 0
    os.close(terminal)
    os.close(device)
