"""A list of varying length in fixed memory."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ladder.types import UINT, Array, DataType, Memory, Structure, WritableMemory, lay_out


@dataclass(frozen=True)
class ListOf(Structure):
    """Programs see `Count` and `Items[1..capacity]`. Python and OPC UA see just the items in use."""

    element: DataType
    capacity: int

    @classmethod
    def holding(cls, name: str, element: DataType, capacity: int) -> ListOf:
        members = lay_out([("Count", UINT), ("Items", Array.of(element, (1, capacity)))])
        return cls(name, members, element, capacity)

    def read(self, memory: Memory, offset: int) -> tuple[Any, ...]:
        first, step = offset + self.members[1].offset, self.element.size
        count = min(UINT.read(memory, offset), self.capacity)
        return tuple(self.element.read(memory, first + i * step) for i in range(count))

    def write(self, memory: WritableMemory, offset: int, value: Any) -> None:
        if not isinstance(value, list | tuple) or len(value) > self.capacity:
            raise ValueError(f"{self} holds a list of at most {self.capacity} values")
        items = b"".join(map(self.element.encode, value))
        start = self.members[1].offset
        memory[offset + start : offset + self.size] = items.ljust(self.size - start, b"\0")
        UINT.write(memory, offset, len(value))
