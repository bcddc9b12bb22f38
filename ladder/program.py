"""What goes into the compiler and what comes out. All of it is plain data, and needs no LLVM."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from ladder.diagnostics import Diagnostic, Place
from ladder.types import Block, DataType

if TYPE_CHECKING:
    from ladder.rungs import Rung
    from ladder.sequences import SequenceOutline


@dataclass(frozen=True)
class Source:
    """The text of one program file. The suffix of its name tells the language."""

    name: str
    text: str
    guessed_code_page: str = ""
    """How the text was decoded, if the file was not Unicode and did not say."""


class Counters(StrEnum):
    """Where CTU, CTD and CTUD stop counting."""

    TYPE_LIMIT = "type-limit"
    STOP_AT_PRESET = "stop-at-preset"


@dataclass(frozen=True)
class HostVariable:
    """A variable that the host has placed, and that programs reach by VAR_EXTERNAL or by its address.

    The named enumerations and structures in its type are known to the programs too.
    """

    name: str
    type: DataType
    offset: int
    address: str | None = None
    """Such as `%IX0.1`: a variable located there is this one."""
    owner: str | None = None
    """Who alone may write it. A program that does so is refused. None lets programs write."""


@dataclass(frozen=True)
class Host:
    """The start of the memory block, which the host lays out. The programs' own variables follow it."""

    size: int = 0
    variables: tuple[HostVariable, ...] = ()


@dataclass(frozen=True)
class Symbol:
    """A global, or a variable of a program instance. Its type leads to whatever lies inside it."""

    path: str
    """`main.timer` or `a_global`, in the letter case of the declaration. `%QX0.1` if it has no name."""
    type: DataType
    offset: int
    place: Place
    address: str | None = None
    """In upper case with its size letter, such as `%QX0.1`."""
    constant: bool = False
    external: bool = False
    """A VAR_EXTERNAL, and so another name for a global or a host variable."""


@dataclass(frozen=True)
class Retained:
    """A variable that outlasts a restart, at any depth: `main.count`, `main.door.cycles`."""

    path: str
    type: DataType
    offset: int


@dataclass(frozen=True)
class Instance:
    """An instance of a POU. Its type has the POU's name, and holds the hidden variables too."""

    path: str
    type: Block
    offset: int
    is_global: bool = False
    """It lies in a global, not in a program."""


@dataclass(frozen=True)
class Task:
    name: str
    interval: int | None
    """Nanoseconds, or None for a task that is offered every scan."""
    priority: int
    """Lower numbers run first."""


@dataclass(frozen=True)
class Program:
    """Compiled programs with the layout of their memory."""

    host_size: int
    initial: bytes
    """The programs' own memory at a cold start. It lies at `host_size`, and holds no pointers."""
    symbols: tuple[Symbol, ...]
    retained: tuple[Retained, ...]
    tasks: tuple[Task, ...]
    """In the order in which they run."""
    fingerprint: str
    """Equal for the same logic and layout, on any processor and from any folder."""
    code: bytes
    host_initial: tuple[tuple[int, bytes], ...] = ()
    """Offsets and initial values that declarations give to located host variables."""
    warnings: tuple[Diagnostic, ...] = ()
    faults: tuple[tuple[str, Place], ...] = ()
    """The cause and place of each fault that the code can report, numbered from 1."""
    instances: tuple[Instance, ...] = ()
    rungs: tuple[Rung, ...] = ()
    """The drawn rungs of every POU."""
    sequences: tuple[SequenceOutline, ...] = ()
    sources: tuple[Source, ...] = ()


class ProgramFault(Exception):
    """A task was ended by a division by zero, a bad index or the watchdog."""

    def __init__(self, cause: str, place: Place) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        within = f" ({self.place.within})" if self.place.within else ""
        return f"{self.place}: {self.cause}{within}"
