"""Where variables get their values, and those values in binary form, with status and time.

The process image is little-endian, as the wire is, so most values are sent by copying their bytes. Building
asyncua's objects for each change instead would cost some thirty times as much.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from asyncua.ua.ua_binary import variant_to_binary

from opcua_model.binary import NULL, now, ticks
from opcua_model.statuses import BAD, GOOD, STATUSES, Fault, Status
from plc.scan.access import Access
from plc.scan.snapshot import Snapshot
from plc.scan.tags import Tag

_ONE_TIME = struct.Struct("<Iq").pack
_TWO_TIMES = struct.Struct("<Iqq").pack
_NO_TIME = struct.Struct("<I").pack


class Sample(NamedTuple):
    variant: bytes
    """Null if the status is Bad, so that no client can take a stale value for a live one."""
    status: int
    source_time: int
    """In ticks, as is the server's."""
    server_time: int


class Source(Protocol):
    """Where a variable's value comes from."""

    def sample(self) -> Sample: ...


@dataclass(frozen=True, slots=True)
class Computed:
    """A value of the server's own, as a `ua.Variant`."""

    value: Callable[[], Any]

    def sample(self) -> Sample:
        seen = now()
        return Sample(variant_to_binary(self.value()), GOOD, seen, seen)


@dataclass(frozen=True, slots=True)
class Constant:
    value: Any

    def sample(self) -> Sample:
        return Computed(lambda: self.value).sample()


@dataclass(frozen=True, slots=True, eq=False)
class Scanned:
    """A value that a tag gives, with that tag's quality and time."""

    access: Access
    tag: Tag
    variant: Callable[[bytes, int], bytes | None]
    """Encodes it from the image and the tag's offset. None means that it has left the tag's list."""

    def sample(self) -> Sample:
        return self.at(self.access.snapshot(), now())

    def at(self, snapshot: Snapshot, seen: int) -> Sample:
        tag = self.tag
        status, had = STATUSES[snapshot.quality(tag)], ticks(snapshot.time(tag))
        if status & BAD:
            # A lost device's last transfer may be long ago, and what is reported here is the loss.
            return Sample(NULL, status, ticks(snapshot.wall) if snapshot.alive else seen, seen)
        if (variant := self.variant(snapshot.memory, tag.offset)) is None:
            return Sample(NULL, Status.BadNotFound, had, seen)
        return Sample(variant, status, had, seen)


def failed(status: int) -> Sample:
    seen = now()
    return Sample(NULL, status, seen, seen)


# A DataValue starts with a mask of the fields that follow: 1 value, 2 status, 4 source time, 8 server time.
def _with_source_time(sample: Sample) -> bytes:
    return b"\x07" + sample.variant + _ONE_TIME(sample.status, sample.source_time)


def _with_server_time(sample: Sample) -> bytes:
    return b"\x0b" + sample.variant + _ONE_TIME(sample.status, sample.server_time)


def _with_both_times(sample: Sample) -> bytes:
    variant, status, source_time, server_time = sample
    return b"\x0f" + variant + _TWO_TIMES(status, source_time, server_time)


def without_time(sample: Sample) -> bytes:
    return b"\x03" + sample.variant + _NO_TIME(sample.status)


def data_value_encoder(timestamps: int) -> Callable[[Sample], bytes]:
    """Return what encodes a sample as a DataValue, for a client's TimestampsToReturn."""
    encoders = _with_source_time, _with_server_time, _with_both_times, without_time
    if timestamps >= len(encoders):
        raise Fault(Status.BadTimestampsToReturnInvalid)
    return encoders[timestamps]
