"""What names mean inside one POU, or at the top of a project."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

from ladder import syntax
from ladder.checks.addresses import MemoryMap
from ladder.codes import Code
from ladder.diagnostics import did_you_mean
from ladder.limits import MAX_NESTING
from ladder.report import AlreadyReported, Problem, Report
from ladder.spans import At, place_of
from ladder.tree import Routine, Variable
from ladder.types import DataType, Enumeration

T = TypeVar("T")
_MAX_SUGGESTIONS = 300
_MAX_ERRORS_WITH_SUGGESTIONS = 200
"""Each suggestion goes through all the names of the project."""


@dataclass(frozen=True, slots=True)
class Declared:
    """A type with the memory image that its variables start from."""

    type: DataType
    initial: bytes


@dataclass(slots=True)
class _Entry(Generic[T]):
    name: str
    at: At
    resolve: Callable[[], T] | None
    value: T | None = None
    resolving: bool = False


class Table(Generic[T]):
    """Declarations by name, each worked out when it is first needed, so that their order does not matter."""

    def __init__(self, report: Report, chain: list[str]) -> None:
        self._report = report
        self._chain = chain
        self._entries: dict[str, _Entry[T]] = {}

    def declare(self, name: str, at: At, resolve: Callable[[], T]) -> bool:
        """Add a declaration, unless the name is taken."""
        entry = _Entry(name, at, resolve)
        first = self._entries.setdefault(name.upper(), entry)
        if first is not entry:
            hint = f"rename one: the other is at {place_of(first.at)}"
            self._report.error(Code.DUPLICATE, f"{name} is declared twice", at, hint)
        return first is entry

    def put(self, name: str, at: At, value: T) -> None:
        self._entries[name.upper()] = _Entry(name, at, None, value)

    def __contains__(self, name: str) -> bool:
        return name.upper() in self._entries

    def __iter__(self) -> Iterator[str]:
        return (entry.name for entry in self._entries.values())

    def get(self, name: str, at: At) -> T | None:
        """Return None for an unknown name. Raise Problem for one whose declaration is wrong."""
        if (entry := self._entries.get(name.upper())) is None:
            return None
        if entry.value is None:
            self._resolve(entry, at)
            if entry.value is None:
                raise AlreadyReported
        return entry.value

    def sound(self, name: str) -> T | None:
        """Return a declaration if it is right. Otherwise, its problem is in the report."""
        try:
            return self.get(name, self._entries[name.upper()].at)
        except Problem as problem:
            self._report.caught(problem)
            return None

    def _resolve(self, entry: _Entry[T], at: At) -> None:
        if entry.resolving:
            message = f"{entry.name} is defined in terms of itself"
            raise Problem(
                Code.RECURSION, message, at, "nothing may contain or call itself, even through others"
            )
        if entry.resolve is None:
            return
        if len(self._chain) > MAX_NESTING:
            message = f"declarations depend on one another deeper than the limit of {MAX_NESTING}"
            raise Problem(Code.TOO_DEEP, message, at)
        resolve, entry.resolve, entry.resolving = entry.resolve, None, True
        self._chain.append(entry.name)
        try:
            entry.value = resolve()
        except Problem as problem:
            self._report.caught(problem)
        finally:
            self._chain.pop()
            entry.resolving = False


class Project(Protocol):
    """The names that all POUs share. Code of the library sees only the library's."""

    report: Report
    memory: MemoryMap
    global_lists: set[str]

    def table(self) -> Table[Variable]: ...
    def global_variable(self, name: str, at: At) -> Variable | None: ...
    def host_variable(self, name: str, at: At) -> Variable | None: ...
    def named_type(self, name: str, at: At, *, library: bool) -> Declared | None: ...
    def function(self, name: str, at: At, *, library: bool) -> Routine | None: ...
    def routine_of(self, block: DataType) -> Routine: ...
    def enumerations_with(self, name: str, at: At) -> list[Enumeration]: ...
    def note_enumeration(self, enumeration: Enumeration) -> None: ...
    def note_type(self, data_type: DataType, parts: Iterable[DataType], at: At) -> None: ...
    def names(self, kind: str) -> Iterable[str]: ...


@dataclass(eq=False)
class Scope:
    project: Project
    routine: Routine
    codesys: bool = False
    damaged: bool = False
    variables: Table[Variable] = field(init=False)
    wires: dict[str, syntax.Variable] = field(default_factory=dict)
    """Variables that take their type from what is assigned to them, by upper-case name."""
    used: set[Variable] = field(default_factory=set)
    """Instances that are called, or handed to code that may call them."""

    def __post_init__(self) -> None:
        self.variables = self.project.table()

    def variable(self, name: str, at: At) -> Variable | None:
        found = self.variables.get(name, at)
        if found is None and not self.routine.library:
            return self.project.global_variable(name, at)
        return found

    def unknown(self, kind: str, name: str, at: At, known: Iterable[str] = (), hint: str = "") -> Problem:
        """Return the problem of a variable, a type or a function that nothing declares."""
        if self.damaged and kind == "variable":
            return AlreadyReported()
        if self.project.report.errors < _MAX_ERRORS_WITH_SUGGESTIONS:
            hint = suggestion(name, itertools.chain(known, self.project.names(kind))) or hint
        code = Code.UNKNOWN_TYPE if kind == "type" else Code.UNKNOWN_NAME
        return Problem(code, f"there is no {kind} called {name}", at, hint)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Name the nearest spelling. Only likely ones are compared, to stay quick in a large project."""
    if len(name) < 3:
        return ""
    first, last = name[:1].upper(), name[-1:].upper()
    near = (
        k for k in known if abs(len(k) - len(name)) < 4 and (k[0].upper() == first or k[-1].upper() == last)
    )
    return did_you_mean(name[:100], itertools.islice(near, _MAX_SUGGESTIONS))
