"""What the guards of a train say to each other about its integrity."""

from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar, Self

from plc.safety.association.payload import Format


@dataclass(slots=True)
class Vigil:
    """From a guard to the guards of the neighbouring units, to show that it is still there."""

    TOPIC: ClassVar = 39
    _FORMAT: ClassVar = Format("", 1)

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
    _FORMAT: ClassVar = Format("", 2)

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
    _FORMAT: ClassVar = Format("QB", 2)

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
