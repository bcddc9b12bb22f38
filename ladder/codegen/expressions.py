"""The values of expressions."""

from __future__ import annotations

from abc import abstractmethod

from ladder.checks.fitting import text_of
from ladder.checks.operators import COMPARISONS
from ladder.codegen.function import ir_number, ir_type
from ladder.codegen.locations import LocationWriter
from ladder.tree import After, BitOf, Constant, Element, Expression, Operation, Part, Statement, Whole
from ladder.types import BOOL, BYTE, LINT, STRING_HEADER, String

_ON_STRINGS = frozenset({"LEN", "FIND", "BYTE", "SCAN", "PRINT", "SLICE", "CONCAT"})
_MAX_REAL_TEXT = 62
_SEARCH_COST, _SCAN_COST, _PRINT_COST = 100, 300, 1000
"""In instructions, as `Function.cost` counts them."""


def is_harmless(node: Expression) -> bool:
    """Tell whether working out a value can neither fault nor change anything."""
    pending = [node]
    while pending:
        node = pending.pop()
        if isinstance(node, Operation):
            if node.name == "MUX" or (node.name == "DIV" and not isinstance(node.operands[1], Constant)):
                return False
            pending += node.operands
        elif isinstance(node, Element) and not all(isinstance(index, Constant) for index in node.indices):
            return False
        elif isinstance(node, Part | Element | BitOf):
            pending.append(node.base)
        elif isinstance(node, After):
            return False
    return True


class ExpressionWriter(LocationWriter):
    @abstractmethod
    def steps(self, statements: list[Statement]) -> None:
        """Write statements into the current function."""

    def value(self, node: Expression) -> str:
        if isinstance(node, Whole | Part | Element):
            return self.load(node)
        if isinstance(node, Operation):
            return self._operation(node)
        if isinstance(node, Constant):
            known = node.value
            return self.module.constant(known) if isinstance(known, bytes) else ir_number(node.type, known)
        if isinstance(node, BitOf):
            let, kind = self.function.let, ir_type(node.base.type)
            shifted = let(f"lshr {kind} {self.value(node.base)}, {node.number}")
            return let(f"and i8 {self.convert(shifted, node.base.type, BYTE)}, 1")
        assert isinstance(node, After)
        self.steps(node.steps)
        return self.value(node.value)

    def condition(self, node: Expression) -> str:
        """Return a BOOL as one bit, for a branch."""
        if isinstance(node, Operation) and node.name in COMPARISONS:
            left, right = node.operands
            return self._comparison(node.name, left, self.value(left), right, self.value(right))
        return self.function.let(f"icmp ne i8 {self.value(node)}, 0")

    def _comparison(self, name: str, left: Expression, one: str, right: Expression, other: str) -> str:
        if not isinstance(left.type, String):
            return self.compare(name, left.type, one, other)
        return self.compare(
            name, LINT, self._search("compare", self.text(one, left.type), self.text(other, right.type)), "0"
        )

    def _search(self, name: str, one: tuple[str, str], other: tuple[str, str]) -> str:
        self.function.cost += _SEARCH_COST
        return self.function.let(
            f"call i64 @{name}(ptr {one[0]}, i64 {one[1]}, ptr {other[0]}, i64 {other[1]})"
        )

    def _operation(self, node: Operation) -> str:
        name, operands = node.name, node.operands
        if name in COMPARISONS:
            return self.function.let(f"zext i1 {self.condition(node)} to i8")
        if name in ("AND", "OR") and node.type is BOOL and not is_harmless(operands[1]):
            # People guard an index or a divisor with the left operand, and matiec's C lets them.
            settled = Constant(node.at, BOOL, name == "OR")
            no, yes = (settled, operands[1]) if name == "AND" else (operands[1], settled)
            return self._choose(node, operands[0], no, yes)
        if name == "SEL":
            return self._choose(node, *operands)
        if name == "MUX":
            return self._multiplex(node)
        if name == "NOW":
            return "%now"
        if name in _ON_STRINGS:
            return self._on_strings(node)
        values = [self.value(operand) for operand in operands]
        if isinstance(node.type, String):
            replaces = self._comparison(
                "LT" if name == "MIN" else "GT", operands[1], values[1], operands[0], values[0]
            )
            return self.select(replaces, "ptr", values[1], values[0])
        return self.apply(node, values)

    def _choose(self, node: Operation, test: Expression, no: Expression, yes: Expression) -> str:
        function, condition = self.function, self.condition(test)
        if is_harmless(no) and is_harmless(yes):
            return self.select(condition, ir_type(node.type), self.value(yes), self.value(no))
        labels = [function.fresh("b"), function.fresh("b")]
        function.do(f"br i1 {condition}, label %{labels[1]}, label %{labels[0]}")
        return self._merge(node, labels, [no, yes])

    def _multiplex(self, node: Operation) -> str:
        function, choices = self.function, node.operands[1:]
        selector = self.value(node.operands[0])
        outside = function.let(f"icmp uge i64 {selector}, {len(choices)}")
        self.fault_if(outside, f"MUX selector outside 0..{len(choices) - 1}", node.at)
        labels = [function.fresh("b") for _ in choices]
        cases = " ".join(f"i64 {number}, label %{label}" for number, label in enumerate(labels) if number)
        function.do(f"switch i64 {selector}, label %{labels[0]} [{cases}]")
        return self._merge(node, labels, choices)

    def _merge(self, node: Operation, labels: list[str], choices: list[Expression]) -> str:
        function, end, sources = self.function, self.function.fresh("b"), []
        for label, choice in zip(labels, choices, strict=True):
            function.start(label)
            sources.append(f"[{self.value(choice)}, %{function.block}]")
            function.do(f"br label %{end}")
        function.start(end)
        return function.let(f"phi {ir_type(node.type)} {', '.join(sources)}")

    def _bytes(self, node: Expression) -> tuple[str, str]:
        """Return where a text starts and its length. A slice needs no copy."""
        if not (isinstance(node, Operation) and node.name == "SLICE"):
            return self.text(self.value(node), node.type)
        start, length = self._bytes(node.operands[0])
        first, last = (self.value(bound) for bound in node.operands[1:])
        first = self.intrinsic("smin", "i64", self.intrinsic("smax", "i64", first, "0"), length)
        last = self.intrinsic("smin", "i64", self.intrinsic("smax", "i64", last, first), length)
        let = self.function.let
        return let(f"getelementptr i8, ptr {start}, i64 {first}"), let(f"sub i64 {last}, {first}")

    def _on_strings(self, node: Operation) -> str:
        operands = node.operands
        match node.name:
            case "LEN":
                return self._bytes(operands[0])[1]
            case "FIND":
                return self._search("find", self._bytes(operands[0]), self._bytes(operands[1]))
            case "BYTE":
                return self._byte(*operands)
            case "SCAN":
                return self._scan(node)
        assert isinstance(node.type, String)
        result, used = self.buffer(node.type.size, node.at), "0"
        if node.name == "PRINT":
            self._print(result, node.type, operands)
        else:
            for piece in operands if node.name == "CONCAT" else [node]:
                used = self.append(result, node.type, used, *self._bytes(piece))
        return result

    def _byte(self, text: Expression, position: Expression) -> str:
        let, (start, length) = self.function.let, self._bytes(text)
        offset = let(f"sub i64 {self.value(position)}, 1")
        inside = let(f"icmp ult i64 {offset}, {length}")
        pointer = self.select(
            inside, "ptr", let(f"getelementptr i8, ptr {start}, i64 {offset}"), self.module.constant(b"\0")
        )
        return self.convert(let(f"load i8, ptr {pointer}"), BYTE, LINT)

    def _scan(self, node: Operation) -> str:
        function, short = self.function, String.of(_MAX_REAL_TEXT)
        copy = self.buffer(short.size + 1, node.at)
        length = self.append(copy, short, "0", *self._bytes(node.operands[0]))
        start = function.address(copy, STRING_HEADER)
        function.do(f"store i8 0, ptr {function.let(f'getelementptr i8, ptr {start}, i64 {length}')}")
        function.cost += _SCAN_COST
        return function.let(f"call double @strtod(ptr {start}, ptr null)")

    def _print(self, result: str, data_type: String, operands: list[Expression]) -> None:
        function, pattern = self.function, operands[0]
        assert isinstance(pattern, Constant)
        numbers = ", ".join(f"{ir_type(operand.type)} {self.value(operand)}" for operand in operands[1:])
        target = f"ptr {function.address(result, STRING_HEADER)}, i64 {data_type.capacity}"
        form = self.module.constant(text_of(pattern) + b"\0")
        length = function.let(f"call i32 (ptr, i64, ptr, ...) @snprintf({target}, ptr {form}, {numbers})")
        function.do(f"store i16 {function.let(f'trunc i32 {length} to i16')}, ptr {result}")
        function.cost += _PRINT_COST
