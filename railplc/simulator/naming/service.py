"""The embedded name server within a simulation: on loopback when live, and otherwise called in place."""

import weakref
from collections.abc import Callable, Coroutine, Iterable, Mapping
from typing import Any, TypeVar

import dns.message
import dns.name
import dns.rdata
import dns.tsig

from gateway.dns.authority import Authority
from gateway.dns.client import Client, Entry, Server, Unavailable
from gateway.dns.lease import wall_milliseconds
from gateway.dns.registrar import Registrar
from gateway.dns.server import NameServer, bind
from gateway.dns.worker import NameWorker
from gateway.dns.zone import Changes, Zone
from plc.endpoint import Endpoint
from plc.safety.addressing.names import RADIO_BLOCK_CENTRE, NameScheme
from plc.scan.scan import MILLISECOND
from railplc.simulator.world import World

T = TypeVar("T")

HOST = "127.0.0.1"
NAMES = NameScheme()

_VIRTUAL_ORIGIN = 10**12


class NameService:
    def __init__(self, world: World) -> None:
        self._world = world
        self.key = dns.tsig.Key("railplc", world.dice("tsig").randbytes(32))
        self.reachable = True
        """On the virtual clock, whether it answers."""
        zone = Zone(dns.name.from_text(NAMES.zone), {}, {}, 1)
        self.authority = Authority(zone, [self.key], _keep_in_memory, self._clock)
        self.endpoint = Endpoint(HOST, 53)
        if world.live:
            self._sockets = bind((HOST, 0))
            self.endpoint = Endpoint(*self._sockets[1].getsockname())
            for opened in self._sockets:
                weakref.finalize(self, opened.close)

    def list_waysides(self, waysides: Mapping[int, tuple[str, Endpoint]]) -> None:
        """Start the zone with the static entries, by ETCS id."""
        static = {
            dns.name.from_text(NAMES.of_id(identity, RADIO_BLOCK_CENTRE)): frozenset(
                [
                    dns.rdata.from_text("IN", "A", at.host),
                    dns.rdata.from_text("IN", "TXT", f'"name={name}" "port={at.port}"'),
                ]
            )
            for identity, (name, at) in waysides.items()
        }
        self.authority.zone = Zone(self.authority.zone.origin, static, {}, 1)

    async def serve(self) -> None:
        await NameServer(self.authority).serve_on(*self._sockets)

    def line(self, controller: str, address: Callable[[], str]) -> "VirtualLine":
        client = self._client(lambda: self.reachable and has_radio(self._world, controller))
        return VirtualLine(NameWorker(client, self.registrar(client), address))

    def registrar(self, client: Client | None = None) -> Registrar:
        return Registrar(client or self._client(lambda: True), NAMES, self._clock)

    def look_up(self, name: str) -> Entry | None:
        """Ask as a ground service would."""
        return at_once(self._client(lambda: True).look_up(name))

    def _client(self, connected: Callable[[], bool]) -> Client:
        return Client([_ServerInPlace(self, connected)], self.key)

    def _clock(self) -> int:
        return wall_milliseconds() if self._world.live else _VIRTUAL_ORIGIN + self._world.now // MILLISECOND


class VirtualLine:
    """The real worker, whose answers come in the next scan."""

    def __init__(self, worker: NameWorker) -> None:
        self._worker = worker
        self._orders: list[bytes] = []

    def send(self, packet: bytes) -> None:
        self._orders.append(packet)

    def receive(self) -> Iterable[bytes]:
        orders, self._orders = self._orders, []
        return [reply for order in orders if (reply := at_once(self._worker.answer(order)))]


class _ServerInPlace(Server):
    def __init__(self, service: NameService, connected: Callable[[], bool]) -> None:
        super().__init__(service.endpoint, service.key, 0)
        self._authority, self._connected = service.authority, connected

    async def deliver(self, message: dns.message.Message) -> dns.message.Message:
        if not self._connected():
            raise Unavailable("it does not answer")
        answers = [wire async for wire in self._authority.respond(message.to_wire(), over_tcp=True)]
        return dns.message.from_wire(answers[0], message.keyring, message.mac)


def has_radio(world: World, controller: str) -> bool:
    return controller not in world.network.down and controller not in world.network.radio_down


def at_once(action: Coroutine[Any, Any, T]) -> T:
    """With no socket and no disk nothing has to wait, so no event loop is needed."""
    try:
        action.send(None)
    except StopIteration as end:
        result: T = end.value
        return result
    raise RuntimeError("the name service had to wait, which it cannot on the virtual clock")


async def _keep_in_memory(changes: Changes, serial: int) -> None:
    """The zone lasts as long as the run."""
