"""What a service is given to work with."""

from __future__ import annotations

import dataclasses
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from mmap import mmap
from pathlib import Path
from typing import TYPE_CHECKING

from plc.endpoint import Endpoint
from railplc.failure import Failure
from railplc.project.project import Project

if TYPE_CHECKING:
    from railplc.runtime.access import SharedAccess, SharedFieldAccess

_SPARE_BYTES = 32_768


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
    spare: mmap = dataclasses.field(default_factory=lambda: mmap(-1, _SPARE_BYTES))
    """For the Modbus server alone: memory that the parent shares, and so outlasts that server's process."""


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
