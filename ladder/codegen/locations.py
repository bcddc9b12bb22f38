"""Addresses of variables and their parts, and the loads and stores that use them."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ladder.codegen.arithmetic import Arithmetic
from ladder.codegen.function import Bounded, Function, ir_number, ir_type, is_signed
from ladder.codegen.module import Module, move
from ladder.spans import At
from ladder.tree import (
    BitOf,
    Constant,
    Element,
    Expression,
    Operation,
    Part,
    Storage,
    Variable,
    Whole,
    is_scalar,
)
from ladder.types import LINT, STRING_HEADER, Array, DataType, Elementary, String

MAX_STACK_VARIABLE = 64
"""Larger ones lie in static memory, so that no program can overflow the stack."""
BYTES_PER_COST = 16
"""How much is copied or cleared in the time of one instruction."""


class LocationWriter(Arithmetic, ABC):
    def __init__(self, module: Module, function: Function, names: dict[Variable, str]) -> None:
        super().__init__(module, function)
        self.names = names
        """The addresses of the routine's scratch variables and references."""

    @abstractmethod
    def value(self, node: Expression) -> str:
        """Return a number, or the address of anything larger."""

    def pointer(self, node: Expression) -> str:
        return self.function.address(*self._locate(node))

    def _locate(self, node: Expression) -> tuple[str, int]:
        if isinstance(node, Whole):
            variable = node.variable
            if variable.storage is Storage.MEMBER:
                return "%self", variable.offset
            if variable.storage is Storage.GLOBAL:
                return "%memory", variable.offset
            if variable.storage is Storage.SCRATCH:
                self.function.scratch[variable] = None
            return self.names.setdefault(variable, f"%v{len(self.names)}"), 0
        if isinstance(node, Part):
            base, offset = self._locate(node.base)
            return base, offset + node.offset
        if isinstance(node, Element):
            return self._element(node)
        return self.value(node), 0

    def _element(self, node: Element) -> tuple[str, int]:
        array, let = node.base.type, self.function.let
        assert isinstance(array, Array)
        base, offset = self._locate(node.base)
        stride = array.size
        for index, (low, high) in zip(node.indices, array.bounds, strict=True):
            stride //= high - low + 1
            if isinstance(index, Constant) and isinstance(index.value, int):
                offset += (index.value - low) * stride
                continue
            position = self._position(index, low, high)
            start = self.function.address(base, offset)
            base, offset = let(f"getelementptr inbounds [{stride} x i8], ptr {start}, i64 {position}"), 0
        return base, offset

    def _position(self, index: Expression, low: int, high: int) -> str:
        """Return an index as counted from its lower bound. One that may lie outside the bounds is checked."""
        let = self.function.let
        if (known := self._bounded(index)) and low <= known.low and known.high <= high:
            return let(f"sub nsw i64 {known.value}, {low}")
        wide = self.convert(self.value(index), index.type, LINT)
        if index.type.size == LINT.size and low < 0 and not is_signed(index.type):
            wide = self.intrinsic("umin", "i64", wide, str(LINT.limits[1]))
        position = let(f"sub i64 {wide}, {low}")
        self.fault_if(let(f"icmp ugt i64 {position}, {high - low}"), f"index outside {low}..{high}", index.at)
        return position

    def _bounded(self, node: Expression) -> Bounded | None:
        """Work out a sum of FOR variables and constants in 64 bits, if it can never wrap in its own type.

        LLVM cannot tell that of `i - 1` on an INT, and would go through an array one element at a time.
        """
        match node:
            case Whole():
                return self.function.counters.get(node.variable)
            case Constant(value=int(number)):
                return Bounded(ir_number(LINT, number), number, number)
            case Operation(name="ADD" | "SUB", type=Elementary(limits=(least, most))):
                left, right = map(self._bounded, node.operands)
                if left is None or right is None:
                    return None
                low, high = (right.low, right.high) if node.name == "ADD" else (-right.high, -right.low)
                if least <= left.low + low and left.high + high <= most:
                    value = self.function.let(f"{node.name.lower()} i64 {left.value}, {right.value}")
                    return Bounded(value, left.low + low, left.high + high)
        return None

    def _tag(self, node: Expression) -> str:
        """Tell LLVM what a number cannot overlap, so that variables stay in registers in loops."""
        if isinstance(node, Whole):
            variable = node.variable
            if variable.overlaid or variable.storage in (Storage.REFERENCE, Storage.SCRATCH):
                return ""
            return self.module.alias_tag("variable")
        if isinstance(node, Part):
            return self.module.alias_tag("variable" if node.declaration else "field " + ir_type(node.type))
        return self.module.alias_tag("element " + ir_type(node.type))

    def load(self, node: Expression) -> str:
        if not is_scalar(node.type):
            return self.pointer(node)
        if isinstance(node, Whole) and (counter := self.function.counters.get(node.variable)):
            return self.convert(counter.value, LINT, node.type)
        return self.function.let(f"load {ir_type(node.type)}, ptr {self.pointer(node)}{self._tag(node)}")

    def store(self, target: Expression, value: str, source: DataType) -> None:
        if isinstance(target, BitOf):
            self._store_bit(target, value)
        elif is_scalar(target.type):
            self.function.do(
                f"store {ir_type(target.type)} {value}, ptr {self.pointer(target)}{self._tag(target)}"
            )
        else:
            self.copy(self.pointer(target), target.type, value, source)

    def _store_bit(self, target: BitOf, value: str) -> None:
        let, whole = self.function.let, target.base
        kind, pointer, tag = ir_type(whole.type), self.pointer(whole), self._tag(whole)
        old = let(f"load {kind}, ptr {pointer}{tag}")
        others = let(f"and {kind} {old}, {ir_number(whole.type, ~(1 << target.number))}")
        bit = let(f"shl {kind} {self.convert(value, target.type, whole.type)}, {target.number}")
        self.function.do(f"store {kind} {let(f'or {kind} {others}, {bit}')}, ptr {pointer}{tag}")

    def copy(self, pointer: str, data_type: DataType, value: str, source: DataType) -> None:
        self.function.cost += data_type.size // BYTES_PER_COST
        if isinstance(data_type, String):
            self.append(pointer, data_type, "0", *self.text(value, source))
        else:
            self.function.do(move(pointer, value, data_type.size))

    def text(self, string: str, data_type: DataType) -> tuple[str, str]:
        """Return where a string's bytes start, and how many there are."""
        assert isinstance(data_type, String)
        stored = self.function.let(f"zext i16 {self.function.let(f'load i16, ptr {string}')} to i64")
        length = self.intrinsic("umin", "i64", stored, str(data_type.capacity))
        return self.function.address(string, STRING_HEADER), length

    def append(self, string: str, data_type: String, used: str, start: str, count: str) -> str:
        return self.function.let(
            f"call i64 @append(ptr {string}, i64 {data_type.capacity}, i64 {used}, ptr {start}, i64 {count})"
        )

    def buffer(self, size: int, at: At) -> str:
        self.function.cost += size // BYTES_PER_COST
        if size > MAX_STACK_VARIABLE:
            return self.module.static(size, at)
        return self.function.slot(f"[{size} x i8]")
