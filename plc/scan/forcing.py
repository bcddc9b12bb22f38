"""Holding tags at chosen values while commissioning."""

from dataclasses import dataclass

from ladder.literals import format_value, parse_value
from ladder.types import BOOL, STRING, TIME
from plc.scan.description import Parameter
from plc.scan.events import Severity
from plc.scan.requests import Caller, Refused, Role
from plc.scan.status import Status
from plc.scan.tags import FIELD, PROGRAM, QUALITY_CODES, Quality, Tag, TagTable, UnknownTag

MAX_FORCES = 1000

_FORCED = QUALITY_CODES[Quality.FORCED]


@dataclass
class _Force:
    tag: Tag
    data: bytes
    until: int | None
    hidden: bytes | None = None
    """A function's own value, while the force lies over it."""

    @property
    def belongs_to_function(self) -> bool:
        return self.tag.owner not in (FIELD, PROGRAM) and not self.tag.writable


class Forces:
    """A function never sees a force on what it owns, so it carries on correctly once that ends."""

    def __init__(self, memory: bytearray, tags: TagTable, status: Status) -> None:
        self._memory, self._tags, self._status = memory, tags, status
        self._scope = scope = status.scope
        self.active: dict[tuple[int, int], _Force] = {}
        self._hidden_qualities: dict[int, int] = {}
        tag = Parameter("tag", STRING, "A tag, an address or a path")
        scope.command(
            "Force",
            self._force,
            "Hold a tag at a value",
            tag,
            Parameter("value", STRING, "As it would be written in a program"),
            Parameter("duration", TIME, "When the force expires; 0 for never", 0),
            role=Role.MAINTAINER,
        )
        scope.command("Unforce", self._unforce, "End a force", tag, role=Role.MAINTAINER)
        scope.command("UnforceAll", self._unforce_all, "End every force", role=Role.MAINTAINER)
        scope.command(
            "SetMaintenance",
            self._set_maintenance,
            "Allow forces on safety functions' inputs and outputs, or end them all",
            Parameter("on", BOOL),
            role=Role.MAINTAINER,
        )

    def covers(self, tag: Tag) -> bool:
        return any(start < tag.end and tag.offset < end for start, end in self.active)

    def lift(self) -> None:
        """Uncover what the forces hide: every quality, and the values that functions own."""
        for offset, quality in self._hidden_qualities.items():
            if self._memory[offset] == _FORCED:  # Or else its owner has just given it a newer one.
                self._memory[offset] = quality
        self._hidden_qualities.clear()
        for force in self.active.values():
            if force.hidden is not None:
                self._memory[force.tag.offset : force.tag.end] = force.hidden
                force.hidden = None

    def apply(self, *, owned: bool) -> None:
        """Lay the forces over the image after `lift`, with or without those on what functions own."""
        memory = self._memory
        for force in self.active.values():
            tag = force.tag
            if force.belongs_to_function:
                if not owned:
                    continue
                force.hidden = bytes(memory[tag.offset : tag.end])
            memory[tag.offset : tag.end] = force.data
            self._hidden_qualities.setdefault(tag.quality_offset, memory[tag.quality_offset])
            memory[tag.quality_offset] = _FORCED

    def expire(self) -> None:
        now = self._scope.scan.now
        self._end([f for f in self.active.values() if f.until is not None and now >= f.until], "it expired")

    def end_on_outputs(self, owner: str | None, why: str) -> None:
        """End the forces that would keep outputs from going safe: one owner's, or everyone's."""
        held = [f for f in self.active.values() if f.tag.output or f.tag.guarded]
        self._end([force for force in held if owner is None or _within(force.tag.owner, owner)], why)

    def _force(self, caller: Caller, tag: str, value: str, duration: int) -> None:
        found = self._find(tag)
        if found.owner == self._scope.path:
            raise Refused("the controller's own status cannot be forced")
        if found.owner == PROGRAM and not found.writable:
            raise Refused(f"{found.name} is a constant or a point's quality, which cannot be forced")
        if found.guarded and not self._status.maintenance.value:
            raise Refused(f"{found.name} belongs to a safety function: forcing it needs maintenance mode")
        if found.output and self._status.fault.value and found.owner == PROGRAM:
            raise Refused("the outputs are held safe after a program fault")
        key = found.offset, found.end
        if key not in self.active and self.covers(found):
            raise Refused(f"a part of {found.name}, or a value that contains it, is forced already")
        if key not in self.active and len(self.active) >= MAX_FORCES:
            raise Refused(f"the limit is {MAX_FORCES} forces")
        if duration < 0:
            raise Refused("the duration cannot be negative")
        try:
            data = found.type.encode(parse_value(found.type, value))
        except ValueError as error:
            raise Refused(f"{found.name}: {error}") from None
        self.active[key] = _Force(found, data, self._scope.scan.now + duration if duration else None)
        self._status.forces.value = len(self.active)

    def _unforce(self, caller: Caller, tag: str) -> None:
        found = self._find(tag)
        if not (force := self.active.get((found.offset, found.end))):
            raise Refused(f"{found.name} is not forced")
        self._end([force], f"{caller.user} ended it")

    def _unforce_all(self, caller: Caller) -> None:
        self._end(list(self.active.values()), f"{caller.user} ended it")

    def _set_maintenance(self, caller: Caller, on: bool) -> None:
        self._status.maintenance.value = on
        self._status.maintenance_alarm.update(f"{caller.user} has turned maintenance mode on" if on else "")
        if not on:
            self._end([force for force in self.active.values() if force.tag.guarded], "maintenance ended")

    def _end(self, forces: list[_Force], why: str) -> None:
        for force in forces:
            tag = force.tag
            del self.active[tag.offset, tag.end]
            # A variable carries on from the forced value, as on other PLCs. But an input, output or request
            # that nothing else writes would stay forced unseen.
            if not force.belongs_to_function and (tag.output or tag.guarded or tag.owner == FIELD):
                tag.make_safe(self._memory)
            value = format_value(tag.type, tag.type.read(force.data, 0))
            self._scope.log("force", f"{tag.name} is no longer forced to {value}: {why}", Severity.WARNING)
            self._status.forces.value = len(self.active)

    def _find(self, name: str) -> Tag:
        try:
            return self._tags.find(name, suggest=False)
        except UnknownTag as error:
            raise Refused(str(error)) from None


def _within(path: str, ancestor: str) -> bool:
    return path == ancestor or path.startswith(ancestor + ".")
