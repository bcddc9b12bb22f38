"""One LLVM function, written as text: building it through `llvmlite.ir` takes longer than compiling it."""

from __future__ import annotations

import struct
from typing import NamedTuple

from ladder.checks.elementary import is_real
from ladder.codegen.machine import Effort
from ladder.tree import Variable, is_scalar
from ladder.types import DataType, Elementary, Enumeration, Family

RARELY = ", !prof !0"
"""Marks the first way of a branch as one that is almost never taken."""
RETURNED = -1
"""The status with which a piece of a body tells the rest that RETURN was reached. Above 0 are faults."""


def ir_type(data_type: DataType) -> str:
    """BOOL is a byte that holds 0 or 1. Anything larger than a number is handled by its address."""
    if not is_scalar(data_type):
        return "ptr"
    if is_real(data_type):
        return "float" if data_type.size == 4 else "double"
    return f"i{8 * data_type.size}"


def is_signed(data_type: DataType) -> bool:
    if isinstance(data_type, Enumeration):
        data_type = data_type.base
    return (
        isinstance(data_type, Elementary) and data_type.code.islower() and data_type.family is not Family.BOOL
    )


def ir_number(data_type: DataType, value: int | float) -> str:
    if is_real(data_type):
        return "0x" + struct.pack(">d", value).hex()
    half = 1 << 8 * data_type.size - 1
    return str((int(value) + half) % (2 * half) - half)


class Bounded(NamedTuple):
    """A 64-bit value, with the least and the greatest that it can be."""

    value: str
    low: int
    high: int


class Function:
    """It returns a status: 0, or the number of a fault."""

    def __init__(self, name: str, parameters: list[str]) -> None:
        self.name = name
        self.parameters = parameters
        self.inline = False
        self.effort = Effort.LEAST
        self.entry: list[str] = []
        """What must come before the body: stack slots, addresses and initial values."""
        self.lines: list[str] = []
        self.exits: list[str] = []
        self.block = "body"
        self.cost = 0
        """About how many instructions one call runs, leaving out loops that the watchdog follows."""
        self.inlined = 0
        """About how many instructions its callees will add to it."""
        self.may_fault = False
        self.may_return_early = False
        self.scratch: dict[Variable, None] = {}
        self.counters: dict[Variable, Bounded] = {}
        """The values of the FOR variables that are held in registers."""
        self._addresses: dict[tuple[str, int], str] = {}
        self._count = 0

    @property
    def size(self) -> int:
        return len(self.lines) + self.inlined

    def fresh(self, stem: str) -> str:
        self._count += 1
        return f"{stem}{self._count}"

    def do(self, instruction: str) -> None:
        self.cost += 1
        self.lines.append(instruction)

    def let(self, instruction: str) -> str:
        """Add an instruction, and return the name of its value."""
        self._count += 1
        self.cost += 1
        name = f"%t{self._count}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def address(self, base: str, offset: int) -> str:
        if not offset:
            return base
        instruction = f"getelementptr inbounds i8, ptr {base}, i64 {offset}"
        if base not in ("%self", "%memory"):
            return self.let(instruction)
        if (name := self._addresses.get((base, offset))) is None:
            name = self._addresses[base, offset] = self.fresh("%a")
            self.entry.append(f"{name} = {instruction}")
        return name

    def slot(self, kind: str) -> str:
        name = self.fresh("%s")
        self.entry.append(f"{name} = alloca {kind}, align 8")
        return name

    def start(self, label: str) -> None:
        self.lines.append(f"{label}:")
        self.block = label

    def jump(self, label: str, then_start: str | None = None) -> None:
        """End the block. What follows it is another one, even if nothing leads there."""
        self.lines.append(f"br label %{label}")
        self.start(then_start or self.fresh("b"))

    def branch(self, condition: str, yes: str, no: str, then_start: str, weights: str = "") -> None:
        self.do(f"br i1 {condition}, label %{yes}, label %{no}{weights}")
        self.start(then_start)

    def leave_if(self, condition: str, status: str) -> None:
        away, onward = self.fresh("x"), self.fresh("b")
        self.exits.append(f"{away}: ret i32 {status}")
        self.branch(condition, away, onward, onward, RARELY)

    def leave(self, status: int) -> None:
        self.lines.append(f"ret i32 {status}")
        self.start(self.fresh("b"))

    def needs(self, effort: Effort) -> None:
        self.effort = max(self.effort, effort)

    def declaration(self) -> str:
        return f"declare hidden i32 @{self.name}({', '.join(self.parameters)}) nounwind"

    def render(self) -> str:
        linkage, inlining = ("internal", "alwaysinline") if self.inline else ("hidden", "noinline")
        head = f"define {linkage} i32 @{self.name}({', '.join(self.parameters)}) nounwind {inlining} {{"
        return "\n".join(
            [head, *self.entry, "br label %body", "body:", *self.lines, "ret i32 0", *self.exits, "}"]
        )
