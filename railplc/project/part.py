"""How a subject, such as field I/O or track reservation, takes its place in a project.

Its module has a `Sections` model with its keys of `railplc.toml`, and a function
`read(sections, files) -> Part | None`. Only that reads files: a part can be wired any number of times.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar

from ladder.diagnostics import Diagnostic, Place, Severity
from ladder.program import Program
from plc.scan.points import Point
from plc.scan.scan import Datagram
from plc.scan.scope import WiringError
from plc.scan.wiring import Wiring
from railplc.tomlfile import Key, TomlFile

if TYPE_CHECKING:
    from socket import socket

T = TypeVar("T")


def named_file(folder: Path, name: str) -> Path:
    """Find a file that a project names, also if the name was written on Windows."""
    return folder / name.replace("\\", "/")


@dataclass
class Files:
    """The project's files while they are being read."""

    folder: Path
    toml: TomlFile
    diagnostics: list[Diagnostic] = field(default_factory=list)

    def path(self, name: str) -> Path:
        return named_file(self.folder, name)

    def error(self, keys: Sequence[Key], message: str, hint: str = "") -> None:
        self.diagnostics.append(self.toml.problem(keys, message, hint))

    def warn(self, keys: Sequence[Key], message: str, hint: str = "") -> None:
        self.diagnostics.append(self.toml.problem(keys, message, hint, Severity.WARNING))


class Link(Protocol):
    """A way for datagrams into and out of the scan. No method may block, or raise because of the network."""

    def receive(self) -> Sequence[Datagram]:
        """Return what has arrived, but no more than one scan can afford."""

    def send(self, datagram: Datagram) -> None: ...

    def close(self) -> None: ...


Worker = Callable[["socket"], Awaitable[None]]
"""Does slow work for the scan, in another process. Each packet on its socket is one datagram's payload."""


class Part:
    """One subject's share of a project. Every method is optional."""

    def points(self) -> Sequence[Point]:
        return ()

    def place_of(self, point: str) -> Place | None:
        """Tell where one of its points is declared, so that a wiring error can name the row."""
        return None

    def wire(self, assembly: Assembly) -> None:
        """Build its functions."""

    def check(self, program: Program, files: Files) -> None:
        """Report what is wrong with the compiled programs, as far as this subject is concerned."""

    def open_links(self) -> Mapping[str, Link]:
        """Open its links, by name. This runs in the scan's process, and may raise OSError."""
        return {}

    def workers(self) -> Mapping[str, Worker]:
        """Return its workers, each by the name of the link that reaches it."""
        return {}


class Assembly:
    """Parts are wired in a fixed order, and each can find the functions of those before it."""

    def __init__(self, wiring: Wiring, toml: TomlFile, parts: Sequence[Part]) -> None:
        self.wiring = wiring
        self.diagnostics: list[Diagnostic] = []
        self._toml, self._parts = toml, parts

    def find(self, kind: type[T]) -> T | None:
        return next((function for function in self.wiring.functions if isinstance(function, kind)), None)

    @contextmanager
    def at(self, *keys: Key) -> Iterator[None]:
        """Report a WiringError at a key of the project file, and carry on after the block."""
        try:
            yield
        except WiringError as error:
            rows = (part.place_of(error.point) for part in self._parts)
            row = next((f" ({error.point} is declared at {place})" for place in rows if place), "")
            self.diagnostics.append(self._toml.problem(keys, f"{error}{row}", error.hint))
