"""A Modbus device that is only memory, for simulated plant and for tests."""

import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gateway.modbus.functions import Change
from gateway.modbus.protocol import Code, Identifier, Refusal, Table

WriteHook = Callable[[Table, int, Sequence[int]], None]


class MemoryDevice:
    """Its tables are plain lists. `on_write(table, address, values)` is called after each write."""

    def __init__(self, size: int = 1024, on_write: WriteHook | None = None) -> None:
        self.identity: Mapping[int, str] = {
            Identifier.VENDOR: "railplc",
            Identifier.PRODUCT_CODE: "simulated device",
            Identifier.REVISION: "1",
        }
        self.on_write = on_write
        self.coils = [False] * size
        self.discrete_inputs = [False] * size
        self.input_registers = [0] * size
        self.holding_registers = [0] * size

    async def read(self, table: Table, address: int, count: int) -> bytes:
        values = self._table(table, address + count)[address : address + count]
        return bytes(values) if table.holds_bits else struct.pack(f">{count}H", *values)

    async def write(self, change: Change) -> None:
        start, end = change.address, change.address + change.count
        values = self._table(change.table, end)
        if change.table.holds_bits:
            values[start:end] = map(bool, change.data)
        elif change.mask is None:
            values[start:end] = struct.unpack(f">{change.count}H", change.data)
        else:
            mask = int.from_bytes(change.mask)
            values[start] = values[start] & ~mask | int.from_bytes(change.data) & mask
        if self.on_write:
            self.on_write(change.table, start, values[start:end])

    def _table(self, table: Table, end: int) -> list[Any]:
        tables: dict[Table, list[Any]] = {
            Table.COIL: self.coils,
            Table.DISCRETE: self.discrete_inputs,
            Table.INPUT: self.input_registers,
            Table.HOLDING: self.holding_registers,
        }
        if end > len(tables[table]):
            raise Refusal(Code.ILLEGAL_DATA_ADDRESS)
        return tables[table]
