"""How the association's messages are written.

A payload is a version byte, the numbers in network order, the length of each text or block, and then those.
"""

import struct
from typing import Any, ClassVar, Protocol, Self

VERSION = 1
UNREADABLE = "this message has another version or length"


class Payload(Protocol):
    TOPIC: ClassVar[int]

    def encode(self) -> bytes: ...

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """Raises ValueError or struct.error for anything that `encode` did not write."""


class Format:
    """The `struct` codes of the numbers, and how many blocks follow them."""

    def __init__(self, numbers: str, blocks: int = 0) -> None:
        self.head = struct.Struct(f">B{numbers}{blocks}H")
        self._lengths = 1 + len(numbers)

    def pack(self, numbers: tuple[int, ...], *blocks: bytes) -> bytes:
        return self.head.pack(VERSION, *numbers, *map(len, blocks)) + b"".join(blocks)

    def unpack(self, data: bytes) -> tuple[tuple[Any, ...], list[bytes]]:
        head, start, blocks = self.head.unpack_from(data), self.head.size, []
        for length in head[self._lengths :]:
            blocks.append(data[start : (start := start + length)])
        if head[0] != VERSION or start != len(data):
            raise ValueError(UNREADABLE)
        return head[1 : self._lengths], blocks
