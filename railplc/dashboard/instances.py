"""The instances of a program's POUs, named as their tags are."""

from collections import Counter
from itertools import islice, product
from typing import NamedTuple

from ladder.program import Program
from ladder.types import Array, Block, DataType, Structure

MOST_INSTANCES = 200
"""Of one POU."""


class Instance(NamedTuple):
    path: str
    """The prefix of its tags, such as `Program.main.door`."""
    type: Block


def instances(program: Program) -> list[Instance]:
    found: list[Instance] = []
    counts: Counter[str] = Counter()

    def walk(path: str, data_type: DataType) -> None:
        if isinstance(data_type, Block) and counts[data_type.name] < MOST_INSTANCES:
            counts[data_type.name] += 1
            found.append(Instance(path, data_type))
        if isinstance(data_type, Structure):
            for member in data_type.members:
                if not member.hidden:
                    walk(f"{path}.{member.name}", member.type)
        elif isinstance(data_type, Array) and _holds_blocks(data_type.element):
            ranges = (range(low, min(high + 1, low + MOST_INSTANCES)) for low, high in data_type.bounds)
            for indices in islice(product(*ranges), MOST_INSTANCES):
                walk(f"{path}[{','.join(map(str, indices))}]", data_type.element)

    for instance in program.instances:
        walk(f"Program.{instance.path}", instance.type)
    for symbol in program.symbols:
        if "." not in symbol.path:
            walk(f"Global.{symbol.path}", symbol.type)
    return found


def _holds_blocks(data_type: DataType) -> bool:
    if isinstance(data_type, Array):
        return _holds_blocks(data_type.element)
    members = data_type.members if isinstance(data_type, Structure) else ()
    return isinstance(data_type, Block) or any(_holds_blocks(member.type) for member in members)
