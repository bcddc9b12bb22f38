"""One controller's wires as a Modbus TCP device."""

import math
import socket
import struct
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gateway.modbus.memory import MemoryDevice
from gateway.modbus.protocol import Table
from gateway.modbus.server import TcpServer
from ladder.types import BOOL, Elementary, Family
from railplc.simulator.wires import Wire

HOST = "127.0.0.1"


class _Terminal(NamedTuple):
    wire: Wire
    type: Elementary
    table: Table
    address: int

    @property
    def registers(self) -> slice:
        return slice(self.address, self.address + self.type.size // 2)


class WiredDevice:
    """Each table is filled from address 0 in the order of the wires. An unreadable real number is NaN.

    Its port is held from the moment it is made, which may be in the parent of the process that serves.
    """

    def __init__(self, wires: Iterable[Wire], port: int = 0) -> None:
        self._terminals: list[_Terminal] = []
        used: Counter[Table] = Counter()
        for wire in wires:
            type = wire.point.type
            if not isinstance(type, Elementary) or (type != BOOL and type.size < 2):
                raise TypeError(f"{wire.name} is {type}, which Modbus does not carry")
            tables = (Table.DISCRETE, Table.COIL) if type == BOOL else (Table.INPUT, Table.HOLDING)
            table = tables[wire.point.output]
            self._terminals.append(_Terminal(wire, type, table, used[table]))
            used[table] += max(1, type.size // 2)
        self._memory = MemoryDevice(max(used.values(), default=1), self._written)
        self._server = TcpServer({1: self._memory})
        self._shown: dict[str, Any] = {}
        self._claim = socket.socket()
        try:
            self._claim.bind((HOST, port))
        except OSError:
            self._claim.close()
            raise
        # Only now, so that the port was surely free, and the server can still bind to it.
        self._claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.port: int = self._claim.getsockname()[1]

    def points(self) -> list[dict[str, Any]]:
        """Return its points as a project lists them."""
        return [
            {
                "name": wire.name,
                "table": table.value,
                "address": address,
                "type": type.name,
                "direction": "output" if wire.point.output else "input",
                "safe": wire.safe,
                "unit": wire.point.unit,
            }
            for wire, type, table, address in self._terminals
        ]

    async def start(self) -> None:
        self.show_inputs()
        await self._server.start(HOST, self.port)

    async def stop(self) -> None:
        await self._server.close()

    def close(self) -> None:
        self._claim.close()

    def show_inputs(self) -> None:
        for terminal in self._terminals:
            wire, type = terminal.wire, terminal.type
            if wire.point.output or self._shown.get(wire.name, ()) == (value := wire.value):
                continue
            self._shown[wire.name] = value
            if value is None:
                value = math.nan if type.family is Family.REAL else wire.safe
            if type == BOOL:
                self._memory.discrete_inputs[terminal.address] = bool(value)
            else:
                data = struct.pack(">" + type.code, value)
                self._memory.input_registers[terminal.registers] = struct.unpack(f">{type.size // 2}H", data)

    def _written(self, table: Table, address: int, values: Sequence[int]) -> None:
        for terminal in self._terminals:
            if terminal.table is not table:
                continue
            if table is Table.COIL:
                terminal.wire.value = self._memory.coils[terminal.address]
            else:
                words = self._memory.holding_registers[terminal.registers]
                data = struct.pack(f">{len(words)}H", *words)
                terminal.wire.value = struct.unpack(">" + terminal.type.code, data)[0]
