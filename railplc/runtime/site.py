"""What a service is given to work with."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from railplc.endpoints import Endpoint
from railplc.failure import Failure
from railplc.project.project import Project

if TYPE_CHECKING:
    from railplc.runtime.access import SharedAccess, SharedFieldAccess


class CannotServe(Failure):
    """A service cannot start. The message tells the user why, and how to mend it."""


@dataclass(frozen=True)
class Hosted:
    """One of the controllers in this set of processes."""

    project: Project
    state: Path
    """Its state folder, which may be read-only or full."""
    access: SharedAccess
    field: SharedFieldAccess
    """For the field service alone."""


@dataclass(frozen=True)
class Site:
    controllers: Sequence[Hosted]
    """The first one's project and state folder configure the servers."""
    endpoint: Endpoint | None
    """Where to listen, if the service is a server."""
    ready: Callable[[str], None]
    """Call it once, when serving, with the address that clients should use or with nothing."""


Service = Callable[[Site], Awaitable[None]]
"""Runs until it is cancelled, and then has half a second to finish. If it dies, it is started again."""
