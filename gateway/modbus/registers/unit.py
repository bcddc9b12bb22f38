"""A controller as a Modbus unit: reads come from one scan, and a write is applied whole between two."""

import asyncio
import struct
from collections.abc import Mapping, Sequence

from gateway.modbus.functions import Change
from gateway.modbus.protocol import Code, Refusal, Table
from gateway.modbus.registers.entries import Entry
from gateway.modbus.registers.map import RegisterMap
from gateway.modbus.registers.spare import SpareMemory, merged
from plc.scan.access import Access
from plc.scan.requests import Call, Caller, Patch, Role, Write
from plc.scan.snapshot import Snapshot

_MOST_REMEMBERED = 256


class ControllerUnit:
    def __init__(
        self, access: Access, identity: Mapping[int, str], spare: SpareMemory, *, read_only: bool = False
    ) -> None:
        self.identity = identity
        self._access, self._read_only = access, read_only
        self._map = RegisterMap(access.description)
        self._spare = spare
        self._straddling: dict[asyncio.Event, Change] = {}
        """Writes under way that are partly for the scan, and partly for the spare memory."""
        self._snapshot: Snapshot | None = None
        self._replies: dict[tuple[Table, int, int], bytes] = {}
        """What has been read from that snapshot. Clients tend to ask the same again."""

    async def read(self, table: Table, address: int, count: int) -> bytes:
        while self._straddling and (done := self._in_the_way(table, address, count)):
            await done.wait()
        snapshot = self._access.snapshot()
        if snapshot is not self._snapshot or len(self._replies) > _MOST_REMEMBERED:
            self._snapshot, self._replies = snapshot, {}
        if (data := self._replies.get((table, address, count))) is None:
            data = self._replies[table, address, count] = self._render(snapshot, table, address, count)
        return data

    async def write(self, change: Change) -> None:
        if self._read_only:
            raise Refusal(Code.ILLEGAL_FUNCTION)
        regions, entries = self._map.find(change.table, change.address, change.count)
        caller = Caller("modbus", Role.OPERATOR, change.origin)
        if not all(entry.writable for entry in entries):
            raise Refusal(Code.ILLEGAL_DATA_ADDRESS)
        if any(entry.command for entry in entries):
            await self._call(entries, change, caller)
            return
        declared = sum(len(_shared(entry, change)) for entry in entries)
        if declared < change.count and not all(region.spare for region in regions):
            raise Refusal(Code.ILLEGAL_DATA_ADDRESS)
        if not (snapshot := self._access.snapshot()).alive:
            raise Refusal(Code.DEVICE_FAILURE)
        write = Write(tuple(_patch(entry, change, snapshot) for entry in entries), caller)
        done = asyncio.Event()
        if 0 < declared < change.count:
            self._straddling[done] = change
        try:
            if entries and not (await self._access.request(write)).accepted:
                raise self._refusal(locked=any(entry.tag and entry.tag.guarded for entry in entries))
            self._spare.write(change)
            self._replies = {}
        finally:
            self._straddling.pop(done, None)
            done.set()

    def _in_the_way(self, table: Table, address: int, count: int) -> asyncio.Event | None:
        for done, change in self._straddling.items():
            if change.table is table and change.address - count < address < change.address + change.count:
                return done
        return None

    def _render(self, snapshot: Snapshot, table: Table, address: int, count: int) -> bytes:
        regions, entries = self._map.find(table, address, count)
        if not snapshot.alive and not all(region.lasting for region in regions):
            raise Refusal(Code.DEVICE_FAILURE)  # A dead scan's last values must not pass for present ones.
        width, first, last = table.width, address, address + count
        if entries:
            first, last = min(first, entries[0].stretch.address), max(last, entries[-1].stretch.end)
        data = self._spare.read(table, first, last - first)
        for entry in entries:
            value, start = entry.read(snapshot), (entry.stretch.address - first) * width
            data[start : start + len(value)] = value
        return bytes(data[(address - first) * width :][: count * width])

    async def _call(self, entries: Sequence[Entry], change: Change, caller: Caller) -> None:
        """A command's arguments come in one request, so two masters cannot mix theirs."""
        command = entries[0].command
        if not command or change.mask or entries[0].stretch != (change.table, change.address, change.count):
            raise Refusal(Code.ILLEGAL_DATA_ADDRESS)
        values = struct.unpack(f">{len(command.parameters)}I", change.data)
        if not all(values):
            raise Refusal(Code.ILLEGAL_DATA_VALUE)
        arguments = {
            parameter.name: value for parameter, value in zip(command.parameters, values, strict=True)
        }
        if not (await self._access.request(Call(command.name, arguments, caller))).accepted:
            raise self._refusal(locked=True)

    def _refusal(self, *, locked: bool) -> Refusal:
        return Refusal(Code.DEVICE_BUSY if locked and self._access.snapshot().alive else Code.DEVICE_FAILURE)


def _shared(entry: Entry, change: Change) -> range:
    stretch = entry.stretch
    return range(max(stretch.address, change.address), min(stretch.end, change.address + change.count))


def _patch(entry: Entry, change: Change, snapshot: Snapshot) -> Patch:
    """The mask keeps the other half of a wide value, as it is when the scan applies the write."""
    tag, shared, width = entry.tag, _shared(entry, change), change.table.width
    assert tag
    source = slice((shared.start - change.address) * width, (shared.stop - change.address) * width)
    before, after = (shared.start - entry.stretch.address) * width, (entry.stretch.end - shared.stop) * width
    data = (bytes(before) + change.data[source] + bytes(after))[::-1]
    mask = (bytes(before) + (change.mask or b"\xff" * len(shared) * width) + bytes(after))[::-1]
    try:
        tag.type.encode(tag.type.read(merged(snapshot.memory[tag.offset : tag.end], data, mask), 0))
    except ValueError:
        raise Refusal(Code.ILLEGAL_DATA_VALUE) from None
    return Patch(tag.name, data, mask if change.mask or before or after else None)
