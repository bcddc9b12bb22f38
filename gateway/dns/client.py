"""Asking several name servers in turn, with signed messages."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import dns.asyncquery
import dns.exception
import dns.flags
import dns.message
import dns.name
import dns.rcode
import dns.rdata
import dns.rdatatype
import dns.tsig
import dns.update

from gateway.dns.lease import details_of
from plc.endpoint import Endpoint

T = TypeVar("T")
Address = tuple[str, int]

_ATTEMPTS = 2
_UNMET = (dns.rcode.NXRRSET, dns.rcode.YXRRSET, dns.rcode.NXDOMAIN, dns.rcode.YXDOMAIN)
_REFUSED = "it answers REFUSED: it lacks the zone, the name is a static entry, or the key may not change it"
_UNTRUSTED = "the key is not accepted, or the clocks are more than five minutes apart"


class Unavailable(Exception):
    """No server gave an answer that can be used. The message has each one's cause."""


class Entry(NamedTuple):
    address: str
    details: Mapping[str, str]
    """The `key=value` strings of the name's TXT records."""


class Server:
    """One name server. Asking it raises Unavailable."""

    def __init__(self, address: Address, key: dns.tsig.Key | None, timeout: float) -> None:
        self.address, self.key, self._timeout = address, key, timeout

    async def records(self, name: str, kind: dns.rdatatype.RdataType) -> list[dns.rdata.Rdata]:
        query = dns.message.make_query(name, kind, use_edns=0, flags=0)
        answer = await self._exchange(query, (dns.rcode.NOERROR, dns.rcode.NXDOMAIN))
        if not answer.flags & dns.flags.AA:
            raise Unavailable("it is not authoritative for the zone")
        return [record for rrset in answer.answer if rrset.rdtype == kind for record in rrset]

    async def update(self, update: dns.update.UpdateMessage) -> bool:
        """Tell whether the prerequisites held, and so the update was made."""
        return (await self._exchange(update, (dns.rcode.NOERROR, *_UNMET))).rcode() == dns.rcode.NOERROR

    async def deliver(self, message: dns.message.Message) -> dns.message.Message:
        """Send a message once, and return the answer. Raises what the network and dnspython do."""
        host, port = self.address
        answer, _ = await dns.asyncquery.udp_with_fallback(
            message, host, self._timeout, port, ignore_unexpected=True
        )
        return answer

    async def _exchange(
        self, message: dns.message.Message, expected: Sequence[dns.rcode.Rcode]
    ) -> dns.message.Message:
        if self.key:
            message.use_tsig(self.key)
        for _ in range(_ATTEMPTS):
            try:
                answer = await self.deliver(message)
            except dns.exception.Timeout:
                continue
            except (dns.tsig.PeerError, dns.tsig.BadTime, dns.tsig.BadSignature):
                raise Unavailable(_UNTRUSTED) from None
            except (OSError, EOFError, dns.exception.DNSException) as error:
                raise Unavailable(str(error) or type(error).__name__) from None
            if answer.rcode() == dns.rcode.REFUSED:
                raise Unavailable(_REFUSED)
            if answer.rcode() not in expected:
                raise Unavailable(f"it answers {dns.rcode.to_text(answer.rcode())}")
            if self.key and not answer.had_tsig:
                raise Unavailable("its answer is not signed")
            return answer
        raise Unavailable("it does not answer")


class Client:
    """Give the primary first. Without a key it can only look names up."""

    def __init__(
        self, servers: Sequence[Address | Server], key: dns.tsig.Key | None, timeout: float = 1.0
    ) -> None:
        self._servers = [s if isinstance(s, Server) else Server(s, key, timeout) for s in servers]
        self._last_good = self._servers[0]

    async def look_up(self, name: str) -> Entry | None:
        """Return None if a server says that the name has no address."""

        async def ask(server: Server) -> Entry | None:
            found = await server.records(name, dns.rdatatype.A)
            found = found or await server.records(name, dns.rdatatype.AAAA)
            self._last_good = server
            if not found:
                return None
            return Entry(found[0].to_text(), details_of(await server.records(name, dns.rdatatype.TXT)))

        # A dead server should cost one lookup its timeout, and not every lookup.
        return await _first(sorted(self._servers, key=lambda server: server is not self._last_good), ask)

    async def on_primary(self, action: Callable[[Server], Awaitable[T]]) -> T:
        """Do something on the first server that lets it be done."""
        return await _first(self._servers, action)


async def _first(servers: Sequence[Server], action: Callable[[Server], Awaitable[T]]) -> T:
    causes = []
    for server in servers:
        try:
            return await action(server)
        except Unavailable as cause:
            causes.append(f"{Endpoint(*server.address)}: {cause}")
    raise Unavailable("; ".join(causes))
