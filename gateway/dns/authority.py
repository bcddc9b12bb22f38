"""The embedded server's answers: queries, signed updates and signed transfers."""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from itertools import islice

import dns.exception
import dns.flags
import dns.message
import dns.opcode
import dns.rcode
import dns.rdataclass
import dns.rdatatype
import dns.rrset
import dns.tsig
from dns.rdtypes.ANY.SOA import SOA
from dns.update import UpdateMessage

from gateway.dns.lease import wall_milliseconds
from gateway.dns.updates import Rejected, changes_for, of_type
from gateway.dns.zone import Changes, Zone, next_serial, rrsets

Save = Callable[[Changes, int], Awaitable[None]]
"""Puts changes and the new serial on disk, or raises OSError."""

_HEADER_BYTES = 12
_LARGEST_DATAGRAM, _SMALLEST_DATAGRAM, _LARGEST_MESSAGE = 1232, 512, 65_535
_RRSETS_PER_MESSAGE = 100
_LONGEST_ALIAS_CHAIN = 8
_TRANSFERS = (dns.rdatatype.AXFR, dns.rdatatype.IXFR)
_SIGNATURE_FAULTS: dict[type[Exception], dns.rcode.Rcode] = {
    dns.message.UnknownTSIGKey: dns.rcode.BADKEY,
    dns.tsig.BadKey: dns.rcode.BADKEY,
    dns.tsig.BadAlgorithm: dns.rcode.BADKEY,
    dns.tsig.BadSignature: dns.rcode.BADSIG,
    dns.tsig.BadTime: dns.rcode.BADTIME,
}


class Authority:
    def __init__(
        self,
        zone: Zone,
        keys: Sequence[dns.tsig.Key],
        save: Save,
        clock: Callable[[], int] = wall_milliseconds,
    ) -> None:
        self.zone, self.keys = zone, keys
        self.on_change: list[Callable[[], None]] = []
        self._keyring = {key.name: key for key in keys}
        self._save, self._clock = save, clock
        self._writing = asyncio.Lock()

    async def respond(self, wire: bytes, over_tcp: bool) -> AsyncIterator[bytes]:
        """Yield the messages that answer one. An answer gets none, so that two servers cannot ping-pong."""
        if len(wire) < _HEADER_BYTES or int.from_bytes(wire[2:4]) & dns.flags.QR:
            return
        try:
            request = dns.message.from_wire(wire, self._keyring)
        except Exception as error:  # On hostile bytes dnspython raises more than its own exceptions.
            yield _complaint(wire, error)
            return
        response = dns.message.make_response(request, our_payload=_LARGEST_DATAGRAM)
        try:
            if transfer := await self._serve(request, response, over_tcp):
                for message in _transfer_messages(request, transfer):
                    yield message
                return
        except Rejected as rejection:
            response.set_rcode(rejection.code)
        datagram = min(max(request.payload, _SMALLEST_DATAGRAM), _LARGEST_DATAGRAM)
        yield response.to_wire(max_size=_LARGEST_MESSAGE if over_tcp else datagram, prefer_truncation=True)

    async def expire(self) -> None:
        """Remove the names whose lease has run out, so that secondaries lose them too. May raise Rejected."""
        async with self._writing:
            await self._commit(self.zone.expired(self._clock()))

    async def _serve(
        self, request: dns.message.Message, response: dns.message.Message, over_tcp: bool
    ) -> Iterator[dns.rrset.RRset] | None:
        """Fill the response in, or return the records of a transfer, which takes several messages."""
        if request.edns > 0:
            raise Rejected(dns.rcode.BADVERS)
        if isinstance(request, UpdateMessage):
            await self._update(request)
            return None
        if request.opcode() != dns.opcode.QUERY:
            raise Rejected(dns.rcode.NOTIMP)
        if len(request.question) != 1:
            raise Rejected(dns.rcode.FORMERR)
        question = request.question[0]
        if question.rdclass != dns.rdataclass.IN or not question.name.is_subdomain(self.zone.origin):
            raise Rejected(dns.rcode.REFUSED)
        if question.rdtype not in _TRANSFERS:
            self._answer(question, response)
            return None
        if not request.had_tsig or question.name != self.zone.origin:
            raise Rejected(dns.rcode.REFUSED)
        if over_tcp:
            held = [
                record.serial for rrset in request.authority for record in rrset if isinstance(record, SOA)
            ]
            return self.zone.transfer(held[0] if held and question.rdtype == dns.rdatatype.IXFR else None)
        if question.rdtype == dns.rdatatype.AXFR:
            raise Rejected(dns.rcode.NOTIMP)
        response.flags |= dns.flags.AA
        response.answer.append(self.zone.soa)  # Which tells it to come back over TCP.
        return None

    def _answer(self, question: dns.rrset.RRset, response: dns.message.Message) -> None:
        zone, name, now = self.zone, question.name, self._clock()
        response.flags |= dns.flags.AA
        for _ in range(_LONGEST_ALIAS_CHAIN):
            records = zone.records(name, now)
            if wanted := of_type(records, question.rdtype):
                response.answer += rrsets(name, wanted)
                return
            if not (aliases := of_type(records, dns.rdatatype.CNAME)):
                if not records and not zone.has_names_below(name):
                    response.set_rcode(dns.rcode.NXDOMAIN)
                response.authority.append(zone.soa)
                return
            response.answer += rrsets(name, aliases)
            name = response.answer[-1][0].target
            if not name.is_subdomain(zone.origin) or any(name == seen.name for seen in response.answer):
                return

    async def _update(self, update: UpdateMessage) -> None:
        if not update.had_tsig:
            raise Rejected(dns.rcode.REFUSED)
        async with self._writing:
            await self._commit(changes_for(update, self.zone, self._clock()))

    async def _commit(self, changes: Changes) -> None:
        if not changes:
            return
        try:
            await self._save(changes, next_serial(self.zone.serial))
        except OSError:
            raise Rejected(dns.rcode.SERVFAIL) from None
        self.zone.apply(changes)
        for tell in self.on_change:
            tell()


def _transfer_messages(request: dns.message.Message, transfer: Iterator[dns.rrset.RRset]) -> Iterator[bytes]:
    signing = None
    while batch := list(islice(transfer, _RRSETS_PER_MESSAGE)):
        pending = [batch]
        while pending:
            message = dns.message.make_response(request)
            message.flags |= dns.flags.AA
            message.answer = part = pending.pop()
            try:
                wire = message.to_wire(max_size=_LARGEST_MESSAGE, multi=True, tsig_ctx=signing)
            except dns.exception.TooBig:
                if len(part) == 1:
                    raise
                pending += [part[len(part) // 2 :], part[: len(part) // 2]]
                continue
            signing = message.tsig_ctx
            yield wire


def _complaint(wire: bytes, error: Exception) -> bytes:
    """Answer a message that cannot be read, or whose signature is wrong."""
    try:
        fault, request = _SIGNATURE_FAULTS[type(error)], dns.message.from_wire(wire, keyring=False)
        assert request.tsig
    except Exception:
        opcode = dns.opcode.to_flags(dns.opcode.from_flags(int.from_bytes(wire[2:4])))
        return wire[:2] + (dns.flags.QR | opcode | dns.rcode.FORMERR).to_bytes(2) + bytes(8)
    signature, request.tsig = request.tsig, None
    response = dns.message.make_response(request)
    response.set_rcode(dns.rcode.NOTAUTH)
    clock = int(time.time()).to_bytes(6) if fault == dns.rcode.BADTIME else b""
    response.tsig = dns.rrset.from_rdata(
        signature.name, 0, signature[0].replace(mac=b"", error=fault, other=clock)
    )
    return response.to_wire()
