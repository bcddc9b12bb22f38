"""FC3 of 100 registers from one libmodbus client: railplc beside plain pymodbus and libmodbus servers.

Every register is a variable that changes in each 10 ms scan. Run: python -m benchmarks.modbus_server
"""

import argparse
import contextlib
import socket
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.rigs.process import ANY_PORT, RunningController, free_port, wait_until

ROOT = Path(__file__).parents[1]
PYMODBUS = """
import sys
from pymodbus.server import StartTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice
device = SimDevice(1, [SimData(0, count=256, datatype=DataType.REGISTERS)])
StartTcpServer(device, address=("127.0.0.1", int(sys.argv[1])))
"""


def build(source, folder):
    subprocess.run(["gcc", "-O2", source, "-o", folder / source.stem, "-lmodbus"], check=True)
    return folder / source.stem


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def start_servers(folder, running):
    def spawn(*command):
        process = running.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        running.callback(process.kill)
        return process

    variables = "".join(f"v{n} AT %QW{n} : INT;\n" for n in range(100))
    logic = "".join(f"v{n} := v{n} + 1;\n" for n in range(100))
    (folder / "main.st").write_text(f"PROGRAM main VAR {variables} END_VAR {logic} END_PROGRAM")
    controller = RunningController(folder / "main.st", state=folder / "state", modbus=ANY_PORT)
    libmodbus = spawn(build(ROOT / "tests/interop/modbus/libmodbus_server.c", folder), "tcp")
    ports = {
        "railplc": running.enter_context(controller).endpoint("modbus").port,
        "pymodbus": free_port(),
        "libmodbus": int(libmodbus.stdout.readline()),
    }
    spawn(sys.executable, "-c", PYMODBUS, str(ports["pymodbus"]))
    wait_until(lambda: is_listening(ports["pymodbus"]))
    return ports


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7, help="of one second for each server, in turn")
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as running:
        client = build(ROOT / "benchmarks/libmodbus_client.c", Path(name))
        ports = start_servers(Path(name), running)
        rates = {server: [] for server in ports}
        for _ in range(rounds):
            for server, port in ports.items():
                rates[server].append(float(subprocess.check_output([client, str(port), "1"])))
    baseline = statistics.median(rates["pymodbus"])
    for server, found in rates.items():
        rate = statistics.median(found)
        print(
            f"{server:10} {rate:7,.0f} requests/s (best {max(found):,.0f})  {rate / baseline:.2f} x pymodbus"
        )


if __name__ == "__main__":
    main()
