"""The embedded server's sockets and timers."""

from __future__ import annotations

import asyncio
import contextlib
import errno
import socket
from collections.abc import Callable, Sequence

import dns.asyncquery
import dns.exception
import dns.flags
import dns.message
import dns.opcode

from gateway.dns.authority import Authority
from gateway.dns.client import Address
from gateway.dns.updates import Rejected

_MOST_DATAGRAMS, _MOST_CONNECTIONS = 1024, 128
_IDLE_TIME = 10.0
_EXPIRY_EVERY = 0.25
_NOTIFY_GAP, _NOTIFY_TIMEOUT, _NOTIFY_ATTEMPTS = 0.1, 1.0, 5
_PORT_ATTEMPTS = 20


class NameServer:
    def __init__(self, authority: Authority, secondaries: Sequence[Address] = ()) -> None:
        self._authority, self._secondaries = authority, secondaries
        self._answering: set[asyncio.Task[None]] = set()
        self._connections = 0

    async def serve(self, address: Address, ready: Callable[[int], object]) -> None:
        """Serve on UDP and TCP until cancelled. `ready` is given the port. Raises OSError."""
        datagrams, listener = bind(address)
        ready(listener.getsockname()[1])
        await self.serve_on(datagrams, listener)

    async def serve_on(self, datagrams: socket.socket, listener: socket.socket) -> None:
        """Serve on sockets that `bind` has opened, until cancelled."""
        host = listener.getsockname()[0]
        with (
            datagrams,
            listener,
            contextlib.closing(await asyncio.start_server(self._converse, sock=listener)),
        ):
            notifiers = (self._notify(secondary, host) for secondary in self._secondaries)
            await asyncio.gather(self._receive(datagrams), self._expire(), *notifiers)

    async def _receive(self, datagrams: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        while True:
            wire, sender = await loop.sock_recvfrom(datagrams, 65_535)
            if len(self._answering) < _MOST_DATAGRAMS:
                task = loop.create_task(self._answer(datagrams, wire, sender))
                self._answering.add(task)
                task.add_done_callback(self._answering.discard)
            await asyncio.sleep(0)  # The call above does not yield while datagrams keep coming.

    async def _answer(self, datagrams: socket.socket, wire: bytes, sender: Address) -> None:
        with contextlib.suppress(OSError, dns.exception.DNSException):
            async for answer in self._authority.respond(wire, over_tcp=False):
                datagrams.sendto(answer, sender)

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections += 1
        try:
            while self._connections <= _MOST_CONNECTIONS:
                async with asyncio.timeout(_IDLE_TIME):
                    wire = await reader.readexactly(int.from_bytes(await reader.readexactly(2)))
                async for answer in self._authority.respond(wire, over_tcp=True):
                    writer.write(len(answer).to_bytes(2) + answer)
                    await asyncio.wait_for(writer.drain(), _IDLE_TIME)
                    await asyncio.sleep(0)
        except (OSError, EOFError, dns.exception.DNSException, asyncio.CancelledError):
            pass
        finally:
            self._connections -= 1
            writer.close()

    async def _expire(self) -> None:
        while True:
            with contextlib.suppress(Rejected):
                await self._authority.expire()
            await asyncio.sleep(_EXPIRY_EVERY)

    async def _notify(self, secondary: Address, source: str) -> None:
        """Changes that come while one is being told are told together, afterwards."""
        changed = asyncio.Event()
        self._authority.on_change.append(changed.set)
        while True:
            for _ in range(_NOTIFY_ATTEMPTS):
                changed.clear()
                notice = dns.message.make_query(self._authority.zone.origin, "SOA", flags=dns.flags.AA)
                notice.set_opcode(dns.opcode.NOTIFY)
                notice.answer.append(self._authority.zone.soa)
                notice.use_tsig(self._authority.keys[0])
                with contextlib.suppress(OSError, ValueError, dns.exception.DNSException):
                    await dns.asyncquery.udp(notice, secondary[0], _NOTIFY_TIMEOUT, secondary[1], source)
                    break
            await asyncio.sleep(_NOTIFY_GAP)
            await changed.wait()


def bind(address: Address) -> tuple[socket.socket, socket.socket]:
    """Bind the same port for UDP and TCP. One that the system chose for TCP may be taken for UDP."""
    family, attempts = socket.AF_INET6 if ":" in address[0] else socket.AF_INET, 0
    while True:
        with contextlib.ExitStack() as opened:
            listener = opened.enter_context(socket.create_server(address, family=family))
            datagrams = opened.enter_context(socket.socket(family, socket.SOCK_DGRAM))
            datagrams.setblocking(False)
            try:
                datagrams.bind(listener.getsockname())
            except OSError as error:
                attempts += 1
                if address[1] or error.errno != errno.EADDRINUSE or attempts > _PORT_ATTEMPTS:
                    raise
                continue
            opened.pop_all()
            return datagrams, listener
