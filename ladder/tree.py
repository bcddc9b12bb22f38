"""The checked tree: every name is resolved, every conversion is spelt out, and calls are plain steps."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeAlias

from ladder.spans import At
from ladder.syntax import PouKind, Section
from ladder.types import Block, DataType, Elementary, Enumeration


class Storage(Enum):
    GLOBAL = auto()
    """At an offset in the memory block."""
    MEMBER = auto()
    """At an offset in the instance."""
    SCRATCH = auto()
    """For the length of one call."""
    REFERENCE = auto()
    """Wherever the caller says."""


@dataclass(slots=True, eq=False)
class Variable:
    at: At
    name: str
    type: DataType
    storage: Storage
    initial: bytes | None = None
    """None if it is always written before it is read, or belongs to someone else."""
    section: Section = Section.LOCAL
    offset: int = 0
    constant: bool = False
    known: bool = False
    """It has its initial value for good, so the compiler may use that."""
    retain: bool | None = None
    hidden: bool = False
    address: str | None = None
    overlaid: bool = False
    """Its memory may be reached as another type too."""
    owner: str | None = None
    observed: bool = False
    """Code or a user can see this member from outside its instance."""


@dataclass(slots=True, eq=False)
class Expression:
    at: At
    type: DataType


@dataclass(slots=True, eq=False)
class Constant(Expression):
    value: int | float | bytes
    """A number, or the memory image of anything larger."""
    name: str = ""
    """The name by which it was reached, which context may yet show to be an enumerated value."""


@dataclass(slots=True, eq=False)
class Whole(Expression):
    variable: Variable


@dataclass(slots=True, eq=False)
class Part(Expression):
    """A member of a structure or of a block instance."""

    base: Expression
    offset: int
    declaration: Variable | None = None
    """Set for the member of an instance."""


@dataclass(slots=True, eq=False)
class Element(Expression):
    base: Expression
    indices: list[Expression]


@dataclass(slots=True, eq=False)
class BitOf(Expression):
    base: Expression
    number: int


@dataclass(slots=True, eq=False)
class Operation(Expression):
    name: str
    """Mostly that of a standard function. CONVERT changes a number's form alone, and rounds towards 0."""
    operands: list[Expression]


@dataclass(slots=True, eq=False)
class After(Expression):
    """A value that is taken once some statements have run."""

    steps: list[Statement]
    value: Expression


@dataclass(slots=True, eq=False)
class Assign:
    target: Expression
    value: Expression


@dataclass(slots=True, eq=False)
class Invoke:
    at: At
    routine: Routine
    instance: Expression | None
    arguments: list[Expression]
    """One for each of the routine's parameters."""
    action: str | None = None


@dataclass(slots=True, eq=False)
class RunAction:
    """Runs an action of the routine in which it stands."""

    at: At
    action: str


@dataclass(slots=True, eq=False)
class Mirror:
    """Brings a member of an instance up to date after a call, if anything ever looks at that member."""

    member: Variable
    store: Assign


@dataclass(slots=True, eq=False)
class If:
    branches: list[tuple[Expression, list[Statement]]]
    otherwise: list[Statement] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Case:
    selector: Expression
    branches: list[tuple[list[tuple[int, int]], list[Statement]]]
    """The ranges do not overlap."""
    otherwise: list[Statement]


@dataclass(slots=True, eq=False)
class For:
    at: At
    variable: Expression
    first: Expression
    last: Expression
    step: Expression
    body: list[Statement]
    steady: bool
    """Nothing in the body changes the variable."""


@dataclass(slots=True, eq=False)
class Loop:
    """WHILE has a condition to go on, and REPEAT one to stop."""

    at: At
    condition: Expression | None
    body: list[Statement]
    until: Expression | None


class Leave(Enum):
    EXIT = auto()
    CONTINUE = auto()
    RETURN = auto()


@dataclass(slots=True, eq=False)
class Label:
    name: str


@dataclass(slots=True, eq=False)
class Goto:
    at: At
    label: str
    backward: bool


Statement: TypeAlias = Assign | Invoke | RunAction | Mirror | If | Case | For | Loop | Leave | Label | Goto


@dataclass(slots=True, eq=False)
class Routine:
    """A POU, or the calls that one task makes."""

    at: At
    kind: PouKind
    name: str
    library: bool = False
    variables: list[Variable] = field(default_factory=list)
    """All that it declares, in order."""
    members: dict[str, Variable] = field(default_factory=dict)
    """What an instance holds, by upper-case name."""
    pins: dict[str, Variable] = field(default_factory=dict)
    """What a call may name, in order and by upper-case name."""
    parameters: list[Variable] = field(default_factory=list)
    """What is passed in a call: in-outs, and a function's inputs, outputs and result."""
    result: Variable | None = None
    eno: Variable | None = None
    block: Block | None = None
    initial: bytes = b""
    body: list[Statement] = field(default_factory=list)
    actions: dict[str, list[Statement]] = field(default_factory=dict)
    calls: dict[tuple[Entry, Entry], At] = field(default_factory=dict)
    """Where its body or one of its actions first calls each other entry."""
    addresses: list[Variable] = field(default_factory=list)
    """Those that its code uses without a name."""
    reached_by_name: bool = False
    """A program whose instance other code reaches."""


Entry: TypeAlias = tuple[Routine, str | None]
"""A routine's body, or one of its actions."""


def is_scalar(data_type: DataType) -> bool:
    return isinstance(data_type, Elementary | Enumeration)


def whole(variable: Variable, at: At | None = None) -> Whole:
    return Whole(at or variable.at, variable.type, variable)


def root_of(location: Expression) -> Variable | None:
    """Return the variable in which a location lies, or None for a mere value."""
    while isinstance(location, Part | Element | BitOf):
        location = location.base
    return location.variable if isinstance(location, Whole) else None
