"""The wire format. docs/messages.md describes it field by field."""

import hashlib
import struct
import zlib
from enum import IntEnum
from hmac import compare_digest
from typing import NamedTuple

VERSION = 1
PROTECTED = b"RP"
UNPROTECTED = b"RU"

HEADER = struct.Struct(">2sBBQqIBBBQqq")
"""Big-endian, with the time and sequence number early, so that sorting frames puts each sender's in order."""

TOPIC_AT = 24
MAC_SIZE = 16
SHORTEST = HEADER.size + MAC_SIZE
MAX_PAYLOAD = 60_000
LONGEST_NAME = 255
KEY_SIZE = 32

PROBE = 0
ANSWER = 1
FIRST_TOPIC = 16
"""Topics below it belong to the layer itself."""

Echo = tuple[int, int, int]
"""The destination's incarnation, the stamp of a frame that it sent, and when the source received that."""
NO_ECHO = (0, 0, 0)


class Origin(IntEnum):
    """The link on which a frame was sent, so that one which leaks to another network is refused there."""

    GENERAL = 0
    FRONT = 1
    REAR = 2
    GROUND = 3

    @property
    def is_coupling(self) -> bool:
        return self in (Origin.FRONT, Origin.REAR)


class Frame(NamedTuple):
    origin: int
    incarnation: int
    stamp: int
    sequence: int
    topic: int
    source: bytes
    destination: bytes
    echo: Echo
    payload: bytes


class Seal:
    """Keyed BLAKE2b under the fleet key."""

    def __init__(self, key: bytes) -> None:
        if len(key) != KEY_SIZE:
            raise ValueError(f"a fleet key has {KEY_SIZE} bytes, and this one has {len(key)}")
        self._keyed = hashlib.blake2b(key=key, digest_size=MAC_SIZE, person=b"railplc frame")

    def close(self, frame: Frame) -> bytes:
        origin, incarnation, stamp, sequence, topic, source, destination, echo, payload = frame
        header = HEADER.pack(
            PROTECTED,
            VERSION,
            origin,
            incarnation,
            stamp,
            sequence,
            topic,
            len(source),
            len(destination),
            *echo,
        )
        body = header + source + destination + payload
        mac = self._keyed.copy()
        mac.update(body)
        return body + mac.digest()

    def is_intact(self, data: bytes) -> bool:
        mac = self._keyed.copy()
        mac.update(data[:-MAC_SIZE])
        return compare_digest(mac.digest(), data[-MAC_SIZE:])


def announcement(text: str) -> bytes:
    """Frame a text that anyone could have forged. Its checksum only keeps line noise out."""
    body = UNPROTECTED + bytes([VERSION]) + text.encode("ascii")
    return body + zlib.crc32(body).to_bytes(4)


def read_announcement(data: bytes) -> str | None:
    body, text = data[:-4], data[3:-4]
    sound = len(text) <= LONGEST_NAME and zlib.crc32(body).to_bytes(4) == data[-4:] and text.isascii()
    return text.decode() if sound and body[2:3] == bytes([VERSION]) else None
