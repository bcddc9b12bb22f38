"""The names that a whole project shares. Its own hide the host's, and those hide the library's."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from ladder import syntax
from ladder.checks.addresses import MemoryMap, check_size, too_large
from ladder.checks.datatypes import TypeChecker, default_of
from ladder.checks.elementary import NAMED
from ladder.checks.routines import RoutineChecker, declare
from ladder.checks.scope import Declared, Scope, Table
from ladder.checks.statements import BodyChecker
from ladder.codes import Code
from ladder.diagnostics import Place
from ladder.library import functions
from ladder.library.blocks import library_names, library_pou
from ladder.limits import MAX_MEMORY, MAX_NESTING
from ladder.program import Counters, Host
from ladder.report import Problem, Report
from ladder.spans import At
from ladder.syntax import PouKind, Section
from ladder.tree import Routine, Storage, Variable
from ladder.types import Array, DataType, Enumeration, Structure

_ELEMENTARY = {name: default_of(data_type) for name, data_type in NAMED.items()}
_LATE_TYPES = frozenset({"LTIME", "LDATE", "LTOD", "LDT", "LTIME_OF_DAY", "LDATE_AND_TIME"})
"""These came with the third edition, so older programs may use the names for their own things."""
_LIBRARY_PREFIX = re.compile(r"^Standard\.", re.IGNORECASE)
"""CODESYS's name space for the standard blocks."""
_MAX_IMAGES = 8 * MAX_MEMORY
"""Every type is worked out with its initial value, used or not, and those must fit in this machine."""


class Declarations:
    def __init__(self, units: Sequence[syntax.Unit], host: Host, counters: Counters, report: Report) -> None:
        self.report = report
        self.memory = MemoryMap(host)
        self.global_lists = {name.upper() for unit in units for name in unit.global_lists}
        self.checkers: list[RoutineChecker] = []
        self.programs: dict[str, syntax.Pou] = {}
        self.own_instances: dict[str, Variable] = {}
        """Programs that run under their own names, by upper-case name."""
        self.configured: dict[str, list[str]] = defaultdict(list)
        """The names of each program's instances in the configuration."""
        self._counters = counters
        self._chain: list[str] = []
        """The declarations that are being worked out, each for the one before."""
        self.globals: Table[Variable] = self.table()
        self.instances: Table[Variable] = self.table()
        self._definitions: Table[Declared | Routine] = Table(report, self._chain)
        self._library: Table[Routine] = Table(report, self._chain)
        self._routines: dict[int, Routine] = {}
        self._depths: dict[int, tuple[DataType, int]] = {}
        self._image_bytes = 0
        self._named_enumerations: dict[str, list[str]] = defaultdict(list)
        self._other_enumerations: dict[str, list[Enumeration]] = defaultdict(list)
        self._host_variables = {variable.name.upper(): variable for variable in host.variables}
        self._host_types: dict[str, DataType] = {}
        self._host_enumerations: dict[str, list[Enumeration]] = defaultdict(list)
        for variable in host.variables:
            self._learn_host_type(variable.type)
        for unit in units:
            self._enter(unit)

    def _learn_host_type(self, data_type: DataType) -> None:
        if isinstance(data_type, Array):
            self._learn_host_type(data_type.element)
        elif (
            isinstance(data_type, Enumeration | Structure) and data_type.name.upper() not in self._host_types
        ):
            self._host_types[data_type.name.upper()] = data_type
            if isinstance(data_type, Enumeration):
                for name, _ in data_type.values:
                    self._host_enumerations[name.upper()].append(data_type)
            else:
                for member in data_type.members:
                    self._learn_host_type(member.type)

    def top_scope(self, at: At, *, codesys: bool = False) -> Scope:
        """Return a scope for what stands outside every POU."""
        return Scope(self, Routine(at, PouKind.FUNCTION, ""), codesys)

    def _enter(self, unit: syntax.Unit) -> None:
        scope = self.top_scope(Place(""), codesys=any(pou.codesys for pou in unit.pous))
        types = TypeChecker(BodyChecker(scope))
        for node in unit.types:
            if self._define(node, partial(types.declared, node.type, node.initial, node.name)):
                for value, _ in node.type.values if isinstance(node.type, syntax.EnumType) else ():
                    self._named_enumerations[value.name.upper()].append(node.name)
        shared = list(unit.globals)
        for pou in unit.pous:
            if self._define(pou, partial(self._routine, pou, library=False)) and pou.kind is PouKind.PROGRAM:
                self.programs[pou.name.upper()] = pou
                shared += [variable for variable in pou.variables if variable.section is Section.GLOBAL]
        for configuration in unit.configurations:
            shared += configuration.globals + [
                v for resource in configuration.resources for v in resource.globals
            ]
        for number, variable in enumerate(shared):
            name = variable.name or f"{variable.address} {id(unit)} {number}"
            self.globals.declare(name, variable.at, partial(self._global, variable, types, scope))

    def _define(
        self, node: syntax.TypeDeclaration | syntax.Pou, resolve: partial[Declared] | partial[Routine]
    ) -> bool:
        if node.name.upper() in NAMED and node.name.upper() not in _LATE_TYPES:
            self.report.error(
                Code.DUPLICATE, f"{node.name} is an elementary type", node.at, "use another name"
            )
            return False
        return self._definitions.declare(node.name, node.at, resolve)

    def _global(self, node: syntax.Variable, types: TypeChecker, scope: Scope) -> Variable:
        variable = declare(node, types, scope, Storage.GLOBAL)
        if variable.address is None or variable.address.endswith("*"):
            self.memory.allocate(variable)
        return variable

    def _routine(self, pou: syntax.Pou, *, library: bool) -> Routine:
        checker = RoutineChecker(self, pou, library=library)
        self.checkers.append(checker)
        routine = checker.declare()
        if routine.block:
            self._routines[id(routine.block)] = routine
        return routine

    def declare_all(self) -> None:
        for name in list(self.globals):
            self.globals.sound(name)
        for name in list(self._definitions):
            self._definitions.sound(name)

    def check_bodies(self) -> None:
        for checker in self.checkers:  # Checking a body can add the library's routines to the list.
            checker.check()

    def table(self) -> Table[Variable]:
        return Table(self.report, self._chain)

    def global_variable(self, name: str, at: At) -> Variable | None:
        """Return a global, or the instance that a program's or an instance's name stands for."""
        if variable := self.globals.get(name, at):
            return variable
        instances = self.configured.get(name.upper(), [])
        if name in self.instances or len(instances) == 1:
            variable = self.instances.get(name if name in self.instances else instances[0], at)
        elif name.upper() in self.programs and not instances:
            variable = self.own_instance(name, at)
        if variable:
            self.routine_of(variable.type).reached_by_name = True
        return variable

    def own_instance(self, name: str, at: At) -> Variable:
        if name.upper() not in self.own_instances:
            pou = self.programs[name.upper()]
            self.own_instances[name.upper()] = self.new_instance(pou.name, name, at)
        return self.own_instances[name.upper()]

    def new_instance(self, name: str, program: str, at: At) -> Variable:
        routine = self._definitions.get(program, at)
        if not isinstance(routine, Routine) or routine.block is None:
            known = [pou.name for pou in self.programs.values()]
            raise self.top_scope(at).unknown("program", program, at, known, "declare it with PROGRAM")
        instance = Variable(at, name, routine.block, Storage.GLOBAL, routine.initial)
        self.memory.allocate(instance)
        return instance

    def host_variable(self, name: str, at: At) -> Variable | None:
        if (found := self._host_variables.get(name.upper())) is None:
            return None
        variable = Variable(at, found.name, found.type, Storage.GLOBAL, offset=found.offset, overlaid=True)
        variable.address, variable.owner = found.address, found.owner
        return variable

    def _definition(self, name: str, at: At, *, library: bool) -> Declared | Routine | None:
        key = name.upper()
        if not library and (own := self._definitions.get(key, at)):
            return own
        if key in _ELEMENTARY:
            return _ELEMENTARY[key]
        if not library and key in self._host_types:
            return default_of(self._host_types[key])
        if key not in self._library and (pou := library_pou(key, self._counters)):
            self._library.declare(key, at, partial(self._routine, pou, library=True))
        return self._library.get(key, at)

    def named_type(self, name: str, at: At, *, library: bool) -> Declared | None:
        found = self._definition(_LIBRARY_PREFIX.sub("", name), at, library=library)
        if isinstance(found, Routine):
            return (
                Declared(found.block, found.initial) if found.block and found.kind is PouKind.BLOCK else None
            )
        return found

    def function(self, name: str, at: At, *, library: bool) -> Routine | None:
        if not library and name not in self._definitions and name.startswith("__"):
            return None
        found = self._definition(name, at, library=library)
        return found if isinstance(found, Routine) and found.kind is PouKind.FUNCTION else None

    def routine_of(self, block: DataType) -> Routine:
        return self._routines[id(block)]

    def enumerations_with(self, name: str, at: At) -> list[Enumeration]:
        key = name.upper()
        named = (self._definitions.get(type_name, at) for type_name in self._named_enumerations.get(key, ()))
        own = [
            found.type
            for found in named
            if isinstance(found, Declared) and isinstance(found.type, Enumeration)
        ]
        return own + self._other_enumerations.get(key, []) or self._host_enumerations.get(key, [])

    def note_enumeration(self, enumeration: Enumeration) -> None:
        for name, _ in enumeration.values:
            if enumeration not in self._other_enumerations[name.upper()]:
                self._other_enumerations[name.upper()].append(enumeration)

    def note_type(self, data_type: DataType, parts: Iterable[DataType], at: At) -> None:
        """Hold a type to the limits, before its initial value is made."""
        depth = 1 + max((self._depths.get(id(part), (part, 0))[1] for part in parts), default=0)
        self._depths.setdefault(id(data_type), (data_type, depth))
        if depth > MAX_NESTING:
            raise Problem(Code.TOO_DEEP, f"this type is nested deeper than the limit of {MAX_NESTING}", at)
        check_size(data_type, at)
        self._image_bytes += data_type.size
        if self._image_bytes > _MAX_IMAGES:
            raise too_large(at)

    def names(self, kind: str) -> Iterable[str]:
        hosted = (variable.name for variable in self._host_variables.values())
        match kind:
            case "variable":
                return itertools.chain(self.globals, self._named_enumerations)
            case "global":
                return itertools.chain(self.globals, hosted)
            case "type":
                return [*self._definitions, *(t.name for t in self._host_types.values()), *library_names()]
            case "function":
                return [*self._definitions, *functions.names()]
        return ()

    def members_of(self, data_type: DataType) -> dict[str, Variable]:
        """Return the variables of a block instance, or none for another type."""
        routine = self._routines.get(id(data_type))
        return routine.members if routine else {}
