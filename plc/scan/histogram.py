"""Histograms of durations that live in the process image, so that every reader has them for nothing."""

import math
import struct
from collections.abc import Sequence

from ladder.types import Memory

_PER_OCTAVE = 16
_BUCKETS = 24 * _PER_OCTAVE
_COUNT = struct.Struct("<Q")

SIZE = _BUCKETS * _COUNT.size
UPPER_BOUNDS = tuple(1000 * 2 ** (bucket / _PER_OCTAVE) for bucket in range(_BUCKETS))
"""In nanoseconds: from 1 µs to 16 s, in steps of 4.4%. The last bucket also takes whatever is longer."""


def record(memory: bytearray, offset: int, nanoseconds: int) -> None:
    bucket = math.ceil(math.log2(nanoseconds / 1000) * _PER_OCTAVE) if nanoseconds > 1000 else 0
    offset += min(bucket, _BUCKETS - 1) * _COUNT.size
    _COUNT.pack_into(memory, offset, _COUNT.unpack_from(memory, offset)[0] + 1)


def counts(memory: Memory, offset: int) -> tuple[int, ...]:
    return struct.unpack_from(f"<{_BUCKETS}Q", memory, offset)


def percentile(counts: Sequence[int], fraction: float) -> float:
    """Return a bound in nanoseconds that this fraction of the samples did not exceed."""
    wanted, seen = fraction * sum(counts), 0
    for bound, count in zip(UPPER_BOUNDS, counts, strict=True):
        seen += count
        if count and seen >= wanted:
            return bound
    return 0.0
