"""Messages between the scan and the other processes of one `railplc`, which trust each other."""

import pickle
import socket
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from plc.scan.requests import Request
from plc.scan.scan import Datagram

MAX_PACKET = 65536

_MAX_MESSAGE = 4 * MAX_PACKET
_PACKETS_PER_SCAN = 16


@dataclass(frozen=True)
class Power:
    """Crash a hosted controller, or start it again, as a live simulation does."""

    on: bool


@dataclass(frozen=True)
class ServiceTrouble:
    message: str


@dataclass(frozen=True)
class HistoryTrouble:
    message: str


Announcement = Power | ServiceTrouble | HistoryTrouble
"""What the scan is told, and does not answer."""


class Letter(NamedTuple):
    controller: int
    key: tuple[int, int]
    expires: int
    """After this monotonic time its sender has given up, so it must not be carried out."""
    content: Request | Announcement


def make_pipe() -> tuple[socket.socket, socket.socket]:
    """Return the two ends of a pipe that keeps packets whole and in order, and never blocks."""
    ends = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    for end in ends:
        end.setblocking(False)
    return ends


def send_packet(pipe: socket.socket, packet: bytes) -> bool:
    """Tell whether there was room for it."""
    try:
        return len(packet) <= MAX_PACKET and pipe.send(packet) > 0
    except OSError:
        return False


def receive_packets(pipe: socket.socket, most: int) -> Iterator[bytes]:
    for _ in range(most):
        try:
            packet = pipe.recv(MAX_PACKET)
        except OSError:
            return
        if packet:
            yield packet


def send(pipe: socket.socket, message: object) -> bool:
    """The names in a write of as many coils as Modbus allows fit in a packet only when compressed."""
    data = pickle.dumps(message)
    return send_packet(pipe, zlib.compress(data) if MAX_PACKET < len(data) <= _MAX_MESSAGE else data)


def receive(pipe: socket.socket, most: int) -> Iterator[Any]:
    for packet in receive_packets(pipe, most):
        yield pickle.loads(packet if packet.startswith(pickle.PROTO) else zlib.decompress(packet))


class WorkerLink:
    """The scan's end of the pipe to a worker."""

    def __init__(self, name: str, pipe: socket.socket) -> None:
        self._name, self._pipe = name, pipe

    def receive(self) -> Sequence[Datagram]:
        return [Datagram(self._name, packet) for packet in receive_packets(self._pipe, _PACKETS_PER_SCAN)]

    def send(self, datagram: Datagram) -> None:
        send_packet(self._pipe, datagram.payload)

    def close(self) -> None:
        self._pipe.close()
