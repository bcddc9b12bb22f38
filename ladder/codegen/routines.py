"""POUs and tasks as LLVM functions.

LLVM's time grows much faster than a function's length, so a long body is cut into pieces that are
functions of their own. That keeps the time to compile in proportion to the program.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from ladder import tree
from ladder.codegen.function import RETURNED, Function, ir_type
from ladder.codegen.locations import BYTES_PER_COST, MAX_STACK_VARIABLE
from ladder.codegen.machine import Effort
from ladder.codegen.module import Module
from ladder.codegen.shapes import Shapes
from ladder.codegen.statements import FUEL, StatementWriter
from ladder.spans import At
from ladder.syntax import PouKind, Section
from ladder.tree import Entry, Routine, Statement, Storage, Variable, is_scalar, whole

PIECE_INSTRUCTIONS = 400
"""Ladder has no branches to break a piece up, and takes three times as long to compile at 1,200."""
_OPTIMISED_PIECE_INSTRUCTIONS = 3000
"""Where values are kept in registers, each cut costs reloading them."""
_LONG_LIST = 60
"""Statements, nested ones included, above which a list is cut up."""
_SHORT_LIST = 3
"""The same, in a function that is long already."""
_MAX_INLINED = 120
"""Instructions. A block or a function that is no longer is copied into its callers."""


@dataclass(eq=False)
class _Frame:
    """What the functions that make up one routine share."""

    routine: Routine
    names: dict[Variable, str] = field(default_factory=dict)
    functions: list[Function] = field(default_factory=list)
    revisited: set[Function] = field(default_factory=set)
    """Those that may run more than once in a call of the routine."""

    def __post_init__(self) -> None:
        for parameter in self.routine.parameters:
            self.names[parameter] = f"%v{len(self.names)}"

    def parameters(self, *, inputs: bool) -> list[tuple[str, str]]:
        """Return the type and name of each. Only a function's first piece takes its inputs."""
        routine = self.routine
        alone = routine.kind is PouKind.PROGRAM and not routine.reached_by_name and not routine.parameters
        found = [("ptr", "%memory"), ("i64", "%now")]
        if routine.block:
            found.append(("ptr noalias" if alone else "ptr", "%self"))
        for parameter in routine.parameters:
            if parameter.storage is Storage.REFERENCE:
                found.append(
                    ("ptr noalias" if parameter.section is Section.OUTPUT else "ptr", self.names[parameter])
                )
            elif inputs:
                found.append((ir_type(parameter.type), self.names[parameter] + ".given"))
        return found


class Generator:
    def __init__(self, module: Module) -> None:
        self.module = module
        self.shapes = Shapes()
        self._frames: dict[Routine, _Frame] = {}
        self._entries: dict[Entry, Function] = {}

    def entry(self, routine: Routine, action: str | None = None) -> Function:
        """Return the function for a body or an action, which is written when it is first called."""
        if (routine, action) not in self._entries:
            frame = self._frames.get(routine) or self._frames.setdefault(routine, _Frame(routine))
            body = routine.body if action is None else routine.actions[action]
            writer = _Writer(self, frame, inputs=action is None, revisited=action is not None)
            writer.jumps = self.shapes.of_all(body).jumps
            if action is None:
                writer.take_parameters()
            writer.block(body)
            self._entries[routine, action] = writer.function
            writer.function.inline = (
                routine.kind is not PouKind.PROGRAM and writer.function.size <= _MAX_INLINED
            )
        return self._entries[routine, action]

    def finish(self) -> None:
        """Give each scratch variable its memory, now that it is known which functions use it."""
        for routine, frame in self._frames.items():
            users = Counter(variable for function in frame.functions for variable in function.scratch)
            shared: dict[Variable, str] = {}
            for function in frame.functions:
                for variable in function.scratch:
                    name = frame.names[variable]
                    keeps_its_value = function in frame.revisited and variable.initial is not None
                    if users[variable] == 1 and not keeps_its_value:
                        function.entry.append(f"{name} = {self._memory_for_one_call(variable)}")
                        function.entry += self._initialisation(variable, name)
                        continue
                    if variable not in shared:
                        shared[variable] = self.module.static(variable.type.size, variable.at)
                    function.entry.append(f"{name} = {_address_of(shared[variable])}")
            # An action that is called from outside finds the scratch variables as they were last left.
            if body := self._entries.get((routine, None)):
                body.entry += [
                    line for v, memory in shared.items() for line in self._initialisation(v, memory)
                ]

    def _memory_for_one_call(self, variable: Variable) -> str:
        size = variable.type.size
        if size > MAX_STACK_VARIABLE:
            return _address_of(self.module.static(size, variable.at))
        return f"alloca {ir_type(variable.type) if is_scalar(variable.type) else f'[{size} x i8]'}, align 8"

    def _initialisation(self, variable: Variable, pointer: str) -> list[str]:
        if variable.initial is None or variable.section is Section.INPUT:
            return []
        return [self.module.fill(pointer, variable)]


class _Writer(StatementWriter):
    def __init__(
        self, generator: Generator, frame: _Frame, *, inputs: bool, revisited: bool, piece: bool = False
    ) -> None:
        parameters = [" ".join(parameter) for parameter in frame.parameters(inputs=inputs)]
        function = generator.module.function(parameters)
        super().__init__(generator.module, function, frame.names, guarded=not frame.routine.library)
        self._generator, self._frame, self._piece = generator, frame, piece
        self.jumps = False
        frame.functions.append(function)
        if revisited:
            frame.revisited.add(function)

    def take_parameters(self) -> None:
        routine = self._frame.routine
        for parameter in routine.parameters:
            if parameter.storage is Storage.SCRATCH:
                self.store(whole(parameter), self.names[parameter] + ".given", parameter.type)
            elif parameter.section is Section.OUTPUT:
                self.function.do(self.module.fill(self.names[parameter], parameter))
        scratch_bytes = sum(v.type.size for v in routine.variables if v.storage is Storage.SCRATCH)
        self.function.cost += scratch_bytes // BYTES_PER_COST

    def block(self, statements: list[Statement]) -> None:
        shapes = self._generator.shapes
        limit = _SHORT_LIST if self.function.size > PIECE_INSTRUCTIONS and not self._piece else _LONG_LIST
        if shapes.of_all(statements).size <= limit:
            self.steps(statements)
            return
        piece: _Writer | None = None
        for statement in statements:
            shape = shapes.of(statement)
            stays = shape.jumps or shape.leaves_loop or shape.size > _LONG_LIST
            if piece and (stays or _is_full(piece.function)):
                self._call_piece(piece.function)
                piece = None
            if stays:
                self.statement(statement)
                continue
            revisited = self.jumps or bool(self.loops) or self.function in self._frame.revisited
            piece = piece or _Writer(
                self._generator, self._frame, inputs=False, revisited=revisited, piece=True
            )
            piece.statement(statement)
        if piece:
            self._call_piece(piece.function)

    def _call_piece(self, piece: Function) -> None:
        self._call(piece, self._own_arguments(), self._frame.routine.at)

    def _own_arguments(self) -> list[str]:
        return [f"{kind.split()[0]} {name}" for kind, name in self._frame.parameters(inputs=False)]

    def call(self, node: tree.Invoke | tree.RunAction) -> None:
        if isinstance(node, tree.RunAction):
            self._call(
                self._generator.entry(self._frame.routine, node.action), self._own_arguments(), node.at
            )
            return
        arguments = ["ptr %memory", "i64 %now"]
        if node.instance:
            arguments.append(f"ptr {self.pointer(node.instance)}")
        for parameter, argument in zip(node.routine.parameters, node.arguments, strict=True):
            if parameter.storage is Storage.REFERENCE:
                arguments.append(f"ptr {self.pointer(argument)}")
            else:
                arguments.append(f"{ir_type(parameter.type)} {self.value(argument)}")
        self._call(self._generator.entry(node.routine, node.action), arguments, node.at)

    def _call(self, callee: Function, arguments: list[str], at: At) -> None:
        function = self.function
        status = function.let(f"call i32 @{callee.name}({', '.join(arguments)})")
        if callee.inline:
            function.needs(callee.effort)
            function.inlined += callee.size
        if callee.may_fault or callee.may_return_early:
            stopped = function.let(f"icmp ne i32 {status}, 0")
            if callee.may_return_early:
                status = self.intrinsic("smax", "i32", status, "0")
            function.may_fault |= callee.may_fault
            function.leave_if(stopped, status)
        # Calls that fan out can run for hours without any loop.
        if callee.cost > FUEL:
            self.burn(callee.cost, at)
        else:
            function.cost += callee.cost

    def leave(self) -> None:
        self.function.may_return_early |= self._piece
        self.function.leave(RETURNED if self._piece else 0)


def _address_of(static: str) -> str:
    return f"getelementptr i8, ptr {static}, i64 0"


def _is_full(piece: Function) -> bool:
    return piece.size > (
        PIECE_INSTRUCTIONS if piece.effort is Effort.LEAST else _OPTIMISED_PIECE_INSTRUCTIONS
    )
