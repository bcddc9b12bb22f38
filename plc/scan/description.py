"""What a controller consists of. The register map, the OPC UA nodes and the dashboard derive from this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ladder.types import DataType
from plc.scan.chart import Chart
from plc.scan.events import Severity
from plc.scan.requests import Role
from plc.scan.tags import TagTable


@dataclass(frozen=True, slots=True)
class Item:
    """A piece of equipment or a function. Items of one kind have the same members."""

    path: str
    kind: str
    """Such as `Coupler` or `PointMachine`."""
    parent: str = ""
    description: str = ""
    slot: int | None = None
    """Which of its kind's blocks of registers it has."""


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    type: DataType
    description: str = ""
    default: Any = None
    """None if it must be given."""
    secret: bool = False
    """Kept out of the audit log."""


@dataclass(frozen=True, slots=True)
class Command:
    name: str
    item: str
    description: str
    parameters: tuple[Parameter, ...]
    role: Role
    durable: bool
    """It needs storage: it is refused while that fails, and answered once its records are stored."""
    audited: bool


@dataclass(frozen=True, slots=True)
class AlarmDescription:
    """Its state is the tag of the same name."""

    name: str
    item: str
    description: str
    severity: Severity


@dataclass(frozen=True)
class Description:
    name: str
    period: int
    size: int
    """Bytes in the process image."""
    inputs: slice
    """The part of the image that the field writes: input values, and every point's quality and time."""
    outputs: slice
    tags: TagTable
    items: Mapping[str, Item]
    commands: Mapping[str, Command]
    alarms: Mapping[str, AlarmDescription]
    charts: Mapping[str, Chart]
    """By the path of the item whose `State` and `LastTransition` tags show the machine."""
    wires: Mapping[str, tuple[str, ...]]
    """By an item's path, the names of the field points that it reads or drives."""
    histograms: Mapping[str, int]
    """Where the histograms `duration` and `lateness` lie in the image."""
