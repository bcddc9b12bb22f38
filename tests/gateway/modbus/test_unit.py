"""A real controller behind the register map."""

import asyncio
import struct
from itertools import pairwise

import pytest

from gateway.modbus.functions import answer
from gateway.modbus.points import Stretch
from gateway.modbus.registers.kinds import KINDS
from gateway.modbus.registers.located import AREAS
from gateway.modbus.registers.spare import SpareMemory
from gateway.modbus.registers.unit import ControllerUnit
from plc.scan.tags import Quality
from railplc.project.loading import load
from tests.rigs.local import LocalAccess
from tests.rigs.modbus import on_a_loop, write_project

PROGRAM = """
PROGRAM main
VAR
    lamp AT %QX1.2 : BOOL;
    level AT %QW3 : INT := -2;
    setting AT %MW0 : INT;
    limited AT %MW2 : INT (0..9);
    total AT %MD1 : DINT := 16#01020304;
    ratio AT %MD2 : REAL := 1.0;
    wide AT %ML1 : LINT := 16#0102030405060708;
    row AT %MW10 : ARRAY [1..3] OF INT := [7, 8, 9];
    delay AT %MD9 : TIME;
    outside AT %QW1024 : INT := 5;
END_VAR
END_PROGRAM
"""
PROJECT = """
[[device]]
name = "rack"
tcp = "127.0.0.1"
addressing = "modicon"
slot = 2
points = [
    { name = "closed", address = 10001, at = "%IX2.1" },
    { name = "count", address = 30001, at = "%IW4" },
    { name = "volts", address = 30002, scale = 0.1, at = "%ID1" },
    { name = "horn", address = 1, at = "%QX0.0" },
    { name = "speed", address = 40001, at = "%QW0" },
]

[[lock]]
id = "Cab"
slot = 1
outputs = ["horn", "speed"]
timeout = "100ms"
"""
LOCK = 8220


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return load([write_project(tmp_path_factory.mktemp("unit"), PROJECT, PROGRAM)])


class Served(LocalAccess):
    def __init__(self, project, **settings):
        super().__init__(project.controller())
        self.unit = ControllerUnit(self, {}, SpareMemory(), **settings)

    def __getitem__(self, name):
        return self.controller.cell(name)

    def ask(self, pdu, origin="one"):
        """Return the reply without its function code, or the exception code."""
        reply = asyncio.run(answer(self.unit, bytes.fromhex(pdu), origin))
        return reply[1] if reply[0] & 0x80 else reply[1:].hex()

    def read(self, address, count=1, function=3):
        reply = self.ask(struct.pack(">BHH", function, address, count).hex())
        return (
            reply if isinstance(reply, int) else list(struct.unpack(f">{count}H", bytes.fromhex(reply[2:])))
        )

    def write(self, address, *values, origin="one"):
        """Return the exception code, or 0."""
        pdu = struct.pack(f">BHHB{len(values)}H", 16, address, len(values), 2 * len(values), *values)
        reply = self.ask(pdu.hex(), origin)
        return reply if isinstance(reply, int) else 0

    def scan_until(self, tag, value):
        assert any(self.scan() and self[tag].value == value for _ in range(100))


@pytest.fixture
def plc(project):
    return Served(project)


def test_located_variables_follow_openplc(plc):
    plc["closed"].value, plc["main.lamp"].value, plc["count"].value, plc["volts"].value = True, True, 9, -2.0
    plc.scan()
    assert plc.ask("02 0010 0003") == "0102"
    assert plc.ask("01 0008 0008") == "0104"
    assert plc.read(3, 2, function=4) == [0, 9]
    assert plc.read(2050, 2, function=4) == [0xC000, 0]
    assert plc.read(2, 2) == [0, 0xFFFE]
    assert plc.read(2050, 4) == [0x0102, 0x0304, 0x3F80, 0]
    assert plc.read(4100, 4) == [0x0102, 0x0304, 0x0506, 0x0708]
    assert plc.read(4101, 2) == [0x0304, 0x0506]
    assert plc.read(1033, 5) == [0, 7, 8, 9, 0]
    assert plc.read(1024) == [0]


def test_writes_reach_the_variables(plc):
    assert plc.ask("05 000a ff00") == "000aff00"
    assert plc.write(1024, 0xFFFF) == plc.write(1035, 1) == plc.write(2051, 0xAAAA, 0x4000) == 0
    assert plc.ask("16 1004 ff00 1234") == "1004ff001234"
    values = [plc[name].value for name in ("main.lamp", "main.setting", "main.row", "%MD1", "%MD2", "%ML1")]
    assert values == [True, -1, (7, 1, 9), 0x0102AAAA, 2.0, 0x0134030405060708]


def test_function_23_reads_what_it_has_written(plc):
    assert plc.ask("17 0400 0002 0400 0002 04 0005 0006") == "0400050006"


def test_addresses_with_nothing_declared_are_memory(plc):
    assert plc.write(8190, 1, 2) == 0
    assert plc.ask("05 1fff ff00") == "1fffff00"
    assert plc.ask("16 1fff 00f0 0104") == "1fff00f00104"
    assert (plc.read(8190, 2), plc.ask("01 1fff 0001")) == ([1, 0x0104], "0101")
    assert (plc.read(1023, function=4), plc.ask("02 1fff 0001")) == ([0], "0100")


def test_addresses_outside_the_map_are_refused(plc):
    assert plc.read(8191, 2) == plc.write(8191, 1, 2) == plc.read(60000, function=4) == 2
    assert plc.ask("01 2000 0001") == 2
    assert plc.read(8191) == [0]


def test_a_variable_that_does_not_fit_its_address_is_refused(plc):
    assert plc.read(2066, 2) == plc.write(2066, 0, 1) == 2


def test_a_refused_write_changes_nothing(plc):
    assert plc.write(1024, 1, 2, 10) == 3
    assert plc.write(0, 1, 2, 3, 4) == 6
    assert (plc.read(1024, 3), plc.read(0, 4)) == ([0, 0, 0], [0, 0, 0, 0xFFFE])


@on_a_loop
async def test_a_write_to_variables_and_spare_memory_is_never_seen_in_part(plc):
    applied, answered = asyncio.Event(), asyncio.Event()

    async def slow_to_answer(request):
        outcome = await LocalAccess.request(plc, request)
        applied.set()
        await answered.wait()
        return outcome

    plc.request = slow_to_answer
    writing = asyncio.create_task(answer(plc.unit, bytes.fromhex("10 0400 0002 04 0005 0006"), "one"))
    await applied.wait()
    asyncio.get_running_loop().call_soon(answered.set)
    assert await answer(plc.unit, bytes.fromhex("03 0400 0002"), "two") == bytes.fromhex("03 04 0005 0006")
    await writing


def test_a_read_only_server_refuses_every_write(project):
    plc = Served(project, read_only=True)
    assert (plc.write(1024, 1), plc.read(1024)) == (1, [0])


def test_quality_bits(plc):
    assert plc.ask(f"02 {10017:04x} 0001") == "0100"
    plc["closed"].quality = Quality.GOOD
    plc.scan()
    assert plc.ask(f"02 {10016:04x} 0002") == "0102"


def test_status_and_device_blocks(plc):
    plc["Devices.rack.State"].value, plc["Devices.rack.Requests"].value = "lost", 0x10002
    plc["Devices.rack.State"].quality = Quality.GOOD
    plc.scan()
    assert plc.read(8200, 14, function=4) == [1, 1, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 10000]
    assert plc.read(10038, 8, function=4) == [0, 0, 3, 1, 1, 0, 1, 2]


def test_after_the_scan_has_died_only_its_status_can_be_read(plc):
    plc.die()
    assert plc.read(1024) == plc.read(10040, function=4) == plc.write(1024, 1) == plc.write(1500, 1) == 4
    assert plc.read(8200, 2, function=4) == [0, 6]


def test_the_lock(plc):
    assert plc.write(LOCK + 10, 0, 7, 0, 99) == 6
    plc.scan_until("Locks.Cab.State", "free")
    assert plc.write(0, 50) == 6
    assert plc.write(LOCK + 10, 0, 7, 0, 99) == plc.write(0, 50) == plc.write(LOCK + 14, 0, 7) == 0
    block = plc.read(LOCK, 20)
    assert (block[0], block[4:8], block[10:]) == (2, [0, 7, 0, 1], [0] * 10)

    for attempt in [(LOCK + 10, 0, 8, 0, 1), (LOCK + 14, 0, 7), (LOCK + 16, 0, 98), (0, 51)]:
        assert plc.write(*attempt, origin="two") == 6
    assert plc["speed"].value == 50
    assert plc.write(LOCK + 16, 0, 99) == 0
    assert plc["speed"].value == 0


def test_a_silent_holder_loses_the_lock(plc):
    plc.scan_until("Locks.Cab.State", "free")
    assert plc.write(LOCK + 10, 0, 7, 0, 99) == plc.write(0, 50) == 0
    plc.scan_until("speed", 0)
    assert plc.write(LOCK + 14, 0, 7) == plc.write(LOCK + 10, 0, 8, 0, 1, origin="two") == 6
    assert plc.read(LOCK + 2) == [1]


def test_a_lock_takes_only_whole_commands(plc):
    plc.scan_until("Locks.Cab.State", "free")
    assert plc.write(LOCK + 10, 0, 7) == plc.write(LOCK + 10, 0, 7, 0, 9, 0, 7) == 2
    assert plc.write(LOCK, 2) == plc.write(LOCK + 19, 1) == plc.write(8200, 1) == 2
    assert plc.write(LOCK + 10, 0, 0, 0, 9) == 3
    assert plc["Locks.Cab.State"].value == "free"


def test_no_two_parts_of_the_map_can_ever_meet():
    stretches = [Stretch(kind.table, kind.start, kind.size * kind.slots) for kind in KINDS]
    for area in AREAS.values():
        stretches.append(Stretch(area.table, area.start, area.places * area.width))
        if area.quality:
            stretches.append(Stretch("discrete", area.quality, area.places))
    for one, other in pairwise(sorted(stretches)):
        assert one.table != other.table or one.end <= other.address
    for kind in KINDS:
        used = [0, 1, 2] * bool(kind.state)
        used += [start + index for start, _, form in kind.members for index in range(form.registers)]
        assert len(set(used)) == len(used)
        assert max(used) < kind.size
