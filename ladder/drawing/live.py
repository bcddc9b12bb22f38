"""The rungs of a running program, each with the means to read its power flow from memory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from ladder.drawing.svg import draw
from ladder.program import Program
from ladder.rungs import Rung
from ladder.types import Array, Block, DataType, Memory, Structure


@dataclass(frozen=True)
class LiveRung:
    """One rung in one instance of its POU."""

    instance: str
    """Such as `main` or `main.door`."""
    rung: Rung
    offsets: tuple[int, ...]
    """Where the rung's probes lie in memory. Empty in a function, which keeps nothing after a call."""

    def flow(self, memory: Memory) -> list[bool]:
        """Return the probes' values. A shape is live when any probe in its `data-flow` is true."""
        return [memory[offset] != 0 for offset in self.offsets]

    def svg(self, memory: Memory | None = None) -> str:
        return draw(self.rung, () if memory is None else self.flow(memory))


def live_rungs(program: Program) -> Iterator[LiveRung]:
    """Yield the rungs of each program instance and of the blocks in it, then of globals and functions."""
    rungs: dict[str, list[Rung]] = defaultdict(list)
    for rung in program.rungs:
        rungs[rung.pou.upper()].append(rung)
    if not rungs:
        return
    roots = [(instance.path, instance.type, instance.offset) for instance in program.instances]
    shown = set()
    for path, data_type, offset in [
        *roots,
        *((symbol.path, symbol.type, symbol.offset) for symbol in program.symbols if "." not in symbol.path),
    ]:
        for live in _within(path, data_type, offset, rungs):
            shown.add(live.rung.pou)
            yield live
    yield from (LiveRung(rung.pou, rung, ()) for rung in program.rungs if rung.pou not in shown)


def _within(
    path: str, data_type: DataType, offset: int, rungs: Mapping[str, list[Rung]]
) -> Iterator[LiveRung]:
    if isinstance(data_type, Block):
        for rung in rungs.get(data_type.name.upper(), ()):
            members = [data_type.member(probe) for probe in rung.probes.values()]
            yield LiveRung(path, rung, tuple(offset + member.offset for member in members if member))
    if isinstance(data_type, Structure):
        for member in data_type.members:
            yield from _within(f"{path}.{member.name}", member.type, offset + member.offset, rungs)
    elif isinstance(data_type, Array) and isinstance(data_type.element, Block | Array):
        for indices in product(*(range(low, high + 1) for low, high in data_type.bounds)):
            name = f"{path}[{','.join(map(str, indices))}]"
            yield from _within(name, data_type.element, offset + data_type.offset_of(indices), rungs)
