"""The Modbus TCP server."""

import asyncio
import ipaddress
import socket
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gateway.modbus import frames
from gateway.modbus.functions import Unit, answer, refuse
from gateway.modbus.protocol import Code
from plc.endpoint import Endpoint
from plc.scan.scan import SECOND

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

_BUFFER = 4096


@dataclass(frozen=True)
class Admission:
    """Who may connect, and for how long."""

    allow: Sequence[Network] = ()
    """With none, only loopback is allowed."""
    max_connections: int = 32
    idle_timeout: int = 60 * SECOND
    """How long a connection may go without a whole request."""

    def allows(self, host: str) -> bool:
        address = ipaddress.ip_address(host)
        address = getattr(address, "ipv4_mapped", None) or address
        return any(address in network for network in self.allow) if self.allow else address.is_loopback


class TcpServer:
    """Each connection's requests are answered in order, and none waits for another connection's."""

    def __init__(self, units: Mapping[int, Unit], admission: Admission | None = None) -> None:
        self._units = units
        self._admission = admission or Admission()
        self._listener: asyncio.Server | None = None
        self._connections: set[asyncio.Task[None]] = set()

    async def start(self, host: str, port: int) -> int:
        """Listen, and return the port. Raises OSError."""
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._listener = await asyncio.start_server(self._admit, host, port, family=family, limit=_BUFFER)
        return int(self._listener.sockets[0].getsockname()[1])

    async def close(self) -> None:
        if self._listener:
            self._listener.close()
        for connection in self._connections:
            connection.cancel()
        await asyncio.gather(*self._connections, return_exceptions=True)

    def _admit(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer, admission = writer.get_extra_info("peername"), self._admission
        if not peer or not admission.allows(peer[0]) or len(self._connections) >= admission.max_connections:
            writer.transport.abort()
            return
        connection = asyncio.create_task(self._serve(reader, writer, f"modbus {Endpoint(*peer[:2])}"))
        self._connections.add(connection)
        connection.add_done_callback(self._connections.discard)
        connection.add_done_callback(lambda _: writer.transport.abort())

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, origin: str) -> None:
        loop, idle = asyncio.get_running_loop(), self._admission.idle_timeout / SECOND
        stream, heard = bytearray(), time.monotonic()
        timer: asyncio.TimerHandle

        def watch() -> None:  # One timer for each idle time costs less than one for each request.
            nonlocal timer
            if (left := heard + idle - time.monotonic()) > 0:
                timer = loop.call_later(left, watch)
            else:
                writer.transport.abort()

        timer = loop.call_later(idle, watch)
        try:
            while data := await reader.read(_BUFFER):
                stream += data
                while frame := frames.take_tcp_frame(stream):
                    heard = time.monotonic()
                    writer.write(await self._reply(*frame, origin))
                    await writer.drain()
                    if stream:
                        await asyncio.sleep(0)  # A client that sends ahead must not starve the others.
        except (OSError, frames.Garbled):
            pass
        finally:
            timer.cancel()

    async def _reply(self, transaction: int, unit_id: int, pdu: bytes, origin: str) -> bytes:
        if unit := self._units.get(unit_id):
            reply = await answer(unit, pdu, origin)
        else:
            reply = refuse(pdu, Code.GATEWAY_TARGET_FAILED_TO_RESPOND)
        return frames.tcp_frame(reply, unit_id, transaction)
