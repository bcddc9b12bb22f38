"""The server's function codes. A request is checked whole, in the specification's order, before it acts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from gateway.modbus import frames
from gateway.modbus.protocol import ADDRESSES, Code, Function, Refusal, Table

_MOST_WRITTEN_WITH_A_READ = 121
_BASIC, _REGULAR, _EXTENDED, _SPECIFIC = 1, 2, 3, 4
_LAST_OBJECT = {_BASIC: 0x02, _REGULAR: 0x7F, _EXTENDED: 0xFF}
_REGULAR_WITH_INDIVIDUAL_ACCESS = 0x82


@dataclass(frozen=True, slots=True)
class Change:
    table: Table
    address: int
    data: bytes
    origin: str
    """Which connection asks."""
    mask: bytes | None = None
    """With a mask, only its set bits change."""

    @property
    def count(self) -> int:
        return len(self.data) // self.table.width


class Unit(Protocol):
    """What answers on a unit id. Both methods raise `Refusal`, and have then changed nothing."""

    @property
    def identity(self) -> Mapping[int, str]:
        """The objects of Read Device Identification, by id."""

    async def read(self, table: Table, address: int, count: int) -> bytes: ...

    async def write(self, change: Change) -> None: ...


async def answer(unit: Unit, pdu: bytes, origin: str) -> bytes:
    try:
        return await _carry_out(unit, pdu, origin)
    except Refusal as refusal:
        return refuse(pdu, refusal.code)


def refuse(pdu: bytes, code: int) -> bytes:
    return bytes([pdu[0] | frames.EXCEPTION, code])


async def _carry_out(unit: Unit, pdu: bytes, origin: str) -> bytes:
    request: Any = frames.decode_request(pdu)
    if table := frames.READ_TABLES.get(pdu[0]):
        _require(1 <= request.count <= table.most_read)
        return pdu[:1] + await _read(unit, table, request.address, request.count)
    match pdu[0]:
        case Function.WRITE_COIL:
            _require(pdu[3:] in (b"\x00\x00", b"\xff\x00"))
            await _write(unit, Change(Table.COIL, request.address, bytes(request.bits), origin))
            return pdu
        case Function.WRITE_REGISTER:
            await _write(unit, Change(Table.HOLDING, request.address, pdu[3:], origin))
            return pdu
        case Function.WRITE_COILS | Function.WRITE_REGISTERS:
            table = Table.COIL if pdu[0] == Function.WRITE_COILS else Table.HOLDING
            _require(1 <= request.count <= table.most_written)
            _require(request.byte_count == frames.payload_size(table, request.count))
            data = frames.unpacked(table, pdu[6:], request.count)
            await _write(unit, Change(table, request.address, data, origin))
            return pdu[:5]
        case Function.MASK_WRITE_REGISTER:
            mask = (~request.and_mask & 0xFFFF).to_bytes(2)
            await _write(unit, Change(Table.HOLDING, request.address, pdu[5:], origin, mask))
            return pdu
        case Function.READ_WRITE_REGISTERS:
            _require(1 <= request.read_count <= Table.HOLDING.most_read)
            _require(1 <= request.write_count <= _MOST_WRITTEN_WITH_A_READ)
            _require(request.write_byte_count == 2 * request.write_count)
            # The write comes first, but must not be made if the read is going to be refused.
            await _read(unit, Table.HOLDING, request.read_address, request.read_count)
            await _write(unit, Change(Table.HOLDING, request.write_address, pdu[10:], origin))
            return pdu[:1] + await _read(unit, Table.HOLDING, request.read_address, request.read_count)
        case _:
            return _identify(unit.identity, request.read_code, request.object_id)


async def _read(unit: Unit, table: Table, address: int, count: int) -> bytes:
    _require(address + count <= ADDRESSES, Code.ILLEGAL_DATA_ADDRESS)
    payload = frames.packed(table, await unit.read(table, address, count))
    return bytes([len(payload)]) + payload


async def _write(unit: Unit, change: Change) -> None:
    _require(change.address + change.count <= ADDRESSES, Code.ILLEGAL_DATA_ADDRESS)
    await unit.write(change)


def _identify(identity: Mapping[int, str], read_code: int, first: int) -> bytes:
    _require(_BASIC <= read_code <= _SPECIFIC)
    if read_code == _SPECIFIC:
        _require(first in identity, Code.ILLEGAL_DATA_ADDRESS)
        last = first
    else:
        last = _LAST_OBJECT[read_code]
        if first not in identity or first > last:
            first = 0  # The specification has a stream start again from its beginning.
    objects = {number: text for number, text in sorted(identity.items()) if first <= number <= last}
    return frames.identification(read_code, objects, _REGULAR_WITH_INDIVIDUAL_ACCESS)


def _require(condition: bool, code: Code = Code.ILLEGAL_DATA_VALUE) -> None:
    if not condition:
        raise Refusal(code)
