"""Taking turns: one client's long request must not hold up the others' data, or their watchdogs."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterable
from typing import Any, TypeVar

from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from opcua_model.binary import array
from opcua_model.server.channel import Channel, Encoded
from opcua_model.statuses import Fault, Status

T = TypeVar("T")

TURN = 0.005
"""Seconds."""


async def in_turns(operations: Iterable[T]) -> AsyncIterator[T]:
    """Anything may have changed between two operations."""
    began = time.monotonic()
    for operation in operations:
        if time.monotonic() - began > TURN:
            await asyncio.sleep(0)
            began = time.monotonic()
        yield operation


async def answer_each(
    service: str, channel: Channel, operations: Iterable[T], result_of: Callable[[T], Any]
) -> Encoded:
    """Make a response with one result for each operation: bytes, a status, or one of asyncua's structures."""
    results, room = [], channel.largest_response
    async for operation in in_turns(operations):
        if channel.closed:
            raise Fault(Status.BadSecureChannelClosed)
        results.append(encoded := _encoded(result_of(operation)))
        if (room := room - len(encoded)) < 0:
            raise Fault(Status.BadResponseTooLarge)
    kind = getattr(ua.ObjectIds, f"{service}Response_Encoding_DefaultBinary")
    return Encoded(kind, array(results) + array([]))


def _encoded(result: Any) -> bytes:
    return result if isinstance(result, bytes) else bytes(struct_to_binary(result))
