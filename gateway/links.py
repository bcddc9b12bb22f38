"""UDP sockets for the links between controllers."""

import errno
import ipaddress
import select
import socket
import struct
from contextlib import ExitStack, suppress
from functools import lru_cache

from plc.endpoint import Endpoint
from plc.messages.layer import FRONT, REAR, cost
from plc.scan.scan import Datagram

_LONGEST_DATAGRAM = 65_535
_RECEIVE_BUFFER = 1 << 20
_ANY_HOST = "0.0.0.0"


class UdpLink:
    """It sends from a socket of its own, so that answers reach it even if the host has several controllers.

    Broadcasts and multicasts arrive on a second socket, whose port those controllers share.
    """

    def __init__(
        self, name: str, listen: Endpoint, everyone: Endpoint | None, interface: str | None, budget: int
    ) -> None:
        self._name, self._everyone = name, everyone
        # A coupling link has one neighbour, so broadcasts reach it with no plan of IP addresses.
        self._only_broadcasts = name in (FRONT, REAR)
        # Reading a little more than a scan will take lets the message layer see a flood, and count it.
        self._allowance = budget + budget // 8
        with ExitStack() as opened:
            self._own = opened.enter_context(_open(listen.host, interface))
            self._own.bind(listen)
            self._sockets = [self._own]
            if everyone and _reaches_many(everyone, interface):
                self._sockets.append(opened.enter_context(_open(everyone.host, interface)))
                self._join(self._sockets[1], listen.host, everyone, interface)
            opened.pop_all()
        self._waiting = select.poll()
        for source in self._sockets:
            self._waiting.register(source, select.POLLIN)

    @property
    def address(self) -> Endpoint:
        return Endpoint(*self._own.getsockname()[:2])

    def receive(self) -> list[Datagram]:
        if not self._waiting.poll(0):  # Finding a socket empty by its exception costs several times as much.
            return []
        datagrams, left = [], self._allowance
        self._sockets.reverse()  # In turn, so that a flood on one cannot starve the other.
        for source in self._sockets:
            while left > 0:
                try:
                    payload, sender = source.recvfrom(_LONGEST_DATAGRAM)
                except OSError:
                    break
                left -= cost(payload)
                datagrams.append(Datagram(self._name, payload, _spell(sender[0], sender[1])))
        return datagrams

    def send(self, datagram: Datagram) -> None:
        to_one = datagram.peer and not self._only_broadcasts
        if address := _parse(datagram.peer) if to_one else self._everyone:
            # A link that is down or full loses the datagram, which every protocol allows for.
            with suppress(OSError):
                self._own.sendto(datagram.payload, address)

    def close(self) -> None:
        for source in self._sockets:
            source.close()

    def _join(self, shared: socket.socket, host: str, everyone: Endpoint, interface: str | None) -> None:
        shared.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        shared.bind(everyone)
        if ipaddress.ip_address(everyone.host).is_multicast:
            index = socket.if_nametoindex(interface) if interface else 0
            request = struct.pack("4s4si", socket.inet_aton(everyone.host), socket.inet_aton(host), index)
            shared.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
            self._own.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, request)
        else:
            self._own.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)


def _open(host: str, interface: str | None) -> socket.socket:
    opened = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        opened.setblocking(False)
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        if interface:
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
    except OSError:
        opened.close()
        raise
    return opened


def _reaches_many(address: Endpoint, interface: str | None) -> bool:
    """Only the kernel knows a subnet's broadcast address: it refuses to connect to one. Nothing is sent."""
    if ipaddress.ip_address(address.host).is_multicast or address.host == "255.255.255.255":
        return True
    with _open(address.host, interface) as trial:
        return trial.connect_ex(address) == errno.EACCES


@lru_cache(maxsize=1024)
def _spell(host: str, port: int) -> str:
    """A sender that has no IP address yet can be answered only by broadcast."""
    return "" if host == _ANY_HOST else str(Endpoint(host, port))


@lru_cache(maxsize=1024)
def _parse(peer: str) -> Endpoint | None:
    """Accept no host name, because looking one up would stall the scan."""
    try:
        endpoint = Endpoint.parse(peer)
        ipaddress.ip_address(endpoint.host)
    except ValueError:
        return None
    return endpoint if endpoint.port else None
