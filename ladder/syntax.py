"""The one syntax tree into which every language is read. Names are as written, and nothing is checked yet.

Later stages never change a node, so a reader may use one node in several places.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any, TypeAlias

from ladder.spans import At

if TYPE_CHECKING:
    from ladder.rungs import Rung
    from ladder.sequences import SequenceOutline


@dataclass(slots=True, eq=False)
class Node:
    at: At


def nodes_in(tree: object) -> Iterator[Node]:
    """Yield every node of an expression, a statement or a list of them."""
    waiting = [tree]
    while waiting:
        item = waiting.pop()
        if isinstance(item, Node):
            yield item
            waiting += (getattr(item, part.name) for part in fields(item))
        elif isinstance(item, list | tuple):
            waiting += item


def rewritten(tree: Any, change: Callable[[Node], Node]) -> Any:
    """Copy an expression, a statement or a list of them, and pass each node through `change`."""
    if isinstance(tree, Node):
        parts = {part.name: rewritten(getattr(tree, part.name), change) for part in fields(tree)}
        return change(replace(tree, **parts))
    if isinstance(tree, list | tuple):
        return type(tree)(rewritten(item, change) for item in tree)
    return tree


@dataclass(slots=True, eq=False)
class Invalid(Node):
    """Stands for an expression or a type whose error has been reported."""


@dataclass(slots=True, eq=False)
class Literal(Node):
    value: bool | int | float | bytes
    type: str | None = None
    """An elementary type, as in `INT#1` or `T#1s`. Durations and dates are nanoseconds."""


@dataclass(slots=True, eq=False)
class EnumValue(Node):
    type: str
    name: str


@dataclass(slots=True, eq=False)
class Name(Node):
    name: str


@dataclass(slots=True, eq=False)
class Address(Node):
    text: str


@dataclass(slots=True, eq=False)
class Field(Node):
    base: Expression
    name: str


@dataclass(slots=True, eq=False)
class Bit(Node):
    base: Expression
    number: int


@dataclass(slots=True, eq=False)
class Index(Node):
    base: Expression
    indices: list[Expression]


@dataclass(slots=True, eq=False)
class Unary(Node):
    operator: str
    """NOT or -"""
    operand: Expression


@dataclass(slots=True, eq=False)
class Binary(Node):
    operator: str
    """OR XOR AND = <> < > <= >= + - * / MOD ** AND_THEN OR_ELSE"""
    left: Expression
    right: Expression


@dataclass(slots=True, eq=False)
class Argument(Node):
    name: str | None
    value: Expression
    output: bool = False
    """Written with `=>`."""
    negated: bool = False
    """Written as `NOT Q => x`."""


@dataclass(slots=True, eq=False)
class Call(Node):
    """A call of a function, a block instance or an action. It is also a statement."""

    callee: Expression
    arguments: list[Argument]


@dataclass(slots=True, eq=False)
class Now(Node):
    """The TIME at which this scan started."""


Expression: TypeAlias = (
    Invalid | Literal | EnumValue | Name | Address | Field | Bit | Index | Unary | Binary | Call | Now
)


@dataclass(slots=True, eq=False)
class Assign(Node):
    target: Expression
    value: Expression


@dataclass(slots=True, eq=False)
class If(Node):
    branches: list[tuple[Expression, list[Statement]]]
    otherwise: list[Statement] = field(default_factory=list)


Bounds: TypeAlias = tuple[Expression, Expression]


@dataclass(slots=True, eq=False)
class Case(Node):
    selector: Expression
    branches: list[tuple[list[Bounds], list[Statement]]]
    """A label of one value has that node as both of its bounds."""
    otherwise: list[Statement] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class For(Node):
    variable: Expression
    first: Expression
    last: Expression
    step: Expression | None
    body: list[Statement]


@dataclass(slots=True, eq=False)
class While(Node):
    condition: Expression
    body: list[Statement]


@dataclass(slots=True, eq=False)
class Repeat(Node):
    body: list[Statement]
    until: Expression


class Exit(Node):
    pass


class Continue(Node):
    pass


class Return(Node):
    """Leaves the POU, or the action in which it stands."""


@dataclass(slots=True, eq=False)
class Label(Node):
    """Known throughout its body or action, but cannot be reached from outside a FOR loop that holds it."""

    name: str


@dataclass(slots=True, eq=False)
class Goto(Node):
    label: str


Statement: TypeAlias = (
    Assign | Call | If | Case | For | While | Repeat | Exit | Continue | Return | Label | Goto
)


@dataclass(slots=True, eq=False)
class ArrayValue(Node):
    items: list[tuple[Expression | None, Initialiser | None]]
    """Each with its repetition count. `3()` has no value."""


@dataclass(slots=True, eq=False)
class StructValue(Node):
    members: list[tuple[Name, Initialiser]]


Initialiser: TypeAlias = Expression | ArrayValue | StructValue


@dataclass(slots=True, eq=False)
class NamedType(Node):
    name: str


@dataclass(slots=True, eq=False)
class StringType(Node):
    capacity: Expression


@dataclass(slots=True, eq=False)
class SubrangeType(Node):
    base: TypeSpec
    bounds: Bounds


@dataclass(slots=True, eq=False)
class EnumType(Node):
    values: list[tuple[Name, Expression | None]]
    base: TypeSpec | None = None


@dataclass(slots=True, eq=False)
class ArrayType(Node):
    bounds: list[Bounds]
    element: TypeSpec


@dataclass(slots=True, eq=False)
class StructType(Node):
    members: list[Variable]


class Inferred(Node):
    """The type of a wire: that of the first value assigned to it, in the order of the statements."""


class Accumulator(Node):
    """The type of IL's current result: that of the latest value assigned, in the order of the statements."""


TypeSpec: TypeAlias = (
    Invalid
    | NamedType
    | StringType
    | SubrangeType
    | EnumType
    | ArrayType
    | StructType
    | Inferred
    | Accumulator
)


class Section(StrEnum):
    LOCAL = "VAR"
    INPUT = "VAR_INPUT"
    OUTPUT = "VAR_OUTPUT"
    IN_OUT = "VAR_IN_OUT"
    TEMP = "VAR_TEMP"
    EXTERNAL = "VAR_EXTERNAL"
    GLOBAL = "VAR_GLOBAL"
    CONFIG = "VAR_CONFIG"


@dataclass(slots=True, eq=False)
class Variable(Node):
    name: str
    """Empty for `AT %IX0.0 : BOOL`. In VAR_CONFIG, a path with dots."""
    type: TypeSpec
    section: Section = Section.LOCAL
    initial: Initialiser | None = None
    address: str | None = None
    constant: bool = False
    retain: bool | None = None
    """False is NON_RETAIN. None follows the instance that holds the variable."""
    edge: str | None = None
    """R_EDGE or F_EDGE."""
    hidden: bool = False
    """Made by a reader, and not published."""


@dataclass(slots=True, eq=False)
class TypeDeclaration(Node):
    name: str
    type: TypeSpec
    initial: Initialiser | None = None


class PouKind(StrEnum):
    FUNCTION = "FUNCTION"
    BLOCK = "FUNCTION_BLOCK"
    PROGRAM = "PROGRAM"


@dataclass(slots=True, eq=False)
class Action(Node):
    """Statements that share their POU's variables. They are called as `name()` or `instance.name()`."""

    name: str
    body: list[Statement]


@dataclass(slots=True, eq=False)
class Pou(Node):
    kind: PouKind
    name: str
    variables: list[Variable] = field(default_factory=list)
    body: list[Statement] = field(default_factory=list)
    result: TypeSpec | None = None
    actions: list[Action] = field(default_factory=list)
    rungs: list[Rung] = field(default_factory=list)
    sequences: list[SequenceOutline] = field(default_factory=list)
    codesys: bool = False
    """Written for CODESYS, whose conversions and order of evaluation differ."""
    damaged: bool = False
    """Some declarations could not be read, so an unknown name in it is no news."""


@dataclass(slots=True, eq=False)
class Task(Node):
    name: str
    interval: Expression | None = None
    priority: Expression | None = None
    single: Expression | None = None


@dataclass(slots=True, eq=False)
class Instance(Node):
    name: str
    program: str
    task: str | None = None
    connections: list[Argument] = field(default_factory=list)
    retain: bool | None = None


@dataclass(slots=True, eq=False)
class Resource(Node):
    name: str
    globals: list[Variable] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Configuration(Node):
    name: str
    globals: list[Variable] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)
    settings: list[Variable] = field(default_factory=list)
    """VAR_CONFIG."""


@dataclass(slots=True, eq=False)
class Unit:
    """All that one file declares."""

    types: list[TypeDeclaration] = field(default_factory=list)
    pous: list[Pou] = field(default_factory=list)
    globals: list[Variable] = field(default_factory=list)
    global_lists: list[str] = field(default_factory=list)
    """Names that may stand before a global, as in `GVL.speed`."""
    configurations: list[Configuration] = field(default_factory=list)
