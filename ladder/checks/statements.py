"""Checks a body statement by statement, and goes on after each mistake.

WHILE busy DO EXIT; END_WHILE;   (* passes *)
IF busy THEN EXIT; END_IF;       (* fails: there is no loop to leave *)
"""

from __future__ import annotations

import bisect

from ladder import syntax, tree
from ladder.checks.block_calls import BlockCallChecker
from ladder.checks.elementary import ANY_INT, is_integer, plain
from ladder.checks.fitting import decided, fit
from ladder.checks.operators import is_logical, require
from ladder.checks.scope import Scope, suggestion
from ladder.codes import Code
from ladder.report import AlreadyReported, Problem
from ladder.spans import At
from ladder.tree import Constant, Expression, Leave, Statement, Storage, Whole
from ladder.types import BOOL, DataType, Enumeration

_Range = tuple[int, int]


class BodyChecker(BlockCallChecker):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._loops: tuple[syntax.Statement, ...] = ()
        self._labels: dict[str, tuple[syntax.Statement, ...]] = {}
        self._jumps: list[tuple[syntax.Goto, tuple[syntax.Statement, ...]]] = []

    def body(self, nodes: list[syntax.Statement], action: str | None = None) -> list[Statement]:
        """Check the whole body of a POU or of an action."""
        self._labels, self._jumps, self.action = {}, [], action
        checked = self._list(nodes)
        for jump, loops in self._jumps:
            around = self._labels.get(jump.label.upper())
            if around is None:
                hint = suggestion(jump.label, self._labels) or "add the label"
                self.report.error(Code.UNKNOWN_LABEL, f"there is no label {jump.label}", jump.at, hint)
            elif loops[: len(around)] != around:
                self.report.error(
                    Code.MISPLACED, "this jumps into a loop", jump.at, "move the label out of it"
                )
        return checked

    def _list(self, nodes: list[syntax.Statement]) -> list[Statement]:
        checked: list[Statement] = []
        for node in nodes:
            try:
                if isinstance(node, syntax.Call):
                    checked += self.call_statement(node)
                else:
                    checked.append(self._statement(node))
            except Problem as problem:
                self.report.caught(problem)
        return checked

    def _statement(self, node: syntax.Statement) -> Statement:
        match node:
            case syntax.Assign():
                return self._assign(node)
            case syntax.If():
                branches = [(self._condition(test), self._list(body)) for test, body in node.branches]
                return tree.If(branches, self._list(node.otherwise))
            case syntax.Case():
                return self._case(node)
            case syntax.For():
                return self._for(node)
            case syntax.While():
                return tree.Loop(node.at, self._condition(node.condition), self._loop_body(node), None)
            case syntax.Repeat():
                return tree.Loop(node.at, None, self._loop_body(node), self._condition(node.until))
            case syntax.Label():
                if node.name.upper() in self._labels:
                    raise Problem(
                        Code.DUPLICATE, f"the label {node.name} is used twice", node.at, "rename one"
                    )
                self._labels[node.name.upper()] = self._loops
                return tree.Label(node.name.upper())
            case syntax.Goto():
                self._jumps.append((node, self._loops))
                return tree.Goto(node.at, node.label.upper(), node.label.upper() in self._labels)
            case syntax.Return():
                return Leave.RETURN
        leave = Leave.EXIT if isinstance(node, syntax.Exit) else Leave.CONTINUE
        if not self._loops:
            raise Problem(
                Code.MISPLACED, f"{leave.name} stands outside any loop", node.at, "RETURN leaves a POU"
            )
        return leave

    def _assign(self, node: syntax.Assign) -> Statement:
        try:
            value = self.value(node.value)
        except Problem as problem:
            self.report.caught(problem)
            if isinstance(node.target, syntax.Name):
                self.wire_values.pop(node.target.name.upper(), None)
            self.target(node.target)
            raise AlreadyReported from None
        return self.assignment(node.target, value)

    def _condition(self, node: syntax.Expression) -> Expression:
        try:
            value = self.value(node)
            if plain(value.type) is not BOOL and value.type is not ANY_INT:
                message = f"a condition must be BOOL, not {value.type}"
                raise Problem(Code.BAD_OPERAND, message, node.at, "compare it, as in x <> 0")
            return fit(value, BOOL)
        except Problem as problem:
            self.report.caught(problem)
            return Constant(node.at, BOOL, 0)

    def _loop_body(self, node: syntax.For | syntax.While | syntax.Repeat) -> list[Statement]:
        self._loops += (node,)
        body = self._list(node.body)
        self._loops = self._loops[:-1]
        return body

    def _for(self, node: syntax.For) -> Statement:
        steps: list[Statement] = []
        try:
            variable = self.pinned_location(
                require(self.target(node.variable), is_integer, "FOR", "an integer"), steps
            )
            data_type = plain(variable.type)
            first, last = (self.fitted(self.value(bound), data_type) for bound in (node.first, node.last))
            step = (
                self.fitted(self.value(node.step), data_type)
                if node.step
                else Constant(node.at, data_type, 1)
            )
            if isinstance(step, Constant) and step.value == 0:
                raise Problem(
                    Code.BAD_RANGE, "with a step of 0 this loop never ends", step.at, "use another step"
                )
        except Problem:
            self._loop_body(node)
            raise
        counted = variable.variable if isinstance(variable, Whole) else None
        if counted and counted.storage in (Storage.MEMBER, Storage.SCRATCH) and counted not in self.counting:
            self.counting[counted] = True
            body = self._loop_body(node)
            steady = self.counting.pop(counted)
        else:
            body, steady = self._loop_body(node), False
        loop = tree.For(node.at, variable, first, last, step, body, steady)
        return tree.If([(Constant(node.at, BOOL, 1), [*steps, loop])]) if steps else loop

    def _case(self, node: syntax.Case) -> Statement:
        selector = None
        try:
            selector = require(
                decided(self.value(node.selector)), _is_selector, "CASE", "an integer or an enumeration"
            )
        except Problem as problem:
            self.report.caught(problem)
        taken: list[_Range] = []
        branches = []
        for labels, body in node.branches:
            ranges = []
            for label in labels:
                try:
                    if selector:
                        ranges += self._untaken(self._range(label, plain(selector.type)), taken, label[0].at)
                except Problem as problem:
                    self.report.caught(problem)
            branches.append((ranges, self._list(body)))
        otherwise = self._list(node.otherwise)
        if selector is None:
            raise AlreadyReported
        return tree.Case(selector, branches, otherwise)

    def _range(self, label: syntax.Bounds, data_type: DataType) -> _Range:
        low, high = (self.integer(bound, data_type) for bound in label)
        if low > high:
            raise Problem(
                Code.BAD_CASE, f"the range {low}..{high} is empty", label[0].at, "put the lower value first"
            )
        return low, high

    def _untaken(self, wanted: _Range, taken: list[_Range], at: At) -> list[_Range]:
        """Return the parts of a range that no earlier label has, and take them."""
        low, high = wanted
        free = []
        position = bisect.bisect_left(taken, low, key=lambda other: other[1])
        while position < len(taken) and taken[position][0] <= high:
            if low < taken[position][0]:
                free.append((low, taken[position][0] - 1))
            low = taken[position][1] + 1
            position += 1
        if low <= high:
            free.append((low, high))
        if free != [wanted]:
            message = "an earlier label of this CASE has the same value, and wins"
            self.report.warning(Code.CASE_OVERLAP, message, at, "give each value one label")
        for part in free:
            bisect.insort(taken, part)
        return free


def _is_selector(data_type: DataType) -> bool:
    return is_logical(data_type) or isinstance(data_type, Enumeration)
