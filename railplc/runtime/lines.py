"""Messages between the scan and the other processes of one `railplc`, which trust each other."""

import pickle
import socket
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from plc.scan.requests import Request

MAX_PACKET = 65536

_MAX_MESSAGE = 4 * MAX_PACKET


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


Notice = Power | ServiceTrouble | HistoryTrouble
"""What the scan is told, and does not answer."""


class Letter(NamedTuple):
    controller: int
    key: tuple[int, int]
    expires: int
    """After this monotonic time its sender has given up, so it must not be carried out."""
    content: Request | Notice


def make_line() -> tuple[socket.socket, socket.socket]:
    """Return the two ends of a line that keeps packets whole and in order, and never blocks."""
    ends = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    for end in ends:
        end.setblocking(False)
    return ends


def send_packet(line: socket.socket, packet: bytes) -> bool:
    """Tell whether there was room for it."""
    try:
        return len(packet) <= MAX_PACKET and line.send(packet) > 0
    except OSError:
        return False


def receive_packets(line: socket.socket, most: int) -> Iterator[bytes]:
    for _ in range(most):
        try:
            packet = line.recv(MAX_PACKET)
        except OSError:
            return
        if packet:
            yield packet


def send(line: socket.socket, message: object) -> bool:
    """The names in a write of as many coils as Modbus allows fit in a packet only when compressed."""
    data = pickle.dumps(message)
    return send_packet(line, zlib.compress(data) if MAX_PACKET < len(data) <= _MAX_MESSAGE else data)


def receive(line: socket.socket, most: int) -> Iterator[Any]:
    for packet in receive_packets(line, most):
        yield pickle.loads(packet if packet.startswith(pickle.PROTO) else zlib.decompress(packet))
