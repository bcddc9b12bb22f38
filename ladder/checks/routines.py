"""The declarations of one POU: its variables, its pins and the layout of its instances.

VAR_EXTERNAL speed : REAL; END_VAR   (* passes, if the global is a REAL *)
VAR_EXTERNAL speed : INT; END_VAR    (* fails *)
"""

from __future__ import annotations

import dataclasses
from functools import partial

from ladder import syntax
from ladder.checks.addresses import checked_address, falls_short
from ladder.checks.datatypes import TypeChecker, image_of
from ladder.checks.elementary import plain, same
from ladder.checks.folding import operation
from ladder.checks.scope import Project, Scope
from ladder.checks.statements import BodyChecker
from ladder.checks.writes import outlasts_a_call
from ladder.codes import Code
from ladder.report import AlreadyReported, Problem
from ladder.syntax import PouKind, Section
from ladder.tree import Assign, Routine, Statement, Storage, Variable, is_scalar, whole
from ladder.types import BOOL, STRING, Block, Member, String, aligned

_PINS = (Section.INPUT, Section.OUTPUT, Section.IN_OUT)
_FALSE, _TRUE = BOOL.encode(False), BOOL.encode(True)
_MAX_COPY = 65_536
"""Bytes. An instance keeps no copy of a larger in-out."""


def declare(node: syntax.Variable, types: TypeChecker, scope: Scope, storage: Storage) -> Variable:
    """Resolve a declaration. One with a whole address gets its place in memory at once."""
    declared = types.declared(node.type, node.initial)
    variable = Variable(node.at, node.name, declared.type, storage, declared.initial, node.section)
    variable.constant, variable.retain, variable.hidden = node.constant, node.retain, node.hidden
    variable.known = node.constant and node.section not in _PINS and not node.address
    if node.address:
        variable.address = checked_address(node.address, node.at)
        if not variable.address.endswith("*"):
            _locate(scope, variable, variable.address)
            if node.initial is None and not any(declared.initial):
                variable.initial = None
    return variable


def _locate(scope: Scope, variable: Variable, address: str) -> None:
    """matiec does not check a global against its address, so OpenPLC's projects have some that fall short."""
    short = variable.section is Section.GLOBAL and falls_short(variable.type, address)
    if short:
        message = f"{variable.type} does not fill {address}, so {variable.name} has no Modbus register"
        hint = "use a type and an address of one size"
        scope.project.report.warning(Code.ADDRESS_TOO_WIDE, message, variable.at, hint)
    scope.project.memory.locate(variable, address, any_size=short or scope.codesys)


class RoutineChecker:
    """Works in two steps, so that POUs can use one another's pins before any body is looked at."""

    def __init__(self, project: Project, pou: syntax.Pou, *, library: bool) -> None:
        self.pou = pou
        self.routine = Routine(pou.at, pou.kind, pou.name, library)
        self.scope = Scope(project, self.routine, pou.codesys, pou.damaged)
        self._report = project.report
        self._checker = BodyChecker(self.scope)
        self._types = TypeChecker(self._checker)
        self._externals: list[str] = []
        self._prologue: list[Statement] = []
        self._checked = False

    def declare(self) -> Routine:
        pou, routine = self.pou, self.routine
        sound = self._declare_variables()
        for action in pou.actions:
            if action.name.upper() in routine.actions or action.name in self.scope.variables:
                self._report.error(
                    Code.DUPLICATE, f"{action.name} is declared twice", action.at, "rename one"
                )
            routine.actions[action.name.upper()] = []
        self._declare_controls()
        if pou.kind is PouKind.FUNCTION:
            sound &= self._declare_result()
        else:
            routine.parameters = [pin for pin in routine.pins.values() if pin.section is Section.IN_OUT]
            if any(outlasts_a_call(wire, pou.kind) for wire in self.scope.wires.values()):
                self.check()  # The layout depends on the types that the wires turn out to have.
            self._lay_out()
        if not sound or pou.damaged:
            raise AlreadyReported
        return routine

    def _declare_variables(self) -> bool:
        """Return whether the pins are all right, without which no call can be checked."""
        table = self.scope.variables
        nodes: list[tuple[str, syntax.Variable]] = []
        for node in self.pou.variables:
            if isinstance(node.type, syntax.Inferred | syntax.Accumulator):
                self.scope.wires[node.name.upper()] = node
                continue
            name = node.name or f"{node.address} {len(nodes)}"
            if not table.declare(name, node.at, partial(self._variable, node)):
                continue
            if node.section is Section.EXTERNAL:
                self._externals.append(name)
            else:
                nodes.append((name, node))
        sound = True
        for name, node in nodes:
            if (variable := table.sound(name)) is None:
                sound &= node.section is Section.TEMP or self.pou.kind is PouKind.PROGRAM
                continue
            self.routine.variables.append(variable)
            if node.section in _PINS and name.upper() not in ("EN", "ENO"):
                self.routine.pins[name.upper()] = variable
            if node.edge:
                self._detect_edge(variable, node.edge)
        return sound

    def _variable(self, node: syntax.Variable) -> Variable:
        if node.section is Section.EXTERNAL:
            return self._external(node)
        if node.section is Section.CONFIG or (
            node.section is Section.GLOBAL and self.pou.kind is not PouKind.PROGRAM
        ):
            raise Problem(
                Code.MISPLACED, f"{node.section} cannot stand in a {self.pou.kind}", node.at, "move it out"
            )
        if (
            node.address
            and node.section not in (Section.LOCAL, Section.GLOBAL)
            and not self._may_locate_pin(node)
        ):
            message = f"a variable of {node.section} cannot have an address here"
            raise Problem(Code.BAD_LOCATION, message, node.at, "declare it in VAR")
        if node.section is Section.GLOBAL and (
            variable := self.scope.project.global_variable(node.name, node.at)
        ):
            return dataclasses.replace(variable, section=Section.EXTERNAL)
        variable = declare(node, self._types, self.scope, self._storage(node))
        variable.hidden |= self.routine.library and node.section not in _PINS
        return variable

    def _may_locate_pin(self, node: syntax.Variable) -> bool:
        return node.section in (Section.INPUT, Section.OUTPUT) and (
            self.pou.kind is PouKind.PROGRAM
            or (self.pou.kind is PouKind.BLOCK and "*" in (node.address or ""))
        )

    def _storage(self, node: syntax.Variable) -> Storage:
        in_function = self.pou.kind is PouKind.FUNCTION
        if node.section is Section.IN_OUT or (in_function and node.section is Section.OUTPUT):
            return Storage.REFERENCE
        return Storage.MEMBER if outlasts_a_call(node, self.pou.kind) else Storage.SCRATCH

    def _external(self, node: syntax.Variable) -> Variable:
        project = self.scope.project
        target = project.global_variable(node.name, node.at) or project.host_variable(node.name, node.at)
        if target is None:
            raise self.scope.unknown("global", node.name, node.at, hint="declare it in VAR_GLOBAL")
        declared = self._types.declared(node.type, None).type
        any_string = declared is STRING and isinstance(target.type, String)
        if not (any_string or same(declared, target.type) or declared is plain(target.type)):
            message = f"the global {node.name} is {target.type}, not {declared}"
            raise Problem(Code.BAD_EXTERNAL, message, node.type.at, f"write {target.type} here")
        constant = target.constant or node.constant
        return dataclasses.replace(
            target, at=node.at, name=node.name, section=Section.EXTERNAL, constant=constant
        )

    def _hidden(self, name: str, storage: Storage, initial: bytes) -> Variable:
        variable = Variable(self.pou.at, name, BOOL, storage, initial, hidden=True)
        self.routine.variables.append(variable)
        return variable

    def _detect_edge(self, pin: Variable, edge: str) -> None:
        """Within the body, the input's name means its edge."""
        if (
            plain(pin.type) is not BOOL
            or pin.section is not Section.INPUT
            or self.pou.kind is PouKind.FUNCTION
        ):
            message = f"only a BOOL input of a function block or a program can be {edge}"
            self._report.error(Code.MISPLACED, message, pin.at, f"remove {edge}")
            return
        last, pulse = (
            self._hidden(f"{pin.name} {part}", Storage.MEMBER, _FALSE) for part in ("last", "edge")
        )
        level = whole(pin) if edge == "R_EDGE" else operation(pin.at, BOOL, "NOT", whole(pin))
        risen = operation(pin.at, BOOL, "AND", level, operation(pin.at, BOOL, "NOT", whole(last)))
        self._prologue += [Assign(whole(pulse), risen), Assign(whole(last), level)]
        self.scope.variables.put(pin.name, pin.at, pulse)

    def _declare_controls(self) -> None:
        """Add EN and ENO, which a POU may also declare for itself."""
        routine, table = self.routine, self.scope.variables
        own = {v.name.upper(): v for v in routine.variables if v.section in _PINS and plain(v.type) is BOOL}
        if "EN" in own:
            routine.variables.remove(own["EN"])
        if "EN" in own or "EN" not in table:  # The body runs only while EN is true.
            enabled = Variable(routine.at, "EN", BOOL, Storage.SCRATCH, _TRUE, constant=True, known=True)
            table.put("EN", routine.at, enabled)
        # A name that ends in a space is one that no user can spell.
        if "ENO" in own:
            routine.eno = own["ENO"]
            routine.eno.observed = True
        elif self.pou.kind is not PouKind.FUNCTION:
            routine.eno = self._hidden("ENO " if "ENO" in table else "ENO", Storage.MEMBER, _TRUE)
        elif not routine.library:
            routine.eno = self._hidden("ENO ", Storage.REFERENCE, _TRUE)
        if routine.eno:
            routine.eno.section, routine.eno.initial = Section.OUTPUT, _TRUE
        if "ENO" not in table and routine.eno:
            table.declare("ENO", routine.at, self._use_eno)

    def _use_eno(self) -> Variable:
        assert self.routine.eno is not None
        self.routine.eno.observed = True
        return self.routine.eno

    def _declare_result(self) -> bool:
        pou, routine = self.pou, self.routine
        if pou.result:
            node = syntax.Variable(pou.at, pou.name, pou.result, Section.OUTPUT)
            if not self.scope.variables.declare(pou.name, pou.at, partial(self._variable, node)):
                return False
            routine.result = self.scope.variables.sound(pou.name)
        extras = [variable for variable in (routine.eno, routine.result) if variable]
        routine.parameters = [*routine.pins.values(), *extras]
        return routine.result is not None or pou.result is None

    def _lay_out(self) -> None:
        routine, end = self.routine, 0
        for variable in routine.variables:
            if variable.storage is Storage.MEMBER or (
                variable.section is Section.IN_OUT and self._keeps_copy(variable)
            ):
                routine.members[variable.name.upper()] = variable
        held = routine.members.values()
        # Small ones first: that saves padding, and the commonest instructions get one-byte offsets.
        for variable in sorted(held, key=lambda variable: variable.type.size):
            variable.offset = aligned(end, variable.type.alignment)
            end = variable.offset + variable.type.size
        routine.block = Block(routine.name, tuple(Member(v.name, v.type, v.offset, v.hidden) for v in held))
        self.scope.project.note_type(routine.block, [variable.type for variable in held], routine.at)
        routine.initial = image_of(routine.block, [variable.initial or b"" for variable in held])

    def _keeps_copy(self, in_out: Variable) -> bool:
        """Decide whether an instance has its own copy of an in-out, which matiec's programs set and read."""
        in_out.observed = is_scalar(in_out.type) or self.pou.kind is PouKind.PROGRAM
        in_out.hidden |= not in_out.observed
        return in_out.observed or (in_out.type.size <= _MAX_COPY and not isinstance(in_out.type, Block))

    def check(self) -> None:
        """Check the body and the actions, once."""
        if self._checked:
            return
        self._checked = True
        routine = self.routine
        routine.variables += filter(None, map(self.scope.variables.sound, self._externals))
        routine.body = self._prologue + self._checker.body(self.pou.body)
        for action in self.pou.actions:
            routine.actions[action.name.upper()] = self._checker.body(action.body, action.name.upper())
