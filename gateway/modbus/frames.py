"""All use of pymodbus: its PDUs and framers, with the checks that they leave out.

Its clients and servers are not used. They take a late or short reply for data, apply half of a refused
request, and cannot tell a handler who the peer is. tests/gateway/modbus/test_pymodbus_traps.py shows
each trap, and fails when an upgrade has mended it.
"""

import struct
from collections.abc import Mapping
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, mei_message, register_message
from pymodbus.pdu.utils import pack_bitstring, unpack_bitstring

from gateway.modbus.protocol import Code, Function, Refusal, Table

MBAP_SIZE = 7
RTU_OVERHEAD = 3
LONGEST_PDU = 253
EXCEPTION, EXCEPTION_SIZE = 0x80, 2
"""The bit that an exception reply sets in the function code, and the length of its PDU."""

_READ_DEVICE_IDENTIFICATION = b"\x0e"
_READS: Mapping[Table, type[ModbusPDU]] = {
    Table.COIL: bit_message.ReadCoilsRequest,
    Table.DISCRETE: bit_message.ReadDiscreteInputsRequest,
    Table.HOLDING: register_message.ReadHoldingRegistersRequest,
    Table.INPUT: register_message.ReadInputRegistersRequest,
}
READ_TABLES = {request.function_code: table for table, request in _READS.items()}

_REQUESTS: tuple[type[ModbusPDU], ...] = (
    *_READS.values(),
    bit_message.WriteSingleCoilRequest,
    bit_message.WriteMultipleCoilsRequest,
    register_message.WriteSingleRegisterRequest,
    register_message.WriteMultipleRegistersRequest,
    register_message.MaskWriteRegisterRequest,
    register_message.ReadWriteMultipleRegistersRequest,
    mei_message.ReadDeviceInformationRequest,
)
_SERVED = {request.function_code: request for request in _REQUESTS}
_TCP, _RTU = FramerSocket(DecodePDU(is_server=True)), FramerRTU(DecodePDU(is_server=True))
tcp_frame = _TCP.encode


class Garbled(Exception):
    """A TCP stream does not hold Modbus frames. Nothing later in it can be trusted."""


class TcpFrame(NamedTuple):
    transaction: int
    unit: int
    pdu: bytes


def take_tcp_frame(stream: bytearray) -> TcpFrame | None:
    """Remove the first frame, and return it. None means that it is not whole.

    The framer gets exactly one frame, because it believes any length and may swallow a byte of the next.
    """
    if len(stream) < MBAP_SIZE:
        return None
    protocol, length = struct.unpack_from(">HH", stream, 2)
    if protocol or not 2 <= length <= LONGEST_PDU + 1:
        raise Garbled
    if len(stream) < (end := MBAP_SIZE - 1 + length):
        return None
    _, unit, transaction, pdu = _TCP.decode(bytes(stream[:end]))
    del stream[:end]
    return TcpFrame(transaction, unit, pdu)


def rtu_frame(pdu: bytes, unit: int) -> bytes:
    return _RTU.encode(pdu, unit, 0)


def is_rtu_frame(frame: bytes) -> bool:
    """The framer's own search drops a good frame that follows noise, so callers search with this."""
    return len(frame) > RTU_OVERHEAD and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


def rtu_request_size(frame: bytes) -> int | None:
    """Tell how long the frame that starts thus would be, if it can be a request that is served."""
    try:
        return _SERVED[frame[1]].x_calculateRtuFrameSize(frame)
    except (KeyError, IndexError):
        return None


def decode_request(pdu: bytes) -> ModbusPDU:
    """Decode a request that is served and is exactly as long as it says, or raise Refusal."""
    if pdu[0] not in _SERVED or (pdu[0] == Function.ENCAPSULATED and pdu[1:2] != _READ_DEVICE_IDENTIFICATION):
        raise Refusal(Code.ILLEGAL_FUNCTION)
    if rtu_request_size(b"\0" + pdu) != len(pdu) + RTU_OVERHEAD:
        raise Refusal(Code.ILLEGAL_DATA_VALUE)
    request = _SERVED[pdu[0]]()
    try:
        request.x_decode(pdu[1:])
    except ValueError:
        raise Refusal(Code.ILLEGAL_DATA_VALUE) from None
    return request


def identification(read_code: int, objects: Mapping[int, str], conformity: int) -> bytes:
    reply = mei_message.ReadDeviceInformationResponse(read_code, dict(objects))
    reply.conformity = conformity
    return _encode(reply)


def packed(table: Table, data: bytes) -> bytes:
    """Turn data into what a PDU carries."""
    return pack_bitstring(list(map(bool, data))) if table.holds_bits else data


def unpacked(table: Table, payload: bytes, count: int) -> bytes:
    return bytes(unpack_bitstring(payload)[:count]) if table.holds_bits else payload


def payload_size(table: Table, count: int) -> int:
    return (count + 7) // 8 if table.holds_bits else 2 * count


class Question(NamedTuple):
    """A request, and the shape of its reply, which pymodbus never compares with it."""

    pdu: bytes
    reply_start: bytes
    reply_size: int

    @classmethod
    def read(cls, table: Table, address: int, count: int) -> "Question":
        pdu, size = _encode(_READS[table](address=address, count=count)), payload_size(table, count)
        return cls(pdu, bytes([pdu[0], size]), 2 + size)

    @classmethod
    def write(cls, table: Table, address: int, data: bytes, *, single: bool) -> "Question":
        request: ModbusPDU
        if table.holds_bits:
            bits = list(map(bool, data))
            one, many = bit_message.WriteSingleCoilRequest, bit_message.WriteMultipleCoilsRequest
            request = one(address=address, bits=bits) if single else many(address=address, bits=bits)
        else:
            registers = struct.unpack(f">{len(data) // 2}H", data)
            kind: type[ModbusPDU] = register_message.WriteMultipleRegistersRequest
            if single:
                kind = register_message.WriteSingleRegisterRequest
            request = kind(address=address, registers=registers)
        pdu = _encode(request)
        return cls(pdu, pdu[:5], 5)

    @classmethod
    def write_bits(cls, address: int, bits: int, mask: int) -> "Question":
        """Change only the masked bits of a holding register."""
        pdu = _encode(register_message.MaskWriteRegisterRequest(address, ~mask & 0xFFFF, bits & mask))
        return cls(pdu, pdu, len(pdu))

    def is_answered_by(self, pdu: bytes) -> bool:
        if len(pdu) == EXCEPTION_SIZE and pdu[0] == self.pdu[0] | EXCEPTION:
            return True
        return len(pdu) == self.reply_size and pdu.startswith(self.reply_start)


def _encode(message: ModbusPDU) -> bytes:
    return bytes([message.function_code]) + message.x_encode()
