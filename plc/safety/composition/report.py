"""What each unit tells everyone on the general network about itself."""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, StrEnum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

from pydantic import TypeAdapter

from plc.safety.composition.unit import End, UnitSettings

VIEW = struct.Struct(">QQ")
"""A report starts with the formation that its sender sees, and the chain's list that it vouches for."""


class Topic(IntEnum):
    REPORT = 16
    REPORT_WANTED = 17
    LINK_HEARTBEAT = 18
    LIST = 19
    LIST_PUBLISHED = 20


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
        return _adapter().dump_json((self.unit, dict(self.ends)), exclude_defaults=True)


@lru_cache(maxsize=256)
def decode_member(data: bytes) -> Member | None:
    try:
        unit, ends = _adapter().validate_json(data)
    except ValueError:
        return None
    return Member(unit, ends) if ends else None


def fingerprint(data: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(data, digest_size=8).digest())


@lru_cache(maxsize=1)
def _adapter() -> TypeAdapter[tuple[UnitSettings, dict[End, EndReport]]]:
    return TypeAdapter(tuple[UnitSettings, dict[End, EndReport]])


def prepare() -> None:
    """Build the codec, which takes longer than a scan may."""
    _adapter()
