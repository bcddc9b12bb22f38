"""Bounds on asyncua's decoder, which a few malformed bytes can keep busy for minutes.

This is the only module that changes anything inside asyncua.
"""

from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer, NotEnoughData
from asyncua.ua import ua_binary


class StrictBuffer(Buffer):  # type: ignore[misc]
    """A negative length moves asyncua's buffer backwards, so a list of strings may never reach the end."""

    @classmethod
    def over(cls, buffer: Any) -> "StrictBuffer":
        return cls(buffer.read(len(buffer)))

    def read(self, size: int) -> Any:
        if size < 0:
            raise NotEnoughData("a length is negative")
        return Buffer.read(self, size)

    def copy(self, size: int = -1) -> "StrictBuffer":
        return self.over(super().copy(size))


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
