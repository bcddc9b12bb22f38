"""IEC 61131-3 data types, and how their values lie in memory.

Generated code and Python share one block of memory, so this is the one definition of its layout:
little-endian, each value at its natural alignment.
"""

from __future__ import annotations

import math
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeAlias

Memory: TypeAlias = bytes | bytearray | memoryview
WritableMemory: TypeAlias = bytearray | memoryview

DEFAULT_STRING_CAPACITY = 254
STRING_HEADER = 2
"""The bytes before a string's text, which hold its length."""


def aligned(offset: int, alignment: int) -> int:
    """Round an offset up to a multiple of the alignment."""
    return -(-offset // alignment) * alignment


@dataclass(frozen=True)
class DataType(ABC):
    """A type whose values can be read from and written to a block of memory."""

    name: str

    @property
    @abstractmethod
    def size(self) -> int:
        """Bytes that a value takes, a multiple of the alignment."""

    @property
    @abstractmethod
    def alignment(self) -> int:
        """What the offset of a value must be a multiple of."""

    @abstractmethod
    def read(self, memory: Memory, offset: int) -> Any:
        """Return the value at an offset as plain Python data."""

    @abstractmethod
    def write(self, memory: WritableMemory, offset: int, value: Any) -> None:
        """Store a value, or raise ValueError to say why it does not fit."""

    def encode(self, value: Any) -> bytes:
        """Return the bytes that hold a value."""
        memory = bytearray(self.size)
        self.write(memory, 0, value)
        return bytes(memory)

    def __str__(self) -> str:
        return self.name


class Family(Enum):
    """The groups of elementary types that share their operations."""

    BOOL = auto()
    SIGNED = auto()
    UNSIGNED = auto()
    BITS = auto()
    REAL = auto()
    TIME = auto()
    DATE = auto()
    TIME_OF_DAY = auto()
    DATE_AND_TIME = auto()


@dataclass(frozen=True)
class Elementary(DataType):
    """A single number. Durations and dates are nanoseconds, since midnight or 1970 where that applies."""

    family: Family
    code: str
    """The format character of the `struct` module."""

    @cached_property
    def size(self) -> int:
        return struct.calcsize("<" + self.code)

    @property
    def alignment(self) -> int:
        return self.size

    @cached_property
    def limits(self) -> tuple[int, int]:
        """The least and greatest value of a type that is not a REAL."""
        bits = 1 if self.family is Family.BOOL else 8 * self.size
        return (-(1 << bits - 1), (1 << bits - 1) - 1) if self.code.islower() else (0, (1 << bits) - 1)

    def read(self, memory: Memory, offset: int) -> Any:
        return struct.unpack_from("<" + self.code, memory, offset)[0]

    def write(self, memory: WritableMemory, offset: int, value: Any) -> None:
        if self.family is not Family.REAL:
            low, high = self.limits
            if not isinstance(value, int) or not low <= value <= high:
                raise ValueError(f"{self} holds whole numbers from {low} to {high}, not {value!r}")
        try:
            packed = struct.pack("<" + self.code, value)
        except (struct.error, OverflowError):
            raise ValueError(f"{value!r} does not fit in {self}") from None
        memory[offset : offset + len(packed)] = packed


@dataclass(frozen=True)
class Subrange(Elementary):
    """An integer type with narrower limits."""

    base: Elementary
    low: int
    high: int

    @classmethod
    def of(cls, name: str, base: Elementary, low: int, high: int) -> Subrange:
        return cls(name, base.family, base.code, base, low, high)

    @cached_property
    def limits(self) -> tuple[int, int]:
        return self.low, self.high


BOOL = Elementary("BOOL", Family.BOOL, "?")
SINT = Elementary("SINT", Family.SIGNED, "b")
INT = Elementary("INT", Family.SIGNED, "h")
DINT = Elementary("DINT", Family.SIGNED, "i")
LINT = Elementary("LINT", Family.SIGNED, "q")
USINT = Elementary("USINT", Family.UNSIGNED, "B")
UINT = Elementary("UINT", Family.UNSIGNED, "H")
UDINT = Elementary("UDINT", Family.UNSIGNED, "I")
ULINT = Elementary("ULINT", Family.UNSIGNED, "Q")
BYTE = Elementary("BYTE", Family.BITS, "B")
WORD = Elementary("WORD", Family.BITS, "H")
DWORD = Elementary("DWORD", Family.BITS, "I")
LWORD = Elementary("LWORD", Family.BITS, "Q")
REAL = Elementary("REAL", Family.REAL, "f")
LREAL = Elementary("LREAL", Family.REAL, "d")
TIME = Elementary("TIME", Family.TIME, "q")
DATE = Elementary("DATE", Family.DATE, "q")
TOD = Elementary("TOD", Family.TIME_OF_DAY, "q")
DT = Elementary("DT", Family.DATE_AND_TIME, "q")


@dataclass(frozen=True)
class String(DataType):
    """A 16-bit length, then that many bytes of UTF-8."""

    capacity: int

    @classmethod
    def of(cls, capacity: int) -> String:
        return cls(f"STRING[{capacity}]", capacity)

    @property
    def size(self) -> int:
        return aligned(STRING_HEADER + self.capacity, self.alignment)

    @property
    def alignment(self) -> int:
        return 2

    def read(self, memory: Memory, offset: int) -> str:
        length = min(UINT.read(memory, offset), self.capacity)
        start = offset + STRING_HEADER
        return str(memory[start : start + length], "utf-8", "replace")

    def write(self, memory: WritableMemory, offset: int, value: Any) -> None:
        if not isinstance(value, str):
            raise ValueError(f"{self} holds text, not {value!r}")
        data = value.encode()
        if len(data) > self.capacity:
            raise ValueError(f"{self} holds {self.capacity} bytes, and the text has {len(data)}")
        struct.pack_into(f"<H{self.capacity}s", memory, offset, len(data), data)

    def clip(self, text: str) -> str:
        """Shorten a message until it fits."""
        return text.encode(errors="replace")[: self.capacity].decode(errors="ignore")


STRING = String("STRING", DEFAULT_STRING_CAPACITY)


@dataclass(frozen=True)
class Enumeration(DataType):
    """Named values. Python sees the names, or the bare number if it has no name."""

    values: tuple[tuple[str, int], ...]
    base: Elementary = DINT

    @classmethod
    def of(cls, name: str, names: Iterable[str], base: Elementary = DINT) -> Enumeration:
        """Number the names from 0. A `StrEnum` class can be given as it is."""
        return cls(name, tuple((str(value), number) for number, value in enumerate(names)), base)

    @property
    def size(self) -> int:
        return self.base.size

    @property
    def alignment(self) -> int:
        return self.base.size

    @cached_property
    def names(self) -> Mapping[int, str]:
        return {number: name for name, number in reversed(self.values)}

    @cached_property
    def numbers(self) -> Mapping[str, int]:
        """The numbers by lower-case name."""
        return {name.lower(): number for name, number in self.values}

    def read(self, memory: Memory, offset: int) -> Any:
        number = self.base.read(memory, offset)
        return self.names.get(number, number)

    def write(self, memory: WritableMemory, offset: int, value: Any) -> None:
        number = self.numbers.get(value.lower()) if isinstance(value, str) else value
        if not isinstance(number, int) or number not in self.names:
            raise ValueError(f"{self} is one of {', '.join(name for name, _ in self.values)}, not {value!r}")
        self.base.write(memory, offset, number)


@dataclass(frozen=True)
class Array(DataType):
    """Elements in row order. Python sees one flat tuple, whatever the dimensions."""

    element: DataType
    bounds: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, element: DataType, *bounds: tuple[int, int]) -> Array:
        ranges = ", ".join(f"{low}..{high}" for low, high in bounds)
        return cls(f"ARRAY [{ranges}] OF {element}", element, bounds)

    @cached_property
    def count(self) -> int:
        return math.prod(high - low + 1 for low, high in self.bounds)

    @cached_property
    def size(self) -> int:
        return self.count * self.element.size

    @property
    def alignment(self) -> int:
        return self.element.alignment

    def offset_of(self, indices: Sequence[int]) -> int:
        """Return where an element lies within the array, or raise ValueError."""
        if len(indices) != len(self.bounds):
            raise ValueError(f"{self} takes {len(self.bounds)} indices, not {len(indices)}")
        position = 0
        for index, (low, high) in zip(indices, self.bounds, strict=True):
            if not low <= index <= high:
                raise ValueError(f"the index {index} is outside {low}..{high}")
            position = position * (high - low + 1) + index - low
        return position * self.element.size

    def elements(self) -> Iterator[tuple[str, int]]:
        """Yield each element's subscript, such as `[1,0]`, and where it lies within the array."""
        for position in range(self.count):
            indices: list[int] = []
            rest = position
            for low, high in reversed(self.bounds):
                rest, index = divmod(rest, high - low + 1)
                indices.insert(0, low + index)
            yield f"[{','.join(map(str, indices))}]", position * self.element.size

    def read(self, memory: Memory, offset: int) -> tuple[Any, ...]:
        step = self.element.size
        return tuple(self.element.read(memory, offset + i * step) for i in range(self.count))

    def write(self, memory: WritableMemory, offset: int, value: Any) -> None:
        if not isinstance(value, list | tuple) or len(value) != self.count:
            raise ValueError(f"{self} holds a list of {self.count} values")
        for i, item in enumerate(value):
            self.element.write(memory, offset + i * self.element.size, item)


@dataclass(frozen=True)
class Member:
    """One field of a structure, or one variable of a function block."""

    name: str
    type: DataType
    offset: int
    hidden: bool = False
    """Working state of a library block or of the compiler, which is not published."""


@dataclass(frozen=True)
class Structure(DataType):
    """Named members. Python sees a dictionary of those that are not hidden."""

    members: tuple[Member, ...] = field(hash=False)

    @classmethod
    def of(cls, name: str, /, **types: DataType) -> Structure:
        return cls(name, lay_out(types.items()))

    @cached_property
    def size(self) -> int:
        return aligned(max((m.offset + m.type.size for m in self.members), default=1), self.alignment)

    @cached_property
    def alignment(self) -> int:
        return max((member.type.alignment for member in self.members), default=1)

    @cached_property
    def _by_name(self) -> Mapping[str, Member]:
        return {member.name.lower(): member for member in self.members}

    def member(self, name: str) -> Member | None:
        """Find a member by its name in any letter case."""
        return self._by_name.get(name.lower())

    def read(self, memory: Memory, offset: int) -> Any:
        return {m.name: m.type.read(memory, offset + m.offset) for m in self.members if not m.hidden}

    def write(self, memory: WritableMemory, offset: int, value: Any) -> None:
        """Store the members that the dictionary names, and leave the others."""
        if not isinstance(value, Mapping):
            raise ValueError(f"{self} holds named members, not {value!r}")
        for name, item in value.items():
            if (member := self.member(name)) is None:
                raise ValueError(f"{self} has no member {name}")
            member.type.write(memory, offset + member.offset, item)


@dataclass(frozen=True)
class Block(Structure):
    """The state of an instance of a function block or a program."""


def lay_out(types: Iterable[tuple[str, DataType]]) -> tuple[Member, ...]:
    """Place members one after another, each at its alignment."""
    members, end = [], 0
    for name, data_type in types:
        members.append(Member(name, data_type, aligned(end, data_type.alignment)))
        end = members[-1].offset + data_type.size
    return tuple(members)
