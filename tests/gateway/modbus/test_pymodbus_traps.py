"""What gateway/modbus/frames.py works around. When one of these fails, an upgrade has mended that trap."""

import asyncio
import contextlib
import inspect

import pytest
from pymodbus import FramerType
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from gateway.modbus import frames
from gateway.modbus.protocol import Refusal, Table
from tests.rigs.modbus import Master, Wayward, on_a_loop
from tests.rigs.process import free_port

SERVER = DecodePDU(is_server=True)


def test_the_tcp_framer_swallows_a_byte_of_the_next_frame():
    stream = bytes.fromhex("0001 0000 0002 01 07" + "00")
    assert FramerSocket(SERVER).decode(stream)[3] == b"\x07\x00"
    assert frames.take_tcp_frame(bytearray(stream)) == (1, 1, b"\x07")


def test_the_tcp_framer_believes_any_length():
    stream = bytes.fromhex("0001 0000 ffff 01 03")
    assert FramerSocket(SERVER).decode(stream)[0] == 0
    with pytest.raises(frames.Garbled):
        frames.take_tcp_frame(bytearray(stream))


def test_the_rtu_framer_drops_a_good_frame_after_noise():
    stream = b"\x01\x03" + frames.rtu_frame(bytes.fromhex("03 0000 0001"), 1)
    assert FramerRTU(SERVER).decode(stream) == (len(stream), 0, 0, b"")


def test_a_request_with_bytes_to_spare_is_decoded():
    pdu = bytes.fromhex("06 0000 0001 ffff")
    assert SERVER.decode(pdu).registers == [1]
    with pytest.raises(Refusal):
        frames.decode_request(pdu)


@on_a_loop
async def test_the_client_takes_a_short_reply():
    async def short(unit, pdu, frame):
        return frames.tcp_frame(b"\x03\x02\x00\x07", unit, int.from_bytes(frame[:2]))

    async with Wayward() as line, AsyncModbusTcpClient("127.0.0.1", port=line.port) as client:
        line.mischief = short
        assert (await client.read_holding_registers(0, count=2)).registers == [7]
    assert not frames.Question.read(Table.HOLDING, 0, 2).is_answered_by(b"\x03\x02\x00\x07")


@on_a_loop
async def test_the_client_takes_a_late_rtu_reply_for_the_next_answer():
    held = [b""]

    async def one_behind(unit, pdu, frame):
        held.append(frame)
        return held.pop(0)

    async with Wayward(rtu=True) as line:
        line.device.holding_registers[:2], line.mischief = (10, 11), one_behind
        client = AsyncModbusTcpClient(
            "127.0.0.1", port=line.port, framer=FramerType.RTU, timeout=0.5, retries=0
        )
        async with client:
            with pytest.raises(ModbusIOException):
                await client.read_holding_registers(0)
            assert (await client.read_holding_registers(1)).registers == [10]


def test_the_client_repeats_writes_and_backs_off_for_minutes():
    defaults = inspect.signature(AsyncModbusTcpClient).parameters
    assert (defaults["retries"].default, defaults["reconnect_delay_max"].default) == (3, 300)


@contextlib.asynccontextmanager
async def plain_server(action=None):
    address = "127.0.0.1", free_port()
    device = SimDevice(1, [SimData(0, count=10, datatype=DataType.REGISTERS)], action=action)
    server = ModbusTcpServer(device, address=address)
    await server.serve_forever(background=True)
    with Master(address) as master:
        yield lambda pdu: asyncio.to_thread(master.ask, bytes.fromhex(pdu))
    await server.shutdown()


@on_a_loop
async def test_the_server_writes_although_it_refuses_function_23():
    async with plain_server() as ask:
        with pytest.raises(Refusal):
            await ask("17 0400 0001 0000 0001 02 0009")
        assert await ask("03 0000 0001") == bytes.fromhex("03 02 0009")


@on_a_loop
async def test_the_server_fakes_success_for_functions_that_it_lacks():
    async with plain_server() as ask:
        assert (await ask("18 0000"))[0] == 0x18


@on_a_loop
async def test_the_server_answers_function_6_with_a_read_and_names_no_peer():
    calls = []

    async def action(*arguments):
        calls.append(arguments)

    async with plain_server(action) as ask:
        await ask("06 0000 0009")
    assert [values for *_, values in calls] == [[9], None]
    assert "127.0.0.1" not in repr(calls)
