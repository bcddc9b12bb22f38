"""Interleaves independent chains of REAL arithmetic, so that the processor works on several at once.

Control code is chain after chain of steps that each wait for the one before. LLVM leaves them in that
order and trusts the processor to look ahead, but one chain is enough to fill its queue. This pass works
on the optimised IR. It changes no operation and no operand, so every result stays the same to the bit.

Only arithmetic, and loads and stores of reals at known offsets from one pointer, are moved. Nothing moves
past any other instruction, so a fault still leaves memory as the statements before it did.
"""

from __future__ import annotations

import re
from typing import NamedTuple

_VALUE = r"%[-\w.$]+"
_OPERAND = re.compile(_VALUE)
_OFFSET = re.compile(rf"  ({_VALUE}) = getelementptr (?:inbounds )?(?:nuw )?i8, ptr ({_VALUE}), i64 (\d+)")
_ARITHMETIC = re.compile(
    rf"  ({_VALUE}) = (?:(?:tail )?call (?:float|double) @llvm\.)?"
    r"(fadd|fsub|fmul|fdiv|fneg|fcmp|fpext|fptrunc|select|sqrt|fabs)\b.*"
)
_LOAD = re.compile(rf"  ({_VALUE}) = load (float|double), ptr ({_VALUE}), align.*")
_STORE = re.compile(rf"  store (float|double) \S+, ptr ({_VALUE}), align.*")

_SIZES = {"float": 4, "double": 8}
_CYCLES = {"fadd": 3, "fsub": 3, "fmul": 3, "fdiv": 11, "sqrt": 15, "load": 5}
"""About how long a result takes on today's processors. The others take one cycle."""
_INSTRUCTIONS_PER_CYCLE = 3
"""Nothing starts sooner than it could be fetched, or more values would be live than there are registers."""


class _Address(NamedTuple):
    base: str
    offset: int


def interleave(ir: str) -> str:
    """Reorder a module in which every value has a name."""
    schedule = _Schedule()
    for line in ir.split("\n"):
        schedule.add(line)
    return "\n".join(schedule.finish())


class _Schedule:
    """Gathers a run of instructions that may move, and sorts it by the cycle in which each can start."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._addresses: dict[str, _Address] = {}
        self._run: list[tuple[float, str]] = []
        self._base: str | None = None
        self._ready: dict[str, float] = {}
        """When each value of the run is known."""
        self._accessed: dict[int, float] = {}
        """When each byte after the run's base was last read or written."""

    def add(self, line: str) -> None:
        if match := _OFFSET.fullmatch(line):
            self._addresses[match[1]] = _Address(match[2], int(match[3]))
            self._ready[match[1]] = self._place(line)
        elif match := _ARITHMETIC.fullmatch(line):
            self._ready[match[1]] = self._place(line) + _CYCLES.get(match[2], 1)
        elif match := _LOAD.fullmatch(line):
            self._ready[match[1]] = self._access(line, match[2], match[3]) + _CYCLES["load"]
        elif match := _STORE.fullmatch(line):
            self._access(line, match[1], match[2])
        else:
            self._end_run()
            self._lines.append(line)
            if line.startswith("define"):
                self._addresses.clear()

    def finish(self) -> list[str]:
        self._end_run()
        return self._lines

    def _place(self, line: str, earliest: float = 0) -> float:
        operands = (self._ready.get(value, 0) for value in _OPERAND.findall(line))
        start = max(earliest, len(self._run) / _INSTRUCTIONS_PER_CYCLE, *operands)
        self._run.append((start, line))
        return start

    def _access(self, line: str, kind: str, pointer: str) -> float:
        base, offset = self._addresses.get(pointer, _Address(pointer, 0))
        if self._base not in (None, base):  # Two pointers may lead to the same variable.
            self._end_run()
        self._base = base
        touched = range(offset, offset + _SIZES[kind])
        start = self._place(line, max(self._accessed.get(byte, 0) for byte in touched))
        self._accessed.update(dict.fromkeys(touched, start))
        return start

    def _end_run(self) -> None:
        # The sort is stable, so an instruction stays behind one that it needs and that starts with it.
        self._lines += (line for _, line in sorted(self._run, key=lambda entry: entry[0]))
        self._run, self._base, self._ready, self._accessed = [], None, {}, {}
