"""What each unit tells everyone on the general network about itself."""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, StrEnum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

from plc.messages.codec import Codec
from plc.safety.composition.unit import End, UnitSettings

VIEW = struct.Struct(">QQ")
"""A report starts with the formation that its sender sees, and the chain's list that it vouches for."""


class Topic(IntEnum):
    REPORT = 16
    REPORT_WANTED = 17
    LINK_HEARTBEAT = 18
    LIST = 19
    LIST_PUBLISHED = 20
    VOLTAGE_INSTRUCTION = 24
    VOLTAGE_REPORT = 25
    VOLTAGE_RESULT = 26


class CouplerReading(StrEnum):
    """A coupler as the other units know it. One that is at fault is just unknown to them."""

    UNKNOWN = auto()
    FREE = auto()
    OCCUPIED = auto()


class EndId(NamedTuple):
    unit: str
    end: End

    def __str__(self) -> str:
        return f"{self.unit}.{self.end}"


class Neighbour(NamedTuple):
    id: EndId
    incarnation: int
    """Its controller's on the general network, so that a namesake elsewhere cannot pass for it."""


class EndReport(NamedTuple):
    controller: str
    incarnation: int
    coupler: CouplerReading = CouplerReading.UNKNOWN
    movements: int = 0
    """How often the coupler has changed, so that parting and coupling again cannot go unnoticed."""
    heard: tuple[Neighbour, ...] | None = None
    """Who is across the coupling link. None if there is no link."""
    former: EndId | None = None
    """Who was last heard there since the coupler last changed."""


_Described = tuple[UnitSettings, dict[End, EndReport]]
MEMBER: Codec[_Described] = Codec(_Described, omit_defaults=True)


@dataclass(frozen=True)
class Member:
    """A unit as it describes itself. One with a controller for each end is pieced together from two."""

    unit: UnitSettings
    ends: Mapping[End, EndReport]

    @property
    def controller(self) -> str:
        return next(iter(self.ends.values())).controller

    @cached_property
    def share(self) -> int:
        """Its part of the formation's fingerprint. Links are left out: they can fail with nothing moving."""
        ends = (f"{end} {it.incarnation} {it.coupler} {it.movements}" for end, it in self.ends.items())
        return fingerprint(" ".join([self.unit.id, *ends]).encode())

    def encode(self) -> bytes:
        return MEMBER.encode((self.unit, dict(self.ends)))


@lru_cache(maxsize=256)
def decode_member(data: bytes) -> Member | None:
    """The same bytes give the same object, so that what is derived from it is worked out once."""
    unit, ends = MEMBER.decode(data) or (None, None)
    return Member(unit, ends) if unit and ends else None


def fingerprint(data: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(data, digest_size=8).digest())
