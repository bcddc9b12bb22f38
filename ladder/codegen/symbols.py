"""The symbol table of a checked project, and its memory at a cold start."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from ladder.checks.analysis import Analysis
from ladder.codes import Code
from ladder.limits import MAX_VARIABLES
from ladder.program import Instance, Retained, Symbol
from ladder.report import Problem
from ladder.spans import place_of
from ladder.syntax import Section
from ladder.tree import Storage, Variable
from ladder.types import Array, Block, DataType, Structure


class SymbolTable:
    def __init__(self, analysis: Analysis) -> None:
        self._project = analysis.project
        self._memory = analysis.project.memory
        self._retaining: dict[tuple[int, bool], bool] = {}
        self.symbols: list[Symbol] = []
        self.retained: list[Retained] = []
        self.instances: list[Instance] = []
        self.initial = bytearray(self._memory.end - self._memory.start)
        self.host_initial: dict[int, bytes] = {}
        for variable in analysis.globals:
            self._publish(variable.name, variable, variable.offset, None)
        for instance in analysis.schedule.instances:
            self._instance(instance)
        used = [v for routine in analysis.routines for v in (*routine.variables, *routine.addresses)]
        self._unnamed([*analysis.globals, *analysis.schedule.variables, *used])

    def _instance(self, instance: Variable) -> None:
        assert isinstance(instance.type, Block)
        routine = self._project.routine_of(instance.type)
        self.instances.append(Instance(instance.name, instance.type, instance.offset))
        self._initialise(instance)
        for variable in routine.variables:
            path = f"{instance.name}.{variable.name}" if variable.name else ""
            if variable.storage is Storage.GLOBAL:
                self._publish(path, variable, variable.offset, instance.retain)
            elif variable.storage is not Storage.SCRATCH:
                self._publish(path, variable, instance.offset + variable.offset, instance.retain)

    def _initialise(self, variable: Variable) -> None:
        if variable.initial is None:
            return
        if (start := variable.offset - self._memory.start) >= 0:
            self.initial[start : start + len(variable.initial)] = variable.initial
        elif not variable.owner:
            self.host_initial[variable.offset] = variable.initial

    def _publish(self, path: str, variable: Variable, offset: int, inherited: bool | None) -> None:
        address, external = self._address(variable), variable.section is Section.EXTERNAL
        path = path or variable.address or ""
        if not variable.hidden:
            place, constant = place_of(variable.at), variable.constant
            self.symbols.append(Symbol(path, variable.type, offset, place, address, constant, external))
        if not external:
            if variable.storage is Storage.GLOBAL:
                self._initialise(variable)
            found = self._retained(path, variable.type, offset, _retains(variable, bool(inherited)))
            self.retained += itertools.islice(found, MAX_VARIABLES + 1)
        if max(len(self.symbols), len(self.retained)) > MAX_VARIABLES:
            message = f"there are more variables than the limit of {MAX_VARIABLES}"
            raise Problem(Code.TOO_LARGE, message, variable.at, "gather them into arrays or function blocks")

    def _address(self, variable: Variable) -> str | None:
        """The addresses of a located array are those of its elements."""
        slot = self._memory.slots.get(variable.address or "")
        fills_slot = slot is not None and slot.type.size == variable.type.size
        return variable.address if fills_slot and variable not in self._memory.elements else None

    def _unnamed(self, variables: list[Variable]) -> None:
        """Publish by their addresses the slots that no global or program variable names."""
        named = {symbol.address for symbol in self.symbols}
        for variable in variables:
            if variable.storage is not Storage.GLOBAL or variable.section is Section.EXTERNAL:
                continue
            self._initialise(variable)
            for slot in self._memory.elements.get(variable, [variable]):
                if self._address(slot) and slot.address not in named:
                    named.add(slot.address)
                    self._publish("", slot, slot.offset, None)

    def _retained(self, path: str, data_type: DataType, offset: int, retain: bool) -> Iterator[Retained]:
        if not self._differs_inside(data_type, retain):
            if retain:
                yield Retained(path, data_type, offset)
        elif isinstance(data_type, Array):
            for subscript, start in data_type.elements():
                yield from self._retained(path + subscript, data_type.element, offset + start, retain)
        else:
            for name, member_type, start, kept in self._members(data_type, retain):
                yield from self._retained(f"{path}.{name}", member_type, offset + start, kept)

    def _members(self, data_type: DataType, retain: bool) -> list[tuple[str, DataType, int, bool]]:
        if isinstance(data_type, Block):
            variables = self._project.members_of(data_type).values()
            return [(v.name, v.type, v.offset, _retains(v, retain)) for v in variables]
        members = data_type.members if isinstance(data_type, Structure) else ()
        return [(member.name, member.type, member.offset, retain) for member in members]

    def _differs_inside(self, data_type: DataType, retain: bool) -> bool:
        """Tell whether some part of a variable is declared otherwise than the whole."""
        while isinstance(data_type, Array):
            data_type = data_type.element
        key = id(data_type), retain
        if key not in self._retaining:
            members = self._members(data_type, retain)
            self._retaining[key] = any(
                kept != retain or self._differs_inside(t, retain) for _, t, _, kept in members
            )
        return self._retaining[key]


def _retains(variable: Variable, inherited: bool) -> bool:
    """A constant is never retained, or a new value in the source would not take effect."""
    return not variable.known and (inherited if variable.retain is None else variable.retain)
