"""Assignments, branches and loops, and the watchdog that follows the loops."""

from __future__ import annotations

from abc import abstractmethod

from ladder import tree
from ladder.checks.elementary import plain
from ladder.codegen.expressions import ExpressionWriter, is_harmless
from ladder.codegen.function import RARELY, Bounded, Function, ir_number, ir_type, is_signed
from ladder.codegen.machine import Effort
from ladder.codegen.module import Module
from ladder.spans import At
from ladder.tree import Constant, Leave, Operation, Statement, Variable, Whole
from ladder.types import BOOL, LINT

FUEL = 100_000
"""About how many instructions run between two looks at the clock."""
_MAX_SWITCH_RANGE = 16
_MAX_COUNTED_TURNS = 1 << 62


class StatementWriter(ExpressionWriter):
    def __init__(
        self, module: Module, function: Function, names: dict[Variable, str], *, guarded: bool
    ) -> None:
        super().__init__(module, function, names)
        self.loops: list[tuple[str, str]] = []
        """Where CONTINUE and EXIT lead in each open loop."""
        self.guarded = guarded
        """The library's loops are known to end, and have no line to show to a user."""
        self._labels: dict[str, tuple[str, int]] = {}

    @abstractmethod
    def block(self, statements: list[Statement]) -> None:
        """Write statements, in functions of their own if they are many."""

    @abstractmethod
    def call(self, node: tree.Invoke | tree.RunAction) -> None: ...

    @abstractmethod
    def leave(self) -> None:
        """Write a RETURN."""

    def steps(self, statements: list[Statement]) -> None:
        for statement in statements:
            self.statement(statement)

    def statement(self, node: Statement) -> None:
        match node:
            case tree.Assign():
                self.store(node.target, self.value(node.value), node.value.type)
            case tree.If():
                self._if(node)
            case tree.Invoke() | tree.RunAction():
                self.call(node)
            case tree.Mirror():
                if node.member.observed:
                    self.statement(node.store)
            case tree.Case():
                self._case(node)
            case tree.For():
                self._for(node)
            case tree.Loop():
                self._loop(node)
            case tree.Label() | tree.Goto():
                self._label_or_jump(node)
            case Leave.RETURN:
                self.leave()
            case _:
                next_turn, end = self.loops[-1]
                self.function.jump(end if node is Leave.EXIT else next_turn)

    def burn(self, cost: int, at: At) -> None:
        """Charge the watchdog for work done, and look at the clock if enough has been."""
        if not self.guarded:
            return
        function, tag = self.function, self.module.alias_tag("fuel")
        look, onward = function.fresh("b"), function.fresh("b")
        burnt = function.let(f"add i64 {function.let(f'load i64, ptr @fuel{tag}')}, {max(cost, 1)}")
        function.do(f"store i64 {burnt}, ptr @fuel{tag}")
        function.branch(function.let(f"icmp sgt i64 {burnt}, {FUEL}"), look, onward, look, RARELY)
        function.do(f"store i64 0, ptr @fuel{tag}")
        self.fault_if(
            function.let("call i1 @overdue(ptr @watchdog)"), "the watchdog ended a loop that ran too long", at
        )
        function.jump(onward, onward)

    def _label_or_jump(self, node: tree.Label | tree.Goto) -> None:
        function, name = self.function, node.name if isinstance(node, tree.Label) else node.label
        label, cost = self._labels.setdefault(name, (function.fresh("l"), 0))
        if isinstance(node, tree.Label):
            self._labels[name] = label, function.cost
            function.jump(label, label)
            return
        if node.backward:
            self.burn(function.cost - cost, node.at)
        function.jump(label)

    def _if(self, node: tree.If) -> None:
        if len(node.branches) == 1 and not node.otherwise and self._without_a_branch(*node.branches[0]):
            return
        function, end = self.function, self.function.fresh("b")
        for test, body in node.branches:
            yes, no = function.fresh("b"), function.fresh("b")
            function.branch(self.condition(test), yes, no, yes)
            self.block(body)
            function.jump(end, no)
        self.block(node.otherwise)
        function.jump(end, end)

    def _without_a_branch(self, test: tree.Expression, body: list[Statement]) -> bool:
        """Write a latch or a count as a store that always happens, which LLVM's rules keep it from doing."""
        if len(body) != 1 or not isinstance(assign := body[0], tree.Assign):
            return False
        target, value = assign.target, assign.value
        if not isinstance(target, Whole) or not tree.is_scalar(target.type) or not _is_cheap(value):
            return False
        if not is_harmless(test):
            return False
        if plain(target.type) is BOOL and isinstance(value, Constant):
            kept = test if value.value else Operation(test.at, BOOL, "NOT", [test])
            value = Operation(test.at, BOOL, "OR" if value.value else "AND", [target, kept])
        elif _is_count(target, value):
            assert isinstance(value, Operation)
            value = Operation(
                value.at, value.type, value.name, [target, Operation(test.at, value.type, "CONVERT", [test])]
            )
        else:
            value = Operation(test.at, plain(target.type), "SEL", [test, target, value])
        self.store(target, self.value(value), value.type)
        return True

    def _case(self, node: tree.Case) -> None:
        function, data_type = self.function, node.selector.type
        kind, selector = ir_type(data_type), self.value(node.selector)
        labels = [function.fresh("b") for _ in node.branches]
        otherwise, end, cases = function.fresh("b"), function.fresh("b"), []
        for label, (ranges, _) in zip(labels, node.branches, strict=True):
            for low, high in ranges:
                if high - low < _MAX_SWITCH_RANGE:
                    cases += [
                        f"{kind} {ir_number(data_type, n)}, label %{label}" for n in range(low, high + 1)
                    ]
                    continue
                offset = function.let(f"sub {kind} {selector}, {ir_number(data_type, low)}")
                onward = function.fresh("b")
                inside = function.let(f"icmp ule {kind} {offset}, {ir_number(data_type, high - low)}")
                function.branch(inside, label, onward, onward)
        function.do(f"switch {kind} {selector}, label %{otherwise} [{' '.join(cases)}]")
        bodies = [*(body for _, body in node.branches), node.otherwise]
        for label, body in zip([*labels, otherwise], bodies, strict=True):
            function.start(label)
            self.block(body)
            function.do(f"br label %{end}")
        function.start(end)

    def _body(self, body: list[Statement], end: str) -> None:
        self.function.needs(Effort.FULL)
        onward = self.function.fresh("b")
        self.loops.append((onward, end))
        self.block(body)
        self.loops.pop()
        self.function.jump(onward, onward)

    def _loop(self, node: tree.Loop) -> None:
        function = self.function
        head, body, again, end = (function.fresh("b") for _ in range(4))
        function.jump(head, head)
        before = function.cost
        if node.condition:
            function.branch(self.condition(node.condition), body, end, body)
        self._body(node.body, end)
        if node.until:
            function.branch(self.condition(node.until), end, again, again)
        self.burn(function.cost - before, node.at)
        function.jump(head, end)

    def _for(self, node: tree.For) -> None:
        if isinstance(node.variable, Whole) and node.steady and (values := _known_values(node)):
            self._counted(node, node.variable.variable, values)
            return
        function, data_type = self.function, plain(node.variable.type)
        kind = ir_type(data_type)
        head, body, end = (function.fresh("b") for _ in range(3))
        self.store(node.variable, self.value(node.first), data_type)
        function.jump(head, head)
        before = function.cost
        current, last = self.load(node.variable), self.value(node.last)
        falling = self.compare("LT", data_type, self.value(node.step), "0")
        tests = (self.compare(name, data_type, current, last) for name in ("GE", "LE"))
        function.branch(self.select(falling, "i1", *tests), body, end, body)
        self._body(node.body, end)
        # The loop ends when its variable would pass its type's limit, where it would otherwise wrap for ever.
        name = f"llvm.{'s' if is_signed(data_type) else 'u'}add.with.overflow.{kind}"
        self.module.declare(f"{{{kind}, i1}}", name, f"{kind}, {kind}")
        pair = function.let(
            f"call {{{kind}, i1}} @{name}({kind} {self.load(node.variable)}, {kind} {self.value(node.step)})"
        )
        following, wrapped = (function.let(f"extractvalue {{{kind}, i1}} {pair}, {part}") for part in (0, 1))
        self.store(node.variable, following, data_type)
        self.burn(function.cost - before, node.at)
        function.branch(wrapped, end, head, end, RARELY)

    def _counted(self, node: tree.For, variable: Variable, values: range) -> None:
        """Write a loop whose number of turns is known, so that LLVM can unroll it and use vectors."""
        function, data_type, let = self.function, plain(node.variable.type), self.function.let
        turn, turns = function.slot("i64"), len(values)
        head, done, end = (function.fresh("b") for _ in range(3))
        function.do(f"store i64 0, ptr {turn}")
        function.jump(head, head)
        before, count = function.cost, let(f"load i64, ptr {turn}")
        distance = let(f"mul i64 {count}, {ir_number(LINT, values.step)}")
        current = let(f"add i64 {distance}, {ir_number(LINT, values.start)}")
        self.store(node.variable, self.convert(current, LINT, data_type), data_type)
        function.counters[variable] = Bounded(current, *sorted((values[0], values[-1])))
        self._body(node.body, end)
        del function.counters[variable]
        following = let(f"add nuw nsw i64 {count}, 1")
        function.do(f"store i64 {following}, ptr {turn}")
        if (cost := function.cost - before) * turns > FUEL:
            self.burn(cost, node.at)
        else:
            function.cost = before + cost * turns
        function.branch(let(f"icmp eq i64 {following}, {turns}"), done, head, done)
        self.store(node.variable, ir_number(data_type, values[-1] + values.step), data_type)
        function.jump(end, end)


def _known_values(node: tree.For) -> range | None:
    """Return the values that a loop's variable takes, if they are known before the program runs."""
    match node.first, node.last, node.step:
        case Constant(value=int(first)), Constant(value=int(last)), Constant(value=int(step)):
            if 0 < (turns := (last - first) // step + 1) < _MAX_COUNTED_TURNS:
                return range(first, first + turns * step, step)
    return None


def _is_cheap(value: tree.Expression) -> bool:
    if isinstance(value, Operation):
        return value.name in ("ADD", "SUB", "NOT") and all(
            isinstance(o, Whole | Constant) for o in value.operands
        )
    return isinstance(value, Whole | Constant)


def _is_count(target: Whole, value: tree.Expression) -> bool:
    match value:
        case Operation(name="ADD" | "SUB", operands=[Whole(variable=variable), Constant(value=int(1))]):
            return variable is target.variable
    return False
