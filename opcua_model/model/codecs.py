"""How the values of each IEC type travel: from the process image to the wire, and back."""

import math
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer, NotEnoughData
from asyncua.ua.ua_binary import nodeid_from_binary, nodeid_to_binary, variant_to_binary

from ladder.types import UINT, Array, DataType, Elementary, Enumeration, Member, String
from opcua_model.binary import INT32, nanoseconds, ticks
from opcua_model.statuses import Fault, Status
from plc.scan.lists import ListOf
from plc.scan.scan import MILLISECOND

_DOUBLE = struct.Struct("<d")
_INT64 = struct.Struct("<q")
_ARRAY = 0x80
_MATRIX = 0xC0


class Codec(ABC):
    """Parsing gives what `DataType.write` takes, and raises `Fault` for a value of another type or shape."""

    dimensions: tuple[int, ...] = ()
    """Empty for a scalar. A length of 0 varies."""

    def __init__(self, data_type: Any, variant_type: int) -> None:
        self.data_type = data_type
        self.marker = bytes([variant_type])

    @abstractmethod
    def field(self, memory: bytes, offset: int) -> bytes:
        """Encode a value as a structure holds it."""

    @abstractmethod
    def parse_field(self, data: Any) -> Any: ...

    def content(self, memory: bytes, offset: int) -> bytes:
        """Encode a value as a Variant holds it."""
        return self.field(memory, offset)

    def parse_content(self, data: Any) -> Any:
        return self.parse_field(data)

    def variant(self, memory: bytes, offset: int) -> bytes:
        return self.marker + self.content(memory, offset)

    def parse(self, variant: Any) -> Any:
        """Take a client's `ua.Variant`."""
        try:
            data = Buffer(variant_to_binary(variant))
            if data.read(1) != self.marker:
                raise Fault(Status.BadTypeMismatch)
            return self.parse_content(data)
        except (NotEnoughData, ua.UaError, ValueError):
            raise Fault(Status.BadTypeMismatch) from None


class NumberCodec(Codec):
    def __init__(self, data_type: Any, variant_type: int, iec: Elementary) -> None:
        super().__init__(data_type, variant_type)
        self._iec, self._size = iec, iec.size

    def field(self, memory: bytes, offset: int) -> bytes:
        return memory[offset : offset + self._size]

    def variant(self, memory: bytes, offset: int) -> bytes:
        return self.marker + memory[offset : offset + self._size]

    def parse_field(self, data: Any) -> Any:
        return self._iec.read(data.read(self._size), 0)


class MillisecondsCodec(Codec):
    def __init__(self, data_type: Any) -> None:
        super().__init__(data_type, ua.VariantType.Double)

    def field(self, memory: bytes, offset: int) -> bytes:
        return _DOUBLE.pack(_INT64.unpack_from(memory, offset)[0] / MILLISECOND)

    def parse_field(self, data: Any) -> int:
        duration: float = _DOUBLE.unpack(data.read(8))[0] * MILLISECOND
        if not math.isfinite(duration):
            raise Fault(Status.BadOutOfRange)
        return round(duration)


class DateCodec(Codec):
    def __init__(self, data_type: Any) -> None:
        super().__init__(data_type, ua.VariantType.DateTime)

    def field(self, memory: bytes, offset: int) -> bytes:
        return _INT64.pack(ticks(_INT64.unpack_from(memory, offset)[0]))

    def parse_field(self, data: Any) -> int:
        return nanoseconds(_INT64.unpack(data.read(8))[0])


class TextCodec(Codec):
    def __init__(self, iec: String) -> None:
        super().__init__(ua.NodeId(ua.ObjectIds.String), ua.VariantType.String)
        self._iec = iec

    def field(self, memory: bytes, offset: int) -> bytes:
        text = self._iec.read(memory, offset).encode()  # A program can cut a character in half.
        return INT32.pack(len(text)) + text

    def parse_field(self, data: Any) -> str:
        return str(data.read(max(_int32(data), 0)), "utf-8")


class EnumerationCodec(Codec):
    def __init__(self, data_type: Any, iec: Enumeration) -> None:
        super().__init__(data_type, ua.VariantType.Int32)
        self._iec = iec

    def field(self, memory: bytes, offset: int) -> bytes:
        return INT32.pack(as_int32(self._iec.base.read(memory, offset)))

    def parse_field(self, data: Any) -> Any:
        number = _int32(data)
        return next((name for name, value in self._iec.values if as_int32(value) == number), number)


class StructureCodec(Codec):
    def __init__(self, data_type: Any, encoding: Any, members: Sequence[tuple[Member, Codec]]) -> None:
        super().__init__(data_type, ua.VariantType.ExtensionObject)
        self.members = members
        self._encoding = encoding
        self._head: bytes = nodeid_to_binary(encoding) + b"\x01"

    def field(self, memory: bytes, offset: int) -> bytes:
        return b"".join([codec.field(memory, offset + member.offset) for member, codec in self.members])

    def parse_field(self, data: Any) -> dict[str, Any]:
        return {member.name: codec.parse_field(data) for member, codec in self.members}

    def content(self, memory: bytes, offset: int) -> bytes:
        body = self.field(memory, offset)
        return self._head + INT32.pack(len(body)) + body

    def parse_content(self, data: Any) -> dict[str, Any]:
        if nodeid_from_binary(data) != self._encoding or data.read(1) != b"\x01":
            raise Fault(Status.BadTypeMismatch)
        body = Buffer(data.read(max(_int32(data), 0)))
        value = self.parse_field(body)
        if len(body):
            raise Fault(Status.BadTypeMismatch)
        return value


class SequenceCodec(Codec):
    """An array or a list. Within a structure a matrix is flat, because few clients decode any other."""

    def __init__(self, iec: Array | ListOf, element: Codec, stride: int, dimensions: tuple[int, ...]) -> None:
        kind = _MATRIX if len(dimensions) > 1 else _ARRAY
        super().__init__(element.data_type, element.marker[0] | kind)
        self.element, self.dimensions, self.count = element, dimensions, math.prod(dimensions)
        self._iec, self._stride = iec, stride
        self._shape = b"".join(map(INT32.pack, (len(dimensions), *dimensions))) if kind == _MATRIX else b""

    def offsets(self, memory: bytes, offset: int) -> range:
        count = self.count
        if isinstance(self._iec, ListOf):
            count = min(UINT.read(memory, offset), self._iec.capacity)
            offset += self._iec.members[1].offset
        return range(offset, offset + count * self._stride, self._stride)

    def field(self, memory: bytes, offset: int) -> bytes:
        offsets = self.offsets(memory, offset)
        if isinstance(self.element, NumberCodec):
            return INT32.pack(len(offsets)) + memory[offsets.start : offsets.stop]
        return INT32.pack(len(offsets)) + b"".join([self.element.field(memory, at) for at in offsets])

    def content(self, memory: bytes, offset: int) -> bytes:
        if not isinstance(self.element, StructureCodec):
            return self.field(memory, offset) + self._shape
        offsets = self.offsets(memory, offset)
        contents = [self.element.content(memory, at) for at in offsets]
        return b"".join([INT32.pack(len(offsets)), *contents, self._shape])

    def parse_field(self, data: Any) -> Any:
        return self._grouped([self.element.parse_field(data) for _ in range(self._count(data))])

    def parse_content(self, data: Any) -> Any:
        elements = [self.element.parse_content(data) for _ in range(self._count(data))]
        if data.read(len(data)) != self._shape:
            raise Fault(Status.BadTypeMismatch)
        return self._grouped(elements)

    def parse(self, variant: Any) -> Any:
        # The standard lets a ByteString stand for an array of bytes.
        if variant.VariantType == ua.VariantType.ByteString and not variant.is_array:
            variant = ua.Variant(list(variant.Value or b""), ua.VariantType.Byte)
        if not self._shape and variant.is_array and len(variant.Dimensions or ()) == 1:
            variant = ua.Variant(variant.Value, variant.VariantType)
        return super().parse(variant)

    def _count(self, data: Any) -> int:
        count = max(_int32(data), 0)
        if count > self._iec.capacity if isinstance(self._iec, ListOf) else count != self.count:
            raise Fault(Status.BadTypeMismatch)
        return count

    def _grouped(self, elements: list[Any]) -> Any:
        return elements if isinstance(self._iec, ListOf) else _nested(self._iec, iter(elements))


def as_int32(number: int) -> int:
    """OPC UA's enumerations are Int32, so one on a wider base keeps its low 32 bits."""
    return (number + 2**31) % 2**32 - 2**31


def _int32(data: Any) -> int:
    number: int = INT32.unpack(data.read(INT32.size))[0]
    return number


def _nested(iec: Array, elements: Iterator[Any]) -> list[Any]:
    inner: DataType = iec.element
    if isinstance(inner, Array):
        return [_nested(inner, elements) for _ in range(iec.count)]
    return list(islice(elements, iec.count))
