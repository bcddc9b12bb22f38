"""Bounds on asyncua's decoder, which a few malformed bytes can keep busy for minutes.

This is the only module that changes anything inside asyncua.
"""

import itertools
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer, NotEnoughData
from asyncua.ua import ua_binary

from opcua_model.server.limits import MAX_OPERATIONS
from opcua_model.statuses import Fault, Status

_MOST_FIELDS = 25 * MAX_OPERATIONS

_in_request = ContextVar("in_request", default=False)
_reshape = ua_binary._reshape


def decode(structure: type, body: "StrictBuffer") -> Any:
    """Read the next part of a request. A matrix in it is left flat, beside its dimensions."""
    token = _in_request.set(True)
    try:
        return ua_binary.struct_from_binary(structure, body)
    finally:
        _in_request.reset(token)


class StrictBuffer(Buffer):  # type: ignore[misc]
    """Gives only so many fields: a message of tiny ones takes a hundred times its size once decoded."""

    def __init__(self, data: bytes, start: int, size: int, allowance: Iterator[bool]) -> None:
        super().__init__(data, start, size)
        self._allowance = allowance

    @classmethod
    def over(cls, data: bytes) -> "StrictBuffer":
        return cls(data, 0, len(data), itertools.repeat(True, _MOST_FIELDS))

    def read(self, size: int) -> Any:
        if size < 0:  # It would move the buffer backwards, so a list of strings might never reach the end.
            raise NotEnoughData("a length is negative")
        if not next(self._allowance, False):
            raise Fault(Status.BadEncodingLimitsExceeded)
        return Buffer.read(self, size)

    def copy(self, size: int = -1) -> "StrictBuffer":
        size = min(size, len(self)) if size >= 0 else len(self)
        return StrictBuffer(self._data, self._cur_pos, size, self._allowance)


def _as_matrix(flat: list[Any], dimensions: list[int] | None) -> Any:
    """asyncua pads a matrix out to its dimensions, so a dozen bytes can ask for a million lists."""
    return flat if _in_request.get() else _reshape(flat, dimensions)


class _NullArrays(ua_binary._Null):  # type: ignore[misc]
    """Null takes no bytes, so five bytes can ask for a list of two thousand million."""

    @staticmethod
    def pack_array(values: list[None] | None) -> Any:
        return ua_binary.Primitives.Int32.pack(-1 if values is None else len(values))

    @staticmethod
    def unpack_array(data: Any, length: int) -> tuple[()]:
        if length > 0:
            raise ua.UaError("an array cannot be of type Null")
        return ()


ua_binary.Primitives1.Null = _NullArrays()
ua_binary._reshape = _as_matrix
