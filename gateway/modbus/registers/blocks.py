"""Blocks of registers for the controller's status, its functions and its equipment."""

from collections.abc import Iterator, Mapping

from gateway.modbus.points import Stretch
from gateway.modbus.registers import formats
from gateway.modbus.registers.entries import Entry, Region
from gateway.modbus.registers.formats import Format
from gateway.modbus.registers.kinds import KINDS, TRIPPED_BIT, Kind
from ladder.types import Enumeration
from plc.scan.description import Description, Item
from plc.scan.snapshot import Snapshot
from plc.scan.tags import QUALITIES, QUALITY_CODES, Quality, Tag


def slot_problems(items: Mapping[str, Item]) -> Iterator[tuple[Item, str]]:
    for kind in KINDS:
        taken: dict[int, Item] = {}
        for item in items.values():
            if item.kind != kind.name or item.slot is None or kind.slots == 1:
                continue
            if not 0 <= item.slot < kind.slots:
                yield item, f"{item.path} has slot {item.slot}, and the last is {kind.slots - 1}"
            elif (first := taken.setdefault(item.slot, item)) is not item:
                yield item, f"{first.path} and {item.path} both have slot {item.slot}"


def without_slot(items: Mapping[str, Item]) -> list[Item]:
    slotted = {kind.name for kind in KINDS if kind.slots > 1}
    return [item for item in items.values() if item.kind in slotted and item.slot is None]


def block_regions(description: Description) -> Iterator[Region]:
    """Each kind's region reaches to its last slot in use. An empty slot reads as zeros."""
    for kind in KINDS:
        slots = {
            slot: item
            for item in description.items.values()
            if item.kind == kind.name and (slot := 0 if kind.slots == 1 else item.slot) is not None
        }
        if slots:
            stretch = Stretch(kind.table, kind.start, (max(slots) + 1) * kind.size)
            blocks = (_Block(description, kind, item, slot) for slot, item in sorted(slots.items()))
            yield Region(stretch, [entry for block in blocks for entry in block], lasting=kind.name == "Scan")


def _trust(quality: Quality) -> tuple[bool, bool]:
    """Order qualities: first those that cannot be used, then forced, then good."""
    return quality.usable, quality is Quality.GOOD


class _Block:
    def __init__(self, description: Description, kind: Kind, item: Item, slot: int) -> None:
        self._description, self._kind, self._item = description, kind, item
        self._start = kind.start + slot * kind.size

    def __iter__(self) -> Iterator[Entry]:
        kind = self._kind
        if kind.state:
            state = self._tag(kind.state)
            yield self._value(0, state, formats.UINT, is_state=True)
            yield self._quality(state)
            yield self._faults()
        for offset, member, form in kind.members:
            yield self._value(offset, self._tag(member), form)
        for offset, name in kind.commands:
            yield self._command(offset, name)

    def _tag(self, member: str) -> Tag:
        return self._description.tags.find(f"{self._item.path}.{member}")

    def _stretch(self, offset: int, length: int = 1) -> Stretch:
        return Stretch(self._kind.table, self._start + offset, length)

    def _value(self, offset: int, tag: Tag, form: Format, *, is_state: bool = False) -> Entry:
        stored, about = tag.type, tag.description
        if isinstance(stored, Enumeration):
            about += ": " + ", ".join(f"{number} {name}" for name, number in stored.values)
            stored = stored.base

        def read(snapshot: Snapshot) -> bytes:
            # State 0 is always the restrictive one, and a scan that has died could not write it.
            if is_state and not snapshot.alive:
                return form.encode(0)
            return form.encode(stored.read(snapshot.memory, tag.offset))

        return Entry(self._stretch(offset, form.registers), tag.name, form.name, about, read, tag)

    def _quality(self, state: Tag) -> Entry:
        description = self._description
        tags = [state, *(description.tags[name] for name in description.wires.get(self._item.path, ()))]

        def read(snapshot: Snapshot) -> bytes:
            return QUALITY_CODES[min(map(snapshot.quality, tags), key=_trust)].to_bytes(2)

        codes = ", ".join(f"{code} {quality}" for code, quality in enumerate(QUALITIES))
        about = f"The worst quality of its state and its points: {codes}"
        return Entry(self._stretch(1), f"{self._item.path} (quality)", "UINT", about, read)

    def _faults(self) -> Entry:
        root = self._item
        while root.parent:
            root = self._description.items[root.parent]
        alarms = {bit: f"{self._item.path}.{name}" for bit, name in enumerate(self._kind.faults)}
        if (tripped := f"{root.path}.Tripped") in self._description.alarms:
            alarms[TRIPPED_BIT] = tripped
        tests = {bit: self._fault_test(name) for bit, name in alarms.items()}

        def read(snapshot: Snapshot) -> bytes:
            return sum((snapshot.value(tag) == bad) << bit for bit, (tag, bad) in tests.items()).to_bytes(2)

        meanings = (
            f"bit {bit} {name.rpartition('.')[2].replace('=', ' is ')}" for bit, name in alarms.items()
        )
        return Entry(self._stretch(2), f"{self._item.path} (faults)", "WORD", ", ".join(meanings), read)

    def _fault_test(self, fault: str) -> tuple[Tag, object]:
        name, _, value = fault.partition("=")
        if not value:
            return self._description.tags.find(f"{name}.Active"), True
        return self._description.tags.find(name), False if value == "false" else value

    def _command(self, offset: int, name: str) -> Entry:
        command = self._description.commands[f"{self._item.path}.{name}"]
        length = 2 * len(command.parameters)
        form = ", ".join(f"UDINT {parameter.name}" for parameter in command.parameters)
        stretch = self._stretch(offset, length)
        return Entry(
            stretch, command.name, form, command.description, lambda _: bytes(2 * length), command=command
        )
