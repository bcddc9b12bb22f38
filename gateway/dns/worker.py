"""The name service's slow work, done for the scan in another process."""

import asyncio
import contextlib
import socket
from collections.abc import Callable, Sequence
from weakref import WeakValueDictionary

from gateway.dns.client import Address, Client, Unavailable
from gateway.dns.registrar import Conflict, Registrar, Superseded
from plc.safety.addressing.messages import (
    Claim,
    Found,
    Lookup,
    Message,
    OwnAddress,
    Release,
    Result,
    Verdict,
    decode,
    encode,
)

_MOST_ORDERS = 256
_LONGEST_PACKET = 65_536


def own_address(servers: Sequence[Address]) -> str:
    """Ask the kernel from which address it would reach a server. Nothing is sent."""
    for server in servers:
        family = socket.AF_INET6 if ":" in server[0] else socket.AF_INET
        with contextlib.suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as probe:
            probe.connect(server)
            return str(probe.getsockname()[0]).partition("%")[0]
    return ""


class NameWorker:
    def __init__(self, client: Client, registrar: Registrar, address: Callable[[], str]) -> None:
        self._client, self._registrar, self._address = client, registrar, address
        self._turns: WeakValueDictionary[int, asyncio.Lock] = WeakValueDictionary()

    async def serve(self, line: socket.socket) -> None:
        """The scan repeats an order until it is answered, so one that is under way is not begun again."""
        loop, under_way = asyncio.get_running_loop(), set[bytes]()

        async def attend(packet: bytes) -> None:
            if reply := await self.answer(packet):
                with contextlib.suppress(OSError):
                    line.send(reply)
            under_way.remove(packet)

        async with asyncio.TaskGroup() as tasks:
            while packet := await loop.sock_recv(line, _LONGEST_PACKET):
                if packet not in under_way and len(under_way) < _MOST_ORDERS:
                    under_way.add(packet)
                    tasks.create_task(attend(packet))

    async def answer(self, packet: bytes) -> bytes | None:
        reply: Message
        match order := decode(packet):
            case Lookup():
                reply = await self._look_up(order.name)
            case OwnAddress():
                reply = OwnAddress(address=self._address())
            case Claim() | Release():
                # In turn, so that a release cannot overtake the claim that it ends.
                async with self._turns.setdefault(order.engine, asyncio.Lock()):
                    reply = await self._change(order)
            case _:
                return None
        return encode(reply)

    async def _look_up(self, name: str) -> Found:
        try:
            entry = await self._client.look_up(name)
        except Unavailable as error:
            return Found(name=name, trouble=str(error))
        if not entry:
            return Found(name=name)
        details = {key: text for key, text in entry.details.items() if key in ("name", "port")}
        return Found(name=name, address=entry.address, details=details)

    async def _change(self, order: Claim | Release) -> Verdict:
        reason, standing = "", 0
        try:
            if isinstance(order, Release):
                await self._registrar.deregister(order.engine, order.version)
                result = Result.RELEASED
            else:
                await self._registrar.register(
                    order.engine, order.number, order.address, order.lease, order.version, order.details
                )
                result = Result.REGISTERED
        except Conflict as error:
            result, reason = Result.CONFLICT, str(error)
        except Superseded as error:
            result, reason, standing = Result.SUPERSEDED, str(error), error.version
        except Unavailable as error:
            result, reason = Result.UNAVAILABLE, f"no name server can be used: {error}"
        return Verdict(
            engine=order.engine, version=order.version, result=result, reason=reason, standing=standing
        )
