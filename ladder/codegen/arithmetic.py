"""Operations on numbers. Every case that LLVM leaves undefined is given a result here."""

from __future__ import annotations

from ladder.checks.elementary import is_real, plain
from ladder.codegen.function import Function, ir_number, ir_type, is_signed
from ladder.codegen.machine import Effort
from ladder.codegen.module import Module
from ladder.spans import At
from ladder.tree import Constant, Operation
from ladder.types import BOOL, DataType

_PLAIN = {"ADD": "add", "SUB": "sub", "MUL": "mul", "AND": "and", "OR": "or", "XOR": "xor"}
_EXACT = {"SQRT": "sqrt", "ROUND": "rint", "ROUND_AWAY": "round", "ABS": "fabs"}
_C_LIBRARY = {
    "LN": "log",
    "LOG": "log10",
    "EXPT": "pow",
    **{name: name.lower() for name in ("EXP", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN", "ATAN2")},
}
_C_CALL_COST = 40
"""In instructions, as `Function.cost` counts them."""


class Arithmetic:
    def __init__(self, module: Module, function: Function) -> None:
        self.module = module
        self.function = function

    def intrinsic(self, name: str, kind: str, *operands: str) -> str:
        """Call an LLVM intrinsic whose operands and result are all of one type."""
        full = f"llvm.{name}.{_suffix(kind)}"
        self.module.declare(kind, full, ", ".join([kind] * len(operands)))
        return self.function.let(f"call {kind} @{full}({', '.join(f'{kind} {o}' for o in operands)})")

    def compare(self, name: str, data_type: DataType, left: str, right: str) -> str:
        if is_real(data_type):
            test = "fcmp " + ("une" if name == "NE" else "o" + name.lower())
        elif name in ("EQ", "NE"):
            test = "icmp " + name.lower()
        else:
            test = "icmp " + ("s" if is_signed(data_type) else "u") + name.lower()
        return self.function.let(f"{test} {ir_type(data_type)} {left}, {right}")

    def select(self, condition: str, kind: str, yes: str, no: str) -> str:
        return self.function.let(f"select i1 {condition}, {kind} {yes}, {kind} {no}")

    def convert(self, value: str, source: DataType, target: DataType) -> str:
        let, old, new = self.function.let, ir_type(source), ir_type(target)
        if plain(target) is BOOL and plain(source) is not BOOL:
            return let(f"zext i1 {self.compare('NE', source, value, ir_number(source, 0))} to i8")
        if is_real(source) and not is_real(target):
            name = f"llvm.fpto{'s' if is_signed(target) else 'u'}i.sat.i64.{_suffix(old)}"
            self.module.declare("i64", name, old)
            value, old = let(f"call i64 @{name}({old} {value})"), "i64"
            return value if new == old else let(f"trunc i64 {value} to {new}")
        if old == new:
            return value
        if is_real(source):
            cast = "fpext" if source.size < target.size else "fptrunc"
        elif is_real(target):
            cast = "sitofp" if is_signed(source) else "uitofp"
        else:
            cast = "trunc" if source.size > target.size else "sext" if is_signed(source) else "zext"
        return let(f"{cast} {old} {value} to {new}")

    def apply(self, node: Operation, values: list[str]) -> str:
        name, data_type = node.name, node.type
        if name == "CONVERT":
            return self.convert(values[0], node.operands[0].type, data_type)
        if name in ("MIN", "MAX"):
            replaces = self.compare("LT" if name == "MIN" else "GT", data_type, values[1], values[0])
            return self.select(replaces, ir_type(data_type), values[1], values[0])
        return self._real(node, values) if is_real(data_type) else self._integer(node, values)

    def _real(self, node: Operation, values: list[str]) -> str:
        let, name, kind = self.function.let, node.name, ir_type(node.type)
        self.function.needs(Effort.SOME)
        if name in _EXACT:
            return self.intrinsic(_EXACT[name], kind, values[0])
        if name in _C_LIBRARY:
            # Worked in double precision, so that a REAL result does not depend on the C library's last bit.
            kinds = [ir_type(operand.type) for operand in node.operands]
            wide = [
                v if k == "double" else let(f"fpext float {v} to double")
                for v, k in zip(values, kinds, strict=True)
            ]
            self.function.cost += _C_CALL_COST
            result = self.intrinsic(_C_LIBRARY[name], "double", *wide)
            return result if kind == "double" else let(f"fptrunc double {result} to float")
        if name == "DIV":
            self._refuse_zero(node, values[1])
        return let(f"f{name.lower()} {kind} {', '.join(values)}")

    def _integer(self, node: Operation, values: list[str]) -> str:
        let, name, kind = self.function.let, node.name, ir_type(node.type)
        if name in _PLAIN:
            return let(f"{_PLAIN[name]} {kind} {values[0]}, {values[1]}")
        match name:
            case "NOT":
                return let(f"xor {kind} {values[0]}, {1 if node.type is BOOL else -1}")
            case "NEG":
                return let(f"sub {kind} 0, {values[0]}")
            case "ABS":
                negated = let(f"sub {kind} 0, {values[0]}")
                return self.select(self.compare("LT", node.type, values[0], "0"), kind, negated, values[0])
            case "DIV" | "MOD":
                return self._divide(node, *values)
        count = values[1] if kind == "i64" else let(f"trunc i64 {values[1]} to {kind}")
        if name in ("ROL", "ROR"):
            return self.intrinsic("fshl" if name == "ROL" else "fshr", kind, values[0], values[0], count)
        shifted = let(f"{'shl' if name == 'SHL' else 'lshr'} {kind} {values[0]}, {count}")
        return self.select(let(f"icmp ult i64 {values[1]}, {8 * node.type.size}"), kind, shifted, "0")

    def _divide(self, node: Operation, dividend: str, divisor: str) -> str:
        """The standard makes x MOD 0 equal to 0. The least integer divided by -1 wraps to itself."""
        let, kind, signed = self.function.let, ir_type(node.type), is_signed(node.type)
        instruction = ("s" if signed else "u") + ("div" if node.name == "DIV" else "rem")
        if isinstance(node.operands[1], Constant) and node.operands[1].value not in (0, -1):
            return let(f"{instruction} {kind} {dividend}, {divisor}")
        if node.name == "DIV":
            self._refuse_zero(node, divisor)
        else:
            divisor = self.select(let(f"icmp eq {kind} {divisor}, 0"), kind, "1", divisor)
        if signed:
            negates = let(f"icmp eq {kind} {divisor}, -1")
            dividend = self.select(negates, kind, let(f"sub {kind} 0, {dividend}"), dividend)
            divisor = self.select(negates, kind, "1", divisor)
        return let(f"{instruction} {kind} {dividend}, {divisor}")

    def _refuse_zero(self, node: Operation, divisor: str) -> None:
        operand = node.operands[1]
        if not (isinstance(operand, Constant) and operand.value):
            is_zero = self.compare("EQ", operand.type, divisor, ir_number(operand.type, 0))
            self.fault_if(is_zero, "division by zero", node.at)

    def fault_if(self, condition: str, cause: str, at: At) -> None:
        self.function.may_fault = True
        self.function.leave_if(condition, self.module.fault(cause, at))


def _suffix(kind: str) -> str:
    return {"float": "f32", "double": "f64"}.get(kind, kind)
