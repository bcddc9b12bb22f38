"""The Modbus server of a real `railplc run`."""

import asyncio
import contextlib
import os
import signal
from types import SimpleNamespace

import pytest

from gateway.modbus.protocol import Refusal
from ladder.diagnostics import InputError
from plc.endpoint import Endpoint
from railplc.project.loading import load
from railplc.project.modbus import ModbusSettings
from railplc.runtime.site import CannotServe, Site
from railplc.services.modbus import serve
from tests.rigs.device import Device
from tests.rigs.local import LocalAccess
from tests.rigs.modbus import Master, on_a_loop, write_project
from tests.rigs.process import ANY_PORT, free_port, is_alive, railplc, wait_until

PROGRAM = """
PROGRAM main
VAR one AT %MW0 : UINT; other AT %MW100 : UINT; END_VAR
VAR a AT %MW200 : INT; b AT %MW201 : INT; torn AT %MW202 : INT; END_VAR
one := one + 1;
other := one;
IF a <> b THEN torn := 1; END_IF;
END_PROGRAM
"""


def test_reads_and_writes_are_whole_on_every_unit_id(run, tmp_path):
    controller = run(write_project(tmp_path, "", PROGRAM), modbus=ANY_PORT)
    seen = set()
    for unit in (0, 1, 255):
        with Master(controller.endpoint("modbus"), unit) as master:
            for value in range(20):
                master.write(1224, value, value)
                assert master.registers(1224, 3) == [value, value, 0]
                registers = master.registers(1024, 101)
                assert registers[0] == registers[100]
                seen.add(registers[0])
    assert len(seen) == 60
    with Master(controller.endpoint("modbus")) as master:
        assert b"\x00\x07railplc" in master.ask(b"\x2b\x0e\x01\x00")
        assert master.ask(b"\x2b\x0e\x04\x06").endswith(b"test")


def test_undeclared_addresses_keep_their_values_when_the_server_is_restarted(run, tmp_path):
    controller = run(write_project(tmp_path, "", PROGRAM), modbus=f"127.0.0.1:{free_port()}")
    with Master(controller.endpoint("modbus")) as master:
        master.write(8190, 7, 8)
        master.ask(bytes.fromhex("05 1fff ff00"))
    os.kill(killed := controller.children()["modbus"], signal.SIGKILL)
    wait_until(lambda: not is_alive(killed))

    def connect():
        with contextlib.suppress(ConnectionError):
            return Master(controller.endpoint("modbus"))

    with wait_until(connect) as master:
        assert (master.registers(8189, 3), master.ask(bytes.fromhex("01 1ffe 0002"))[2]) == ([0, 7, 8], 0b10)


def test_the_lock_belongs_to_one_connection_and_drives_the_device(run, tmp_path):
    with Device() as device:
        toml = f"""
            lock = [{{ id = "Cab", slot = 0, outputs = ["speed"], timeout = "1500ms" }}]
            [[device]]
            name = "rack"
            tcp = "127.0.0.1:{device.port}"
            points = [{{ name = "speed", address = "4x0001", at = "%QW0" }}]
        """
        controller = run(write_project(tmp_path, toml), modbus=ANY_PORT)
        with Master(controller.endpoint("modbus")) as holder, Master(controller.endpoint("modbus")) as other:
            wait_until(lambda: holder.registers(8200) == [1])
            holder.write(8210, 0, 7, 0, 99)
            holder.write(0, 50)
            with pytest.raises(Refusal, match="exception 06"):
                other.write(0, 51)
            wait_until(lambda: device.writes[-1] == ("holding", 0, [50]))
            wait_until(lambda: device.writes[-1] == ("holding", 0, [0]))
            wait_until(lambda: other.registers(8200) == [1])
            other.write(8210, 0, 8, 0, 98)
            assert other.registers(8204, 4) == [0, 8, 0, 2]


@on_a_loop
async def test_hosted_controllers_take_consecutive_unit_ids(tmp_path):
    projects = [load([write_project(tmp_path, f'period = "{period}ms"')]) for period in (10, 20)]
    hosted = [SimpleNamespace(project=p, access=LocalAccess(p.controller()), spare=None) for p in projects]
    ready = asyncio.get_running_loop().create_future()
    serving = asyncio.create_task(serve(Site(hosted, Endpoint("127.0.0.1", 0), ready.set_result)))
    endpoint = Endpoint.parse(await ready)

    def period(unit):
        with Master(endpoint, unit) as master:
            return master.registers(8213, function=4)[0]

    assert [await asyncio.to_thread(period, unit) for unit in (0, 1, 2)] == [10000, 10000, 20000]
    with pytest.raises(Refusal, match="exception 0B"):
        await asyncio.to_thread(period, 3)
    serving.cancel()
    with pytest.raises(CannotServe, match="needs an allow-list"):
        await serve(Site(hosted, Endpoint("192.0.2.1", 502), print))


def test_listening_beyond_loopback_needs_an_allow_list(tmp_path):
    with pytest.raises(InputError, match=r"listening on 192\.0\.2\.1:502 needs an allow-list"):
        load([write_project(tmp_path, '[modbus]\nlisten = "192.0.2.1:502"')])
    assert ModbusSettings().exposure(Endpoint("0.0.0.0", 502))
    assert not ModbusSettings(allow=["192.0.2.7"]).exposure(Endpoint("0.0.0.0", 502))
    with pytest.raises(InputError, match="has host bits set"):
        load([write_project(tmp_path, '[modbus]\nallow = ["192.0.2.1/24"]')])


def test_a_missing_serial_port_stops_the_start(tmp_path):
    project = write_project(tmp_path, f'[modbus]\nlisten = "off"\nserial = "{tmp_path}/ttyUSB9"')
    done = railplc("run", project, "--opcua", "off", "--web", "off")
    assert done.returncode == 1
    assert f"the Modbus server cannot open {tmp_path}/ttyUSB9: no such file" in done.stderr


def test_as_many_coils_as_the_protocol_allows_are_written_at_once(run, tmp_path):
    program = "PROGRAM main VAR lamps AT %QX0.0 : ARRAY [1..1968] OF BOOL; END_VAR ; END_PROGRAM"
    controller = run(write_project(tmp_path, "", program), modbus=ANY_PORT)
    with Master(controller.endpoint("modbus")) as master:
        master.ask(bytes([15, 0, 0, *(1968).to_bytes(2), 246]) + b"\xff" * 246)
    assert controller.read("main.lamps") == [True] * 1968
