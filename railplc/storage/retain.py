"""RETAIN variables, stored by name and type so that they outlast edits of the program."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ladder.program import Program
from ladder.types import TIME, UINT, Array, DataType, Enumeration, String, Structure, Subrange
from plc.scan.controller import Controller
from plc.scan.description import Description
from plc.scan.events import Severity
from plc.scan.snapshot import Snapshot
from plc.scan.tags import PROGRAM, QUALITY_CODES, Quality, Tag, TagTable
from railplc.storage.store import Contents, Variable

_FORCED = QUALITY_CODES[Quality.FORCED]
_CLOCK = "#clock"
"""Retained timers hold times of the programs' clock, which must therefore carry on too."""


class _Leaf(NamedTuple):
    """Structures are taken apart, so that adding a member loses no other."""

    path: str
    type: DataType
    offset: int

    @property
    def stored_type(self) -> str:
        """Text and enumerated values are stored as text, so their type may grow."""
        if isinstance(self.type, String):
            return "STRING"
        return f"ENUM {self.type.name.upper()}" if isinstance(self.type, Enumeration) else _spell(self.type)

    def save(self, memory: bytes) -> Variable:
        data = memory[self.offset : self.offset + self.type.size]
        if isinstance(self.type, String):
            data = data[UINT.size :][: UINT.read(data, 0)]
        elif isinstance(self.type, Enumeration):
            data = str(self.type.read(data, 0)).encode()
        return Variable(self.stored_type, data)

    def load(self, memory: bytearray, stored: Variable) -> None:
        if stored.type != self.stored_type:
            raise ValueError(f"it was stored as {stored.type}, and is now {self.stored_type}")
        if isinstance(self.type, String):  # As bytes, because a program may have cut a character in two.
            if (length := len(stored.data)) > self.type.capacity:
                raise ValueError(f"{self.type} holds {self.type.capacity} bytes, and the text has {length}")
            data = UINT.encode(length) + stored.data
            memory[self.offset : self.offset + self.type.size] = data.ljust(self.type.size, b"\0")
        elif isinstance(self.type, Enumeration):
            self.type.write(memory, self.offset, stored.data.decode(errors="replace"))
        else:
            memory[self.offset : self.offset + self.type.size] = stored.data


def restore(controller: Controller, program: Program, stored: Contents) -> None:
    """Give the variables their stored values, and log each one that no longer fits."""
    for leaf in _leaves(program, controller.tags):
        if variable := stored.variables.get(leaf.path.lower()):
            try:
                leaf.load(controller.memory, variable)
            except ValueError as error:
                message = f"{leaf.path} starts from its initial value: {error}"
                controller.status.scope.log("retain", message, Severity.WARNING)
    if program.retained and (clock := stored.variables.get(_CLOCK)):
        controller.programs.resume_at(TIME.read(clock.data, 0) + controller.scan.period)


class Retainer:
    """Finds what has changed since it was last stored."""

    def __init__(self, program: Program | None, description: Description) -> None:
        tags = description.tags
        self._leaves = list(_leaves(program, tags)) if program else []
        self._outputs = _outputs(self._leaves, tags)
        self._fault = tags["Scan.Fault"]
        self._withheld: set[int] = set()
        self._clock = tags["Scan.ProgramTime"]
        self._stored = b""

    def changes(self, snapshot: Snapshot) -> dict[str, Variable]:
        old, new, changed = self._stored, snapshot.memory, {}
        withheld = self._overridden(snapshot)
        for leaf in self._leaves if snapshot.scan else ():
            place = slice(leaf.offset, leaf.offset + leaf.type.size)
            if (old[place] != new[place] or leaf.offset in self._withheld) and leaf.offset not in withheld:
                changed[leaf.path.lower()] = leaf.save(new)
        if changed:
            changed[_CLOCK] = Variable(TIME.name, new[self._clock.offset : self._clock.end])
        return changed

    def note_stored(self, snapshot: Snapshot) -> None:
        self._stored = snapshot.memory if snapshot.scan else b""
        self._withheld = self._overridden(snapshot)

    def _overridden(self, snapshot: Snapshot) -> set[int]:
        """A fault's safe value is not the program's, and a forced output must not come on after a restart."""
        if snapshot.value(self._fault):
            return set(self._outputs)
        return {at for at, tag in self._outputs.items() if snapshot.memory[tag.quality_offset] == _FORCED}


def _outputs(leaves: Sequence[_Leaf], tags: TagTable) -> dict[int, Tag]:
    """By their offsets, the leaves that are outputs or lie within one, each with its tag."""
    offsets = sorted(leaf.offset for leaf in leaves)
    return {
        offset: tag
        for tag in tags
        if tag.output
        for offset in offsets[bisect_left(offsets, tag.offset) : bisect_left(offsets, tag.end)]
    }


def _leaves(program: Program, tags: TagTable) -> Iterator[_Leaf]:
    """An input or a safety function's output is never restored, though it be declared under RETAIN."""
    foreign = {tag.offset for tag in tags if tag.owner != PROGRAM and tag.offset < program.host_size}
    pending = [
        _Leaf(kept.path, kept.type, kept.offset) for kept in program.retained if kept.offset not in foreign
    ]
    while pending:
        leaf = pending.pop()
        if isinstance(leaf.type, Structure):
            pending += [
                _Leaf(f"{leaf.path}.{m.name}", m.type, leaf.offset + m.offset) for m in leaf.type.members
            ]
        else:
            yield leaf


def _spell(data_type: DataType) -> str:
    """Describe a type so that two with the same description have the same layout and meaning."""
    match data_type:
        case Array(element=element, bounds=bounds):
            return f"ARRAY[{','.join(f'{low}..{high}' for low, high in bounds)}] OF {_spell(element)}"
        case Structure(members=members):
            return "{" + ",".join(f"{m.name.upper()}@{m.offset}:{_spell(m.type)}" for m in members) + "}"
        case Enumeration(values=values, base=base):
            return f"{base}({','.join(f'{name.upper()}={number}' for name, number in values)})"
        case Subrange(base=base, low=low, high=high):
            return f"{base}({low}..{high})"
        case String(capacity=capacity):
            return f"STRING[{capacity}]"
    return data_type.name
