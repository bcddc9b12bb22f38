"""The simulated network on real UDP sockets.

Each link of each controller has a stand-in socket here. What the controller sends to its own stand-in is for
everyone. What others send to it is for that controller, and what it sends reaches them from there.
"""

import asyncio
import contextlib
import socket

from plc.messages.layer import GROUND, LINKS
from plc.scan.scan import Datagram
from railplc.simulator.live.device import HOST
from railplc.simulator.network import Port
from railplc.simulator.world import World

_LONGEST_DATAGRAM = 65_535
_DATAGRAMS_AT_ONCE = 64


class Relay:
    """Making one points the blueprints' links at it."""

    def __init__(self, world: World) -> None:
        self._network = world.network
        self._stand_ins: dict[Port, socket.socket] = {}
        self._listeners: dict[Port, tuple[str, int]] = {}
        self._claims: list[socket.socket] = []
        for name, blueprint in world.blueprints.items():
            for link in LINKS:
                if link in blueprint.sections.get("links", {}):
                    listen, stand_in = self._open((name, link))
                    blueprint.add({"links": {link: {"listen": listen, "everyone": stand_in}}})
                    if link == GROUND:
                        world.addresses[name] = stand_in
        self._senders = {address: name for (name, _), address in self._listeners.items()}

    def release_ports(self) -> None:
        """Give up the ports that were found free, so that the controllers can take them."""
        while self._claims:
            self._claims.pop().close()

    def start(self) -> None:
        for port, stand_in in self._stand_ins.items():
            asyncio.get_running_loop().add_reader(stand_in, self._take, port)

    def tick(self) -> None:
        for receiver, datagrams in self._network.tick().items():
            for link, payload, sender in datagrams:
                if (sender, link) in self._stand_ins and (receiver, link) in self._listeners:
                    with contextlib.suppress(OSError):  # A full buffer is one more lost datagram.
                        self._stand_ins[sender, link].sendto(payload, self._listeners[receiver, link])

    def close(self) -> None:
        self.release_ports()
        for stand_in in self._stand_ins.values():
            stand_in.close()

    def _open(self, port: Port) -> tuple[str, str]:
        self._claims.append(claim := _bound())
        self._listeners[port] = claim.getsockname()
        self._stand_ins[port] = stand_in = _bound()
        return "{}:{}".format(*claim.getsockname()), "{}:{}".format(*stand_in.getsockname())

    def _take(self, port: Port) -> None:
        station, link = port
        with contextlib.suppress(OSError):
            for _ in range(_DATAGRAMS_AT_ONCE):
                payload, address = self._stand_ins[port].recvfrom(_LONGEST_DATAGRAM)
                if sender := self._senders.get(address):
                    self._network.send(sender, Datagram(link, payload, "" if sender == station else station))


def _bound() -> socket.socket:
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.setblocking(False)
    opened.bind((HOST, 0))
    return opened
