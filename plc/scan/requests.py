"""What clients ask of a controller. Requests are carried out at the start of a scan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple


class Role(IntEnum):
    """Each role may do what those below it may."""

    VIEWER = 1
    OPERATOR = 2
    MAINTAINER = 3


@dataclass(frozen=True, slots=True)
class Caller:
    user: str
    role: Role
    origin: str = ""
    """The way in. For Modbus it is one connection, such as `modbus 127.0.0.1:40312`."""


@dataclass(frozen=True, slots=True)
class Call:
    """Carry out a command. Arguments are plain values, or text as a user would type them."""

    command: str
    arguments: Mapping[str, Any]
    caller: Caller


class Patch(NamedTuple):
    """New bytes for a tag, as `tag.type.encode` gives them. With a mask, only its set bits change."""

    tag: str
    data: bytes
    mask: bytes | None = None


@dataclass(frozen=True, slots=True)
class Write:
    """Apply every patch, or none."""

    patches: tuple[Patch, ...]
    caller: Caller
    audited: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Denial:
    """A server has refused something itself. It changes nothing, and is sent for the audit log."""

    action: str
    reason: str
    caller: Caller


@dataclass(frozen=True, slots=True)
class Grant:
    """A server has granted something itself, such as a login. It too is only for the audit log."""

    action: str
    caller: Caller


Request = Call | Write | Denial | Grant


@dataclass(frozen=True, slots=True)
class Outcome:
    accepted: bool
    reason: str = ""


NOT_RUNNING = "the scan is not running"
"""The reason for every refusal while there are no scans."""


class Refused(Exception):
    """A request will not be carried out. The message tells the caller why."""
