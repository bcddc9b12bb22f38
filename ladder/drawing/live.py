"""The rungs and charts of a running program, each with the means to read its state from memory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ladder.drawing.svg import draw
from ladder.instances import instances_in
from ladder.program import Instance, Program
from ladder.rungs import Rung
from ladder.sequences import SequenceOutline
from ladder.types import Memory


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


@dataclass(frozen=True)
class LiveSequence:
    """One sequential function chart in one instance of its POU."""

    instance: str
    outline: SequenceOutline
    offsets: tuple[int, ...]
    """Where each step lies in memory. Its first member is X."""

    def active(self, memory: Memory) -> list[bool]:
        return [memory[offset] != 0 for offset in self.offsets]


def live_rungs(program: Program) -> Iterator[LiveRung]:
    """Yield the rungs of each program instance and of the blocks in it, then of globals and functions."""
    rungs: dict[str, list[Rung]] = defaultdict(list)
    for rung in program.rungs:
        rungs[rung.pou].append(rung)
    shown = set()
    for instance in instances_in(program) if rungs else ():
        shown.add(instance.type.name)
        for rung in rungs.get(instance.type.name, ()):
            yield LiveRung(instance.path, rung, _offsets(instance, *rung.probes.values()))
    yield from (LiveRung(rung.pou, rung, ()) for rung in program.rungs if rung.pou not in shown)


def live_sequences(program: Program) -> Iterator[LiveSequence]:
    """Yield the charts of each program instance and of the blocks in it, then of globals."""
    for instance in instances_in(program) if program.sequences else ():
        for outline in program.sequences:
            if outline.pou == instance.type.name:
                offsets = _offsets(instance, *(step.variable for step in outline.steps))
                yield LiveSequence(instance.path, outline, offsets)


def _offsets(instance: Instance, *names: str) -> tuple[int, ...]:
    members = map(instance.type.member, names)
    return tuple(instance.offset + member.offset for member in members if member)
