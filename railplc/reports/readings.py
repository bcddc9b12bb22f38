"""A controller's newest scan, read by name and written for people."""

import time
from collections.abc import Callable, Iterator
from functools import wraps
from itertools import islice
from typing import Any, TypeVar

from ladder.literals import format_value
from ladder.types import BOOL, UINT, Array, DataType, Elementary, Family, Memory, String, Structure
from plc.scan.lists import ListOf
from plc.scan.scan import SECOND
from plc.scan.status import ScanState
from plc.scan.tags import Quality, Tag
from railplc.runtime.site import Hosted

T = TypeVar("T")

_MOST_PIECES = 60
"""Text stops after about 30 elements, so that a large array costs no more than a small one."""


class Readings:
    """All from one scan."""

    def __init__(self, controller: Hosted) -> None:
        self.controller = controller
        self.name = controller.project.name
        self.description = controller.access.description
        self.snapshot = controller.access.snapshot()
        self.alive = self.snapshot.alive

    @property
    def state(self) -> ScanState:
        return ScanState(self["Scan.State"]) if self.alive else ScanState.STOPPED

    def __contains__(self, name: str) -> bool:
        return name in self.description.tags

    def __getitem__(self, name: str) -> Any:
        return self.snapshot.value(self.description.tags[name])

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self.description.tags else default

    def is_usable(self, name: str) -> bool:
        return name in self and self.snapshot.quality(self.description.tags[name]).usable

    def text(self, tag: Tag) -> str:
        pieces = _pieces(tag.type, self.snapshot.memory, tag.offset)
        return "".join(islice(pieces, _MOST_PIECES)) + ("…" if next(pieces, None) else "")

    def whole_text(self, tag: Tag) -> str:
        return "".join(_pieces(tag.type, self.snapshot.memory, tag.offset))

    def whole_reading(self, tag: Tag) -> dict[str, Any]:
        return self.reading(tag) | {"value": self.snapshot.value(tag)}

    def reading(self, tag: Tag) -> dict[str, Any]:
        """The value of an array or a structure is left out, because it may be huge."""
        quality = self.snapshot.quality(tag)
        age = max(time.time_ns() - self.snapshot.time(tag), 0) / SECOND
        is_timed = quality is not Quality.WAITING and self.snapshot.wall
        return {
            "name": tag.name,
            "value": None if isinstance(tag.type, Array | Structure) else self.snapshot.value(tag),
            "text": self.text(tag),
            "unit": tag.unit,
            "quality": quality,
            "age": round(age, 3) if is_timed else None,
        }


def per_controller(make: Callable[[Hosted], T]) -> Callable[[Hosted], T]:
    """Work something out once for each controller, when it is first asked for."""
    made: dict[object, T] = {}

    @wraps(make)
    def once(controller: Hosted) -> T:
        if controller.access not in made:
            made[controller.access] = make(controller)
        return made[controller.access]

    return once


def _pieces(data_type: DataType, memory: Memory, offset: int) -> Iterator[str]:
    if isinstance(data_type, ListOf | Array):
        if isinstance(data_type, ListOf):
            count = min(UINT.read(memory, offset), data_type.capacity)
            offset += data_type.members[1].offset
        else:
            count = data_type.count
        for index in range(count):
            yield ", " if index else "["
            yield from _pieces(data_type.element, memory, offset + index * data_type.element.size)
        yield "]" if count else "[]"
    elif isinstance(data_type, Structure):
        yield "("
        for index, member in enumerate(member for member in data_type.members if not member.hidden):
            yield f"{', ' if index else ''}{member.name} := "
            yield from _pieces(member.type, memory, offset + member.offset)
        yield ")"
    else:
        yield _literal(data_type, data_type.read(memory, offset))


def _literal(data_type: DataType, value: Any) -> str:
    if data_type == BOOL:
        return "TRUE" if value else "FALSE"
    if isinstance(data_type, String):
        return f"'{value}'"
    text = format_value(data_type, value)
    return f"T#{text}ms" if isinstance(data_type, Elementary) and data_type.family is Family.TIME else text
