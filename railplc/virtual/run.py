"""One controller on a virtual clock, with no wires. `trace` and `railplc.testing` both run this."""

from collections.abc import Hashable
from typing import Any

from plc.scan.desk import Answer
from plc.scan.requests import Request
from plc.scan.tags import QUALITY_CODES, Quality, Tag
from railplc.project.project import Project


class VirtualRun:
    """Field points are good and hold their safe values until they are written. Storage never fails."""

    def __init__(self, project: Project) -> None:
        self.controller = project.controller()
        self.period = project.period
        for tag in self.controller.tags:
            if tag.stamp_offset is not None:
                self.set_quality(tag, Quality.GOOD)

    @property
    def time(self) -> int:
        """When the next scan starts."""
        return self.controller.scans * self.period

    @property
    def fault(self) -> str:
        """Why the programs have stopped, or else why a safety function has tripped."""
        trips = (function.trip_message for function in self.controller.functions if function.tripped)
        return self.controller.programs.fault or next(trips, "")

    def variable_names(self) -> list[str]:
        families = (tag.name.partition(".") for tag in self.controller.tags)
        return [name for family, _, name in families if family in ("Program", "Global")]

    def write(self, tag: Tag, value: Any) -> None:
        tag.type.write(self.controller.memory, tag.offset, value)

    def set_quality(self, tag: Tag, quality: Quality) -> None:
        self.controller.memory[tag.quality_offset] = QUALITY_CODES[quality]

    def scan(self, *requests: tuple[Hashable, Request]) -> list[Answer]:
        effects = self.controller.step(self.time, self.time, requests=requests)
        records = self.controller.scan.records
        records.confirm(records.ticket)
        return list(effects.answers)
