"""What must be known of a statement before it can be moved into a function of its own."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ladder import tree
from ladder.tree import Leave, Statement


class Shape(NamedTuple):
    size: int = 1
    """The statements in it."""
    jumps: bool = False
    """It holds a label or a jump."""
    leaves_loop: bool = False
    """It holds an EXIT or a CONTINUE of a loop around it."""


_SIMPLE, _JUMP, _LEAVING = Shape(), Shape(jumps=True), Shape(leaves_loop=True)


class Shapes:
    def __init__(self) -> None:
        self._known: dict[Statement, Shape] = {}

    def of(self, node: Statement) -> Shape:
        if isinstance(node, tree.If | tree.Case | tree.For | tree.Loop):
            return self._known.get(node) or self._known.setdefault(node, self._compound(node))
        if isinstance(node, tree.Label | tree.Goto):
            return _JUMP
        return _LEAVING if node is Leave.EXIT or node is Leave.CONTINUE else _SIMPLE

    def of_all(self, statements: Iterable[Statement]) -> Shape:
        size, jumps, leaves_loop = 0, False, False
        for shape in map(self.of, statements):
            size, jumps, leaves_loop = (
                size + shape.size,
                jumps or shape.jumps,
                leaves_loop or shape.leaves_loop,
            )
        return Shape(size, jumps, leaves_loop)

    def _compound(self, node: tree.If | tree.Case | tree.For | tree.Loop) -> Shape:
        if isinstance(node, tree.For | tree.Loop):
            inner = self.of_all(node.body)
            return Shape(inner.size + 1, inner.jumps)
        inner = self.of_all(
            [*(statement for _, body in node.branches for statement in body), *node.otherwise]
        )
        return inner._replace(size=inner.size + 1)
