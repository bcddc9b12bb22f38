"""One client's connection: the greeting, the secure channel, and whole messages in and out."""

import asyncio
import itertools
import logging
import struct
import time
from collections.abc import AsyncIterator
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.common.connection import SecureConnection, TransportLimits
from asyncua.common.utils import Buffer
from asyncua.crypto.security_policies import SecurityPolicyNone
from asyncua.ua.ua_binary import (
    header_from_binary,
    nodeid_from_binary,
    nodeid_to_binary,
    struct_to_binary,
    uatcp_to_binary,
)

from opcua_model.server.decoding import StrictBuffer, decode
from opcua_model.statuses import Fault, Status
from plc.endpoint import Endpoint

LARGEST_MESSAGE = 16_000_000

_LARGEST_BEFORE_LOGIN = 65_536
_LARGEST_CHUNK, _SMALLEST_CHUNK = 65_535, 8192
_CHUNK_OVERHEAD = 128
_CLOSE = ua.ObjectIds.CloseSecureChannelRequest_Encoding_DefaultBinary
_HEADER = struct.Struct("<4sI")
_SHORTEST_LIFETIME, _LONGEST_LIFETIME = 1000, 3_600_000

_log = logging.getLogger(__name__)
_channel_ids = itertools.count(1)


class Encoded(NamedTuple):
    """A response whose body, after the header, is ready to send."""

    type: int
    body: bytes


class Request(NamedTuple):
    channel: "Channel"
    number: int
    type: int
    header: Any
    body: Any

    def answer(self, response: Any) -> None:
        """Send one of asyncua's responses, or an `Encoded` one."""
        header = ua.ResponseHeader(RequestHandle=self.header.RequestHandle)
        if isinstance(response, Encoded):
            message = nodeid_to_binary(ua.NodeId(response.type)) + struct_to_binary(header) + response.body
        else:
            response.ResponseHeader = header
            message = struct_to_binary(response)
        if len(message) > self.channel.largest_response:
            self.refuse(Status.BadResponseTooLarge)
        else:
            self.channel.send(message, self.number)

    def refuse(self, status: int) -> None:
        header = ua.ResponseHeader(
            RequestHandle=self.header.RequestHandle, ServiceResult=ua.StatusCode(status)
        )
        self.channel.send(struct_to_binary(ua.ServiceFault(ResponseHeader=header)), self.number)


class Channel:
    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, policies: list[Any]
    ) -> None:
        self._reader, self._writer = reader, writer
        self._limits = TransportLimits(_LARGEST_CHUNK, _LARGEST_CHUNK, 0, _LARGEST_BEFORE_LOGIN)
        self._secure = SecureConnection(SecurityPolicyNone(), self._limits)
        self._secure.set_policy_factories(policies)
        self.largest_response = LARGEST_MESSAGE
        self.peer, self.local = (_address(writer.get_extra_info(end)) for end in ("peername", "sockname"))
        self.used = time.monotonic()
        """When it was opened, or last seen to have an active session."""
        self.logged_in = False

    @property
    def closed(self) -> bool:
        return self._writer.is_closing()

    @property
    def certificate(self) -> bytes | None:
        """The certificate whose key the client has proved to have. None if there is no encryption."""
        policy = self._secure.security_policy
        return policy.peer_certificate if policy.Mode == ua.MessageSecurityMode.SignAndEncrypt else None

    def signature(self, data: bytes) -> Any:
        policy = self._secure.security_policy
        if not self.certificate:
            return ua.SignatureData()
        return ua.SignatureData(policy.AsymmetricSignatureURI, policy.asymmetric_cryptography.signature(data))

    def verify(self, data: bytes, signature: bytes | None) -> None:
        try:
            self._secure.security_policy.asymmetric_cryptography.verify(data, signature or b"")
        except Exception:
            raise Fault(Status.BadApplicationSignatureInvalid) from None

    def note_login(self) -> None:
        self.logged_in, self._limits.max_message_size = True, LARGEST_MESSAGE

    def send(self, message: bytes, number: int, kind: bytes = ua.MessageType.SecureMessage) -> None:
        if not self.closed:
            self._writer.write(self._secure.message_to_binary(message, kind, number))

    def close(self) -> None:
        if self._writer.transport.get_write_buffer_size():
            self._writer.transport.abort()
        self._writer.close()

    async def requests(self) -> AsyncIterator[Request]:
        """Yield requests until the client leaves or breaks the protocol. One that does not read must wait."""
        try:
            self._greet(await self._receive())
            while True:
                await self._writer.drain()
                await asyncio.sleep(0)  # Reading what has already arrived would never let another client in.
                if (message := await self._receive()) is None:
                    continue
                body, number = StrictBuffer.over(bytes(message.body())), message.SequenceHeader().RequestId
                if isinstance(message.SecurityHeader(), ua.AsymmetricAlgorithmHeader):
                    self._open(message.SecurityHeader(), decode(ua.OpenSecureChannelRequest, body), number)
                elif not self._secure.is_open():
                    raise Fault(Status.BadSecureChannelIdInvalid)
                elif (kind := nodeid_from_binary(body).Identifier) == _CLOSE:
                    return
                else:
                    yield Request(self, number, kind, decode(ua.RequestHeader, body), body)
        except (asyncio.IncompleteReadError, OSError):
            return
        except Exception as error:
            _log.info("closed the connection from %s: %r", self.peer, error)
            status = getattr(error, "status", None) or getattr(error, "code", Status.BadSecurityChecksFailed)
            self._writer.write(uatcp_to_binary(ua.MessageType.Error, ua.ErrorMessage(ua.StatusCode(status))))

    async def _receive(self) -> Any:
        head = await self._reader.readexactly(_HEADER.size)
        kind, size = _HEADER.unpack(head)
        if kind[:3] not in (b"HEL", b"OPN", b"MSG", b"CLO") or size < 2 * _HEADER.size:
            raise Fault(Status.BadTcpMessageTypeInvalid)
        if size > self._limits.max_recv_buffer:
            raise Fault(Status.BadTcpMessageTooLarge)
        data = Buffer(head + await self._reader.readexactly(size - _HEADER.size))
        return self._secure.receive_from_header_and_body(header_from_binary(data), data)

    def _greet(self, hello: Any) -> None:
        if (
            not isinstance(hello, ua.Hello)
            or min(hello.SendBufferSize, hello.ReceiveBufferSize) < _SMALLEST_CHUNK
        ):
            raise Fault(Status.BadTcpMessageTypeInvalid)
        limits = self._limits
        limits.max_recv_buffer = min(hello.SendBufferSize, _LARGEST_CHUNK)
        limits.max_send_buffer = min(hello.ReceiveBufferSize, _LARGEST_CHUNK)
        in_chunks = hello.MaxChunkCount * (limits.max_send_buffer - _CHUNK_OVERHEAD)
        self.largest_response = min(filter(None, (LARGEST_MESSAGE, hello.MaxMessageSize, in_chunks)))
        chunks = LARGEST_MESSAGE // (_SMALLEST_CHUNK - _CHUNK_OVERHEAD) + 1
        limits.max_chunk_count = chunks
        answer = ua.Acknowledge(0, limits.max_recv_buffer, limits.max_send_buffer, LARGEST_MESSAGE, chunks)
        self._writer.write(uatcp_to_binary(ua.MessageType.Acknowledge, answer))

    def _open(self, security: Any, request: Any, number: int) -> None:
        asked = request.Parameters
        if not self._secure.is_open():
            self._secure.select_policy(
                security.SecurityPolicyURI, security.SenderCertificate, asked.SecurityMode
            )
        if len(asked.ClientNonce or b"") < self._secure.security_policy.secure_channel_nonce_length:
            raise Fault(Status.BadNonceInvalid)
        asked.RequestedLifetime = min(max(asked.RequestedLifetime, _SHORTEST_LIFETIME), _LONGEST_LIFETIME)
        response = ua.OpenSecureChannelResponse(Parameters=self._secure.open(asked, self))
        response.ResponseHeader.RequestHandle = request.RequestHeader.RequestHandle
        self.send(struct_to_binary(response), number, ua.MessageType.SecureOpen)

    def get_new_channel_id(self) -> int:
        """Called by asyncua's `SecureConnection.open`."""
        return next(_channel_ids)


def _address(name: tuple[Any, ...] | None) -> str:
    return str(Endpoint(*name[:2])) if name else ""
