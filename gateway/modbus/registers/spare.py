"""What clients write to the addresses of OpenPLC's table at which nothing is declared."""

from mmap import mmap

from gateway.modbus.functions import Change
from gateway.modbus.protocol import Table
from gateway.modbus.registers.located import OPENPLC_SIZES

_COIL_BYTES = OPENPLC_SIZES[Table.COIL] * Table.COIL.width
_BYTES = _COIL_BYTES + OPENPLC_SIZES[Table.HOLDING] * Table.HOLDING.width


class SpareMemory:
    """Given memory that the parent process shares, it outlasts a restart of the server."""

    def __init__(self, shared: mmap | None = None) -> None:
        memory = memoryview(bytearray(_BYTES) if shared is None else shared)
        self._tables = {Table.COIL: memory[:_COIL_BYTES], Table.HOLDING: memory[_COIL_BYTES:_BYTES]}

    def read(self, table: Table, address: int, count: int) -> bytearray:
        """Addresses that it does not have are zero."""
        held = self._tables.get(table, b"")[address * table.width : (address + count) * table.width]
        return bytearray(held).ljust(count * table.width, b"\0")

    def write(self, change: Change) -> None:
        """What lands beneath a declared address does no harm, because that is never read from here."""
        start = change.address * change.table.width
        held = self._tables[change.table][start : start + len(change.data)]
        if held:
            held[:] = merged(bytes(held), change.data, change.mask) if change.mask else change.data


def merged(old: bytes, new: bytes, mask: bytes) -> bytes:
    """Take the bits that the mask has set from the new data, and the others from the old."""
    return bytes(was & ~bits | now & bits for was, now, bits in zip(old, new, mask, strict=True))
