"""Finds the instances of a program's POUs at any depth, for showing them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ladder.program import Instance, Program
from ladder.types import Array, Block, DataType, Structure

MAX_SHOWN = 200
"""Instances of one POU."""


def instances_in(program: Program) -> Iterator[Instance]:
    """Yield each program instance and the blocks in it, then the blocks in globals."""
    roots = [(instance.path, instance.type, instance.offset, False) for instance in program.instances]
    shared = [(s.path, s.type, s.offset, True) for s in program.symbols if "." not in s.path]
    counts: Counter[str] = Counter()
    for path, data_type, offset, is_global in (*roots, *shared):
        for instance in _within(path, data_type, offset, is_global):
            counts[instance.type.name] += 1
            if counts[instance.type.name] <= MAX_SHOWN:
                yield instance


def _within(path: str, data_type: DataType, offset: int, is_global: bool) -> Iterator[Instance]:
    if isinstance(data_type, Block):
        yield Instance(path, data_type, offset, is_global)
    if isinstance(data_type, Structure):
        for member in data_type.members:
            if not member.hidden:
                yield from _within(f"{path}.{member.name}", member.type, offset + member.offset, is_global)
    elif isinstance(data_type, Array) and _holds_blocks(data_type):
        for subscript, start in islice(data_type.elements(), MAX_SHOWN):
            yield from _within(path + subscript, data_type.element, offset + start, is_global)


def _holds_blocks(data_type: DataType) -> bool:
    if isinstance(data_type, Array):
        return _holds_blocks(data_type.element)
    members = data_type.members if isinstance(data_type, Structure) else ()
    return isinstance(data_type, Block) or any(_holds_blocks(member.type) for member in members)
