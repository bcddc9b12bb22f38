"""Both ends of a Modbus line: a plain client, a device that misbehaves, and a controller's field I/O."""

import asyncio
import contextlib
import functools
import itertools
import socket
import struct
import time

from gateway.modbus import frames
from gateway.modbus.client.field import FieldIo
from gateway.modbus.functions import answer
from gateway.modbus.memory import MemoryDevice
from gateway.modbus.protocol import Refusal
from railplc.project.field import FieldPart
from railplc.project.loading import load


def on_a_loop(test):
    @functools.wraps(test)
    def run(*arguments, **named):
        asyncio.run(test(*arguments, **named))

    return run


async def until(condition, patience=30):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        await asyncio.sleep(0.005)


def write_project(folder, toml, program=None):
    if program:
        (folder / "main.st").write_text(program)
        toml = f'programs = ["main.st"]\n{toml}'
    (folder / "railplc.toml").write_text(f'name = "test"\n{toml}')
    return folder


class Master:
    """A blocking Modbus TCP client that shares no code with the product. It raises Refusal."""

    def __init__(self, endpoint, unit=1):
        self.socket = socket.create_connection(tuple(endpoint), 30)
        self.unit = unit

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def ask(self, pdu):
        self.socket.sendall(struct.pack(">HHHB", 7, 0, len(pdu) + 1, self.unit) + pdu)
        header = self._receive(7)
        assert header[:4] + header[6:] == bytes([0, 7, 0, 0, self.unit])
        reply = self._receive(header[5] - 1)
        if reply[0] & 0x80:
            raise Refusal(reply[1])
        return reply

    def registers(self, address, count=1, function=3):
        return list(struct.unpack(f">{count}H", self.ask(struct.pack(">BHH", function, address, count))[2:]))

    def write(self, address, *values):
        self.ask(struct.pack(f">BHHB{len(values)}H", 16, address, len(values), 2 * len(values), *values))

    def _receive(self, size):
        data = b""
        while len(data) < size:
            if not (more := self.socket.recv(size - len(data))):
                raise ConnectionResetError
            data += more
        return data


class Wayward:
    """Units behind one port, which answer in order. `mischief(unit, pdu, frame)` gives what is sent.

    It hangs up after `most_requests` on one connection, or after `idle` seconds without one.
    """

    def __init__(self, rtu=False, units=(1,), size=300, most_requests=None, idle=None):
        self.units = {unit: MemoryDevice(size) for unit in units}
        self.device = self.units[units[0]]
        self.requests = []
        self.connections = 0
        self.mischief = None
        self.port = 0
        self._rtu, self._most_requests, self._idle = rtu, most_requests, idle
        self._writers = []

    @property
    def route(self):
        return f'{"rtu_over_tcp" if self._rtu else "tcp"} = "127.0.0.1:{self.port}"'

    @property
    def writes(self):
        return [pdu.hex(" ") for _, pdu in self.requests if pdu[0] > 4]

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for writer in self._writers:
            writer.transport.abort()

    async def _serve(self, reader, writer):
        self.connections += 1
        self._writers.append(writer)
        with contextlib.closing(writer), contextlib.suppress(OSError, EOFError, asyncio.CancelledError):
            for _ in itertools.islice(itertools.count(), self._most_requests):
                async with asyncio.timeout(self._idle):
                    transaction, unit, pdu = await self._request(reader)
                self.requests.append((unit, pdu))
                if unit in self.units:
                    reply = await answer(self.units[unit], pdu, "")
                    frame = frames.tcp_frame(reply, unit, transaction)
                    frame = frames.rtu_frame(reply, unit) if self._rtu else frame
                    writer.write(await self.mischief(unit, pdu, frame) if self.mischief else frame)

    async def _request(self, reader):
        if not self._rtu:
            transaction, _, length, unit = struct.unpack(">HHHB", await reader.readexactly(7))
            return transaction, unit, await reader.readexactly(length - 1)
        frame = await reader.readexactly(8)
        frame += await reader.readexactly(frames.rtu_request_size(frame) - 8)
        return 0, frame[0], frame[1:-2]


class Field:
    """A project's controller and field I/O on the test's own loop. It scans whenever the field publishes."""

    def __init__(self, folder, toml):
        project = load([write_project(folder, toml)])
        self.controller = project.controller()
        self.description = self.controller.description
        self.scanning = True
        self.on_scan = None
        self._devices = project.part(FieldPart).devices
        self._changed = asyncio.Event()

    async def __aenter__(self):
        self._task = asyncio.create_task(FieldIo(self._devices, self).run())
        return self

    async def __aexit__(self, *_):
        self._task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await self._task

    def __getitem__(self, name):
        return self.controller.cell(name).value

    def __setitem__(self, name, value):
        self.controller.cell(name).value = value
        self._changed.set()

    def quality(self, name):
        return self.controller.cell(name).quality

    async def reaches(self, name, value):
        await until(lambda: self[name] == value)

    def outputs(self):
        return bytes(self.controller.memory[self.description.outputs]) if self.scanning else None

    async def outputs_changed(self):
        await self._changed.wait()
        self._changed.clear()

    def publish(self, inputs, outputs_safe):
        self.controller.step(time.monotonic_ns(), time.time_ns(), inputs)
        if self.on_scan:
            self.on_scan()
