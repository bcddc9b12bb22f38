"""What guards and computers say to each other. docs/association.md lists the messages.

A payload is a version byte, the numbers in network order, and then texts and blocks, each after its length.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, Protocol, Self

from plc.safety.composition.consist import Consist
from plc.safety.guard import Token

VERSION = 1
NO_CONSIST = -1
"""Stands for the checksum while the composition is not known."""

_UNREADABLE = "this message has another version or length"
_CACHED = 256
"""Room for the longest train's tokens and statuses, while they change."""


class Payload(Protocol):
    TOPIC: ClassVar[int]

    def encode(self) -> bytes: ...

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """Raises ValueError or struct.error for anything that `encode` did not write."""


class _Format:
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
            raise ValueError(_UNREADABLE)
        return head[1 : self._lengths], blocks


_TOKEN = _Format("IQI", 2)


@lru_cache(maxsize=_CACHED)
def _token_bytes(token: Token) -> bytes:
    numbers = token.epoch, token.seal, token.checksum
    return _TOKEN.pack(numbers, token.holder.encode(), token.standby.encode())


@lru_cache(maxsize=_CACHED)
def _token(data: bytes) -> Token:
    (epoch, seal, checksum), (holder, standby) = _TOKEN.unpack(data)
    return Token(holder.decode(), epoch, seal, standby.decode(), checksum)


@dataclass(slots=True)
class Presence:
    """From a computer to its own unit's guard, which speaks for it to the others."""

    TOPIC: ClassVar = 32
    _FORMAT: ClassVar = _Format("I??qqI", 1)

    io_set: int
    available: bool
    in_step: bool
    checksum: int
    """Of the composition that it knows."""
    mastered: int
    """The checksum of the composition that it was the last to drive."""
    incumbency: int
    """The epoch in which it did so, or 0."""
    unit: str

    def encode(self) -> bytes:
        numbers = self.io_set, self.available, self.in_step, self.checksum, self.mastered, self.incumbency
        return self._FORMAT.pack(numbers, self.unit.encode())

    @classmethod
    def decode(cls, data: bytes) -> Self:
        (io_set, available, in_step, checksum, mastered, incumbency), (unit,) = cls._FORMAT.unpack(data)
        return cls(io_set, available, in_step, checksum, mastered, incumbency, unit.decode())


@dataclass(slots=True)
class Briefing:
    """From a guard to its own unit's computer, until that knows the composition."""

    TOPIC: ClassVar = 33
    _FORMAT: ClassVar = _Format("", 1)

    consist: Consist

    def encode(self) -> bytes:
        return self._FORMAT.pack((), self.consist.encode())

    @classmethod
    def decode(cls, data: bytes) -> Self:
        return cls(Consist.decode(cls._FORMAT.unpack(data)[1][0]))


@dataclass(slots=True)
class Candidacy:
    """From a computer to everyone. Each guard reports to the best candidate that it hears."""

    TOPIC: ClassVar = 34
    _FORMAT: ClassVar = _Format("IIB")

    checksum: int
    incumbency: int
    position: int

    @property
    def rank(self) -> tuple[int, int]:
        """The least wins: the last master of this same composition, or else the first computer in it."""
        return -self.incumbency, self.position

    def encode(self) -> bytes:
        return self._FORMAT.pack((self.checksum, self.incumbency, self.position))

    @classmethod
    def decode(cls, data: bytes) -> Self:
        return cls(*cls._FORMAT.unpack(data)[0])


class Mode(IntEnum):
    """What a heartbeat asks of the outputs."""

    SAFE = 0
    KEEP = 1
    DRIVE = 2


@dataclass(slots=True)
class Heartbeat:
    """From a master to every guard. The first one associates a guard, or takes it over."""

    TOPIC: ClassVar = 35
    _FORMAT: ClassVar = _Format("IqB?", 2)

    io_set: int
    sent: int
    mode: Mode
    traction: bool
    """Every guard permits it."""
    token: Token
    outputs: bytes
    """Each unit's, in order."""

    def encode(self) -> bytes:
        numbers = self.io_set, self.sent, self.mode, self.traction
        return self._FORMAT.pack(numbers, _token_bytes(self.token), self.outputs)

    @classmethod
    def decode(cls, data: bytes) -> Self:
        (io_set, sent, mode, traction), (token, outputs) = cls._FORMAT.unpack(data)
        return cls(io_set, sent, Mode(mode), traction, _token(token), outputs)


@dataclass(slots=True)
class Unlock:
    """From a former master to the guards."""

    TOPIC: ClassVar = 36
    _FORMAT: ClassVar = _Format("Q")

    key: int

    def encode(self) -> bytes:
        return self._FORMAT.pack((self.key,))

    @classmethod
    def decode(cls, data: bytes) -> Self:
        return cls(*cls._FORMAT.unpack(data)[0])


class GuardStatus(NamedTuple):
    """The part of a confirmation that seldom changes, so that it is seldom worked on."""

    unit: str
    io_set: int
    checksum: int
    """Of the composition that it knows."""
    epoch: int
    free: bool
    degraded: bool
    traction: bool
    """Whether the unit permits it."""
    token: Token | None
    computer: str
    """The unit's computer, if it is available."""
    incumbency: int
    """The epoch in which that computer was the last to drive this composition, or 0."""
    in_step: bool
    """Whether that computer, as the standby, is in step."""


_STATUS = _Format("IqII????", 3)


@lru_cache(maxsize=_CACHED)
def _status_bytes(status: GuardStatus) -> bytes:
    numbers = status.io_set, status.checksum, status.epoch, status.incumbency
    flags = status.free, status.degraded, status.traction, status.in_step
    token = _token_bytes(status.token) if status.token else b""
    return _STATUS.pack((*numbers, *flags), status.unit.encode(), status.computer.encode(), token)


@lru_cache(maxsize=_CACHED)
def _status(data: bytes) -> GuardStatus:
    numbers, (unit, computer, token) = _STATUS.unpack(data)
    io_set, checksum, epoch, incumbency, free, degraded, traction, in_step = numbers
    return GuardStatus(
        unit=unit.decode(),
        io_set=io_set,
        checksum=checksum,
        epoch=epoch,
        free=free,
        degraded=degraded,
        traction=traction,
        token=_token(token) if token else None,
        computer=computer.decode(),
        incumbency=incumbency,
        in_step=in_step,
    )


@dataclass(slots=True)
class Confirmation:
    """From a guard to its holder and the standby, to the best candidate, and to its own computer."""

    TOPIC: ClassVar = 37
    _FORMAT: ClassVar = _Format("qq", 2)

    echo: int
    """When the holder's last heartbeat was sent, on the holder's clock."""
    silence: int
    """How long ago it arrived, on the guard's."""
    status: GuardStatus
    inputs: bytes

    def encode(self) -> bytes:
        return self._FORMAT.pack((self.echo, self.silence), _status_bytes(self.status), self.inputs)

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """A master reads one from every unit in every scan, so this does without the general loop."""
        head = cls._FORMAT.head
        version, echo, silence, status_length, inputs_length = head.unpack_from(data)
        inputs_start = head.size + status_length
        if version != VERSION or inputs_start + inputs_length != len(data):
            raise ValueError(_UNREADABLE)
        return cls(echo, silence, _status(data[head.size : inputs_start]), data[inputs_start:])


@dataclass(slots=True)
class Replay:
    """From a master to its standby: all that one scan of the program began with, and how it ended."""

    TOPIC: ClassVar = 38
    _FORMAT: ClassVar = _Format("IqqI", 4)

    epoch: int
    previous: int
    """The program's clock in the scan before."""
    time: int
    checksum: int
    """Of the program's state after the scan."""
    program: str
    before: bytes
    """The program's state and the outputs before the scan, after a byte that says if they are compressed."""
    inputs: bytes
    outputs: bytes

    def encode(self) -> bytes:
        numbers = self.epoch, self.previous, self.time, self.checksum
        return self._FORMAT.pack(numbers, self.program.encode(), self.before, self.inputs, self.outputs)

    @classmethod
    def decode(cls, data: bytes) -> Self:
        (epoch, previous, time, checksum), (program, before, inputs, outputs) = cls._FORMAT.unpack(data)
        return cls(epoch, previous, time, checksum, program.decode(), before, inputs, outputs)


@dataclass(slots=True)
class Vigil:
    """From a guard to the guards of the neighbouring units, to show that it is still there."""

    TOPIC: ClassVar = 39
    _FORMAT: ClassVar = _Format("", 1)

    unit: str

    def encode(self) -> bytes:
        return self._FORMAT.pack((), self.unit.encode())

    @classmethod
    def decode(cls, data: bytes) -> Self:
        return cls(cls._FORMAT.unpack(data)[1][0].decode())


@dataclass(slots=True)
class Emergency:
    """From a guard that has latched one to everyone."""

    TOPIC: ClassVar = 40
    _FORMAT: ClassVar = _Format("", 2)

    cause: str
    units: tuple[str, ...]
    """The train that it concerns. A unit that comes to its rescue is not among them."""

    def encode(self) -> bytes:
        return self._FORMAT.pack((), self.cause.encode(), ",".join(self.units).encode())

    @classmethod
    def decode(cls, data: bytes) -> Self:
        cause, units = cls._FORMAT.unpack(data)[1]
        return cls(cause.decode(), tuple(units.decode().split(",")))


class Action(IntEnum):
    ANNOUNCE_SPLIT = 0
    RESET = 1
    ACCEPT_COMPOSITION = 2
    WITHDRAW_SPLIT = 3


@dataclass(slots=True)
class Command:
    """An operator's command, passed from the guard that took it to all the others."""

    TOPIC: ClassVar = 41
    _FORMAT: ClassVar = _Format("QB", 2)

    number: int
    """Random, so that each guard acts once however often it hears it."""
    action: Action
    user: str
    units: tuple[str, ...]
    """The two that will part, those that are reset, or the composition that is accepted."""

    def encode(self) -> bytes:
        return self._FORMAT.pack(
            (self.number, self.action), self.user.encode(), ",".join(self.units).encode()
        )

    @classmethod
    def decode(cls, data: bytes) -> Self:
        (number, action), (user, units) = cls._FORMAT.unpack(data)
        return cls(number, Action(action), user.decode(), tuple(units.decode().split(",")) if units else ())
