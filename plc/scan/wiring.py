"""A controller under construction: its points, functions, tags and commands, before the first scan."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from ladder.program import Host, HostVariable
from ladder.types import aligned
from plc.scan.chart import Chart
from plc.scan.description import Item
from plc.scan.points import Point, lay_out_points
from plc.scan.programs import Programs
from plc.scan.scan import Scan
from plc.scan.scope import Gate, Scope, WiredAlarm, WiredCommand, WiringError
from plc.scan.status import Status
from plc.scan.tags import FIELD, QUALITY, Tag

if TYPE_CHECKING:
    from plc.scan.function import SafetyFunction


class Wiring:
    """Make one with the field points, build functions on its scopes, then hand it to `Controller`."""

    def __init__(
        self,
        name: str,
        period: int,
        points: Sequence[Point] = (),
        stored: Mapping[str, Any] | None = None,
        random: Random | None = None,
    ) -> None:
        self.name = name
        self.scan = Scan(period, stored or {}, random or Random(0))
        self.tags: dict[str, Tag] = {}
        self.items: dict[str, Item] = {}
        self.charts: dict[str, Chart] = {}
        self.wires: dict[str, tuple[str, ...]] = {}
        self.alarms: dict[str, WiredAlarm] = {}
        self.commands: dict[str, WiredCommand] = {}
        self.functions: list[SafetyFunction] = []
        self.gates: dict[int, Gate] = {}
        """By the offset of the output."""
        self.requests: list[Tag] = []
        """The requests to functions that a program fault withdraws."""

        point_tags, self.inputs, self.outputs = lay_out_points(points)
        self.memory = bytearray(self.outputs.stop)
        for tag in point_tags:
            self.add(tag)
        self.programs = Programs(self.memory, period)
        self.status = Status(self.scope("Scan", "Scan", description="The cycle and the controller's health"))

    def scope(self, path: str, kind: str, *, description: str = "", slot: int | None = None) -> Scope:
        """Declare an item that belongs to no other, such as `Composition` or `Points.P1`."""
        return Scope(self, Item(path, kind, "", description, slot), None)

    def allocate(self, size: int, alignment: int) -> int:
        """Return the offset of fresh, zeroed memory."""
        offset = aligned(len(self.memory), alignment)
        self.memory.extend(bytes(offset + size - len(self.memory)))
        return offset

    def add(self, tag: Tag) -> None:
        if tag.name in self.tags:
            raise WiringError(f"there are two tags named {tag.name}", "rename one")
        self.tags[tag.name] = tag
        if tag.safe:
            self.memory[tag.offset : tag.end] = tag.safe

    def host(self) -> Host:
        """Offer the tags to programs: `Io.door` as `door` and `door_Quality`, `A.B` as `A_B`."""
        variables = []
        for tag in self.tags.values():
            name = re.sub(r"\W", "_", tag.name.removeprefix("Io."), flags=re.ASCII)
            owner = None if tag.writable and tag.offset not in self.gates else tag.owner
            variables.append(HostVariable(name, tag.type, tag.offset, tag.address, owner))
            if tag.name.startswith("Io."):
                variables.append(HostVariable(f"{name}_Quality", QUALITY, tag.quality_offset, owner=FIELD))
        # A name that could mean two tags means neither, though an address must still lead to its point.
        uses = Counter(variable.name.lower() for variable in variables)
        if clash := next((v for v in variables if v.address and uses[v.name.lower()] > 1), None):
            raise WiringError(f"programs would know two tags as {clash.name}", "rename the point")
        return Host(aligned(len(self.memory), 64), tuple(v for v in variables if uses[v.name.lower()] == 1))
