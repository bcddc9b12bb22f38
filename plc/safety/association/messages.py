"""What guards and computers say to each other. docs/association.md lists the messages."""

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import ClassVar, NamedTuple, Self

from plc.safety.association.payload import UNREADABLE, VERSION, Format
from plc.safety.composition.consist import Consist
from plc.safety.guard import Token

NO_CONSIST = -1
"""Stands for the checksum while the composition is not known."""

_CACHED = 256
"""Room for the longest train's tokens and statuses, while they change."""

_TOKEN = Format("IQI", 2)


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
    _FORMAT: ClassVar = Format("I??qqI", 1)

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
    _FORMAT: ClassVar = Format("", 1)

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
    _FORMAT: ClassVar = Format("IIB")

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
    _FORMAT: ClassVar = Format("IqB?", 2)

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
    _FORMAT: ClassVar = Format("Q")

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


_STATUS = Format("IqII????", 3)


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
    _FORMAT: ClassVar = Format("qq", 2)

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
            raise ValueError(UNREADABLE)
        return cls(echo, silence, _status(data[head.size : inputs_start]), data[inputs_start:])


@dataclass(slots=True)
class Replay:
    """From a master to its standby: all that one scan of the program began with, and how it ended."""

    TOPIC: ClassVar = 38
    _FORMAT: ClassVar = Format("IqqI", 4)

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
