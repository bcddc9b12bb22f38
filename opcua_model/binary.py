"""The pieces of OPC UA's binary encoding from which responses are put together."""

import struct
import time
from collections.abc import Sequence
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import variant_from_binary, variant_to_binary

NULL = b"\0"
"""A Variant with no value."""
INT32 = struct.Struct("<i")

_TICKS_BEFORE_1970 = 116_444_736_000_000_000


def ticks(nanoseconds: int) -> int:
    """Turn wall-clock time into OPC UA's, which counts 100 ns from 1601."""
    return nanoseconds // 100 + _TICKS_BEFORE_1970


def nanoseconds(ticks: int) -> int:
    return (ticks - _TICKS_BEFORE_1970) * 100


def now() -> int:
    return ticks(time.time_ns())


def array(parts: Sequence[bytes]) -> bytes:
    return INT32.pack(len(parts)) + b"".join(parts)


def encoded(value: Any, variant_type: str | None = None) -> bytes:
    """Encode any value as a Variant, the slow way."""
    if isinstance(value, ua.LocalizedText):
        value = ua.LocalizedText(_well_formed(value.Text))
    elif isinstance(value, str):
        value = _well_formed(value)
    variant_type = "NodeId" if isinstance(value, ua.NodeId) else variant_type
    variant: bytes = variant_to_binary(ua.Variant(value, variant_type and ua.VariantType[variant_type]))
    return variant


def _well_formed(text: str) -> str:
    """An event may quote what a user sent, and JSON can carry half a surrogate pair."""
    return text.encode(errors="replace").decode()


def decoded(variant: bytes) -> Any:
    return variant_from_binary(Buffer(variant))
