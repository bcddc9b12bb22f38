"""Framing and admission, on TCP and on a serial line."""

import asyncio
import contextlib
import ipaddress
import os
import pty

import pytest

from gateway.modbus.frames import rtu_frame
from gateway.modbus.memory import MemoryDevice
from gateway.modbus.routes import SerialRoute
from gateway.modbus.rtu_server import RtuServer
from gateway.modbus.server import Admission, TcpServer
from tests.rigs.modbus import on_a_loop, until

READ = bytes.fromhex("0007 0000 0006 01 03 0000 0001")
REPLY = bytes.fromhex("0007 0000 0005 01 03 02 0000")


@contextlib.asynccontextmanager
async def serving(**admission):
    server, writers = TcpServer({1: MemoryDevice()}, Admission(**admission)), []
    port = await server.start("127.0.0.1", 0)

    async def connect(data, source="127.0.0.1"):
        reader, writer = await asyncio.open_connection("127.0.0.1", port, local_addr=(source, 0))
        writers.append(writer)
        writer.write(data)
        return reader, writer

    yield connect
    await server.close()
    for writer in writers:
        writer.close()


async def is_dropped(reader):
    try:
        return await reader.read() == b""
    except ConnectionResetError:
        return True


@on_a_loop
async def test_frames_may_be_split_or_sent_ahead():
    async with serving() as connect:
        reader, writer = await connect(READ * 3)
        assert await reader.readexactly(3 * len(REPLY)) == 3 * REPLY
        for byte in READ:
            writer.write(bytes([byte]))
            await asyncio.sleep(0.001)
        assert await reader.readexactly(len(REPLY)) == REPLY


@on_a_loop
async def test_a_client_that_closes_its_sending_side_still_gets_the_reply():
    async with serving() as connect:
        reader, writer = await connect(READ)
        writer.write_eof()
        assert await reader.read() == REPLY


@on_a_loop
async def test_an_unknown_unit_gets_a_gateway_exception():
    async with serving() as connect:
        reader, _ = await connect(READ[:6] + b"\x09" + READ[7:])
        assert await reader.readexactly(9) == bytes.fromhex("0007 0000 0003 09 83 0b")


@pytest.mark.parametrize("data", [b"GET / HTTP/1.1\r\n", b"\0\0\0\0\0\0\1\3", b"\0\0\0\0\xff\xff\1\3"])
@on_a_loop
async def test_what_is_not_modbus_ends_the_connection(data):
    async with serving() as connect:
        assert await is_dropped((await connect(data))[0])


@on_a_loop
async def test_connections_are_limited_in_number():
    async with serving(max_connections=1) as connect:
        reader, writer = await connect(READ)
        assert await reader.readexactly(len(REPLY)) == REPLY
        assert await is_dropped((await connect(READ))[0])
        writer.write_eof()
        assert await is_dropped(reader)
        assert await (await connect(READ))[0].readexactly(len(REPLY)) == REPLY


@on_a_loop
async def test_part_of_a_request_does_not_keep_a_connection_alive():
    async with serving(idle_timeout=50_000_000) as connect:
        assert await is_dropped((await connect(READ[:9]))[0])


def test_the_allow_list():
    assert [Admission().allows(host) for host in ("127.0.0.9", "::1", "192.0.2.1")] == [True, True, False]
    admission = Admission([ipaddress.ip_network("192.0.2.0/28"), ipaddress.ip_network("2001:db8::1")])
    assert all(map(admission.allows, ["192.0.2.15", "::ffff:192.0.2.1", "2001:db8::1"]))
    assert not any(map(admission.allows, ["127.0.0.1", "192.0.2.16", "::ffff:192.0.2.16", "2001:db8::2"]))


@on_a_loop
async def test_a_peer_that_is_not_allowed_is_dropped():
    async with serving(allow=[ipaddress.ip_network("127.0.0.2")]) as connect:
        assert await is_dropped((await connect(READ))[0])
        assert await (await connect(READ, "127.0.0.2"))[0].readexactly(len(REPLY)) == REPLY


@contextlib.asynccontextmanager
async def bus():
    """Yield the device, a function that sends, and all that the server has said."""
    master, slave = pty.openpty()
    device, said, loop = MemoryDevice(), bytearray(), asyncio.get_running_loop()
    server = RtuServer({5: device}, SerialRoute(os.ttyname(slave), parity="none"))
    server.open()
    task = asyncio.create_task(server.serve())
    loop.add_reader(master, lambda: said.extend(os.read(master, 999)))
    yield device, lambda data: os.write(master, data), said
    task.cancel()
    await asyncio.wait([task])
    loop.remove_reader(master)
    os.close(master)
    os.close(slave)


@on_a_loop
async def test_on_a_shared_bus_it_answers_only_what_is_whole_and_its_own():
    write = bytes.fromhex("06 0001 0009")
    async with bus() as (device, send, said):
        send(
            rtu_frame(write, 6)
            + rtu_frame(bytes.fromhex("03 04 0503 0000"), 6)
            + rtu_frame(write, 5)[:-1]
            + b"?"
        )
        send(rtu_frame(bytes.fromhex("06 0002 0007"), 0))
        await until(lambda: device.holding_registers[2] == 7)
        send(b"\xff" + rtu_frame(bytes.fromhex("03 0001 0002"), 5))
        await until(lambda: len(said) >= 9)
        assert said == bytes.fromhex("05 03 04 0000 0007 fe31")


@on_a_loop
async def test_an_unknown_function_is_refused_on_a_bus_too():
    async with bus() as (_, send, said):
        send(rtu_frame(bytes.fromhex("08 0000 1234"), 5))
        await until(lambda: len(said) >= 5)
        assert said == rtu_frame(b"\x88\x01", 5)
