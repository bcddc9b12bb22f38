"""Registering and removing a train's two names, each time in one atomic update."""

from __future__ import annotations

import asyncio
import ipaddress
import random
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from typing import TypeVar

import dns.asyncquery
import dns.exception
import dns.rdata
import dns.rdatatype
import dns.update
import dns.xfr
import dns.zone

from gateway.dns.client import Client, Server, Unavailable
from gateway.dns.lease import TTL, Lease, wall_milliseconds
from plc.safety.addressing.names import NameScheme
from plc.scan.scan import MILLISECOND

T = TypeVar("T")

_ROUNDS, _FIRST_PAUSE = 8, 0.01
"""How often an update is tried while other writers come between, and the seconds of the first pause."""
_TRANSFER_TIME = 120.0


class Conflict(Exception):
    """The running number is someone else's."""


class Superseded(Exception):
    """The train has made a newer registration, which stands."""

    def __init__(self, lease: Lease) -> None:
        super().__init__(f"engine {lease.engine} has a newer registration, as {lease.number}")
        self.version = lease.version


class _Change:
    """An update that holds only if every name that it has read is still as it was.

    It is sent even if it changes nothing, because only the primary can confirm what a secondary has said.
    """

    def __init__(self, server: Server, zone: str) -> None:
        self.server = server
        self.update = dns.update.UpdateMessage(zone)
        self._read: dict[str, Lease | None] = {}

    async def lease_at(self, name: str) -> Lease | None:
        if name.lower() not in self._read:
            records = await self.server.records(name, dns.rdatatype.TXT)
            if records:
                self.update.present(name + ".", *records)
            else:
                self.update.absent(name + ".", dns.rdatatype.TXT)
            self._read[name.lower()] = Lease.among(records)
        return self._read[name.lower()]

    async def has_address(self, name: str) -> bool:
        found = False
        for kind in (dns.rdatatype.A, dns.rdatatype.AAAA):
            exists = bool(await self.server.records(name, kind))
            (self.update.present if exists else self.update.absent)(name + ".", kind)
            found |= exists
        return found

    def remove(self, name: str) -> None:
        self.update.delete(name + ".")

    def put(self, name: str, address: str, lease: Lease) -> None:
        self.remove(name)
        kind = "A" if ipaddress.ip_address(address).version == 4 else "AAAA"
        self.update.add(name + ".", TTL, kind, address)
        self.update.add(name + ".", TTL, lease.record())


class Registrar:
    """Works alike with the embedded server, Knot and BIND. Every method may raise Unavailable."""

    def __init__(
        self, client: Client, names: NameScheme, clock: Callable[[], int] = wall_milliseconds
    ) -> None:
        self._client, self._names, self._clock = client, names, clock

    async def register(
        self,
        engine: int,
        number: str,
        address: str,
        duration: int,
        version: int | None = None,
        extras: Mapping[str, str] | None = None,
    ) -> None:
        """Give both names this address for some nanoseconds, or raise Conflict or Superseded.

        Without a `version`, it replaces whatever the engine has.
        """
        engine_name, number_name = self._names.of_id(engine), self._names.of_number(number)

        async def plan(change: _Change) -> Exception | None:
            old, holder = await change.lease_at(engine_name), await change.lease_at(number_name)
            if old and version is not None and old.version > version:
                return Superseded(old)
            now = self._clock()
            if holder and holder.engine != engine and holder.expires > now:  # It may not have been swept yet.
                return Conflict(f"the running number {number} is held by engine {holder.engine}")
            if not holder and await change.has_address(number_name):
                return Conflict(f"the running number {number} is held by a static entry")
            if old and old.number.lower() != number.lower():
                await self._remove_number(change, old)
            newest = max(now, old.version + 1 if old else 0) if version is None else version
            lease = Lease(engine, number, newest, now + duration // MILLISECOND, extras or {})
            change.put(engine_name, address, lease)
            change.put(number_name, address, lease)
            return None

        if refusal := await self._carry_out(plan):
            raise refusal

    async def deregister(self, engine: int, version: int | None = None) -> bool:
        """Remove both names, unless they are newer than `version`. Tell whether there were any to remove."""
        return await self._remove_if(engine, lambda lease: version is None or lease.version <= version)

    async def sweep(self) -> list[Lease]:
        """Remove the registrations that have expired, which Knot and BIND do not do, and return them."""
        zone = await self._client.on_primary(self._transfer)
        leases = filter(None, (Lease.among(records) for _, records in zone.iterate_rdatasets("TXT")))

        def expired(lease: Lease) -> bool:
            return lease.expires <= self._clock()

        by_engine = {lease.engine: lease for lease in leases if expired(lease)}
        return [lease for engine, lease in by_engine.items() if await self._remove_if(engine, expired)]

    async def _remove_if(self, engine: int, applies: Callable[[Lease], bool]) -> bool:
        name = self._names.of_id(engine)

        async def plan(change: _Change) -> bool:
            if not (lease := await change.lease_at(name)) or not applies(lease):
                return False
            await self._remove_number(change, lease)
            change.remove(name)
            return True

        return await self._carry_out(plan)

    async def _remove_number(self, change: _Change, lease: Lease) -> None:
        name = self._names.of_number(lease.number)
        if (holder := await change.lease_at(name)) and holder.engine == lease.engine:
            change.remove(name)

    async def _carry_out(self, plan: Callable[[_Change], Awaitable[T]]) -> T:
        return await self._client.on_primary(partial(self._until_undisturbed, plan))

    async def _until_undisturbed(self, plan: Callable[[_Change], Awaitable[T]], server: Server) -> T:
        for attempt in range(_ROUNDS):
            change = _Change(server, self._names.zone)
            result = await plan(change)
            if await server.update(change.update):
                return result
            await asyncio.sleep(random.uniform(0, _FIRST_PAUSE * 2**attempt))
        raise Unavailable("the names keep changing")

    async def _transfer(self, server: Server) -> dns.zone.Zone:
        zone = dns.zone.Zone(self._names.zone)
        query, _ = dns.xfr.make_query(zone, serial=None, keyring=server.key)
        host, port = server.address
        try:
            await dns.asyncquery.inbound_xfr(host, zone, query, port, lifetime=_TRANSFER_TIME)
        except (OSError, EOFError, dns.exception.DNSException) as error:
            raise Unavailable(f"the zone transfer failed: {error}") from None
        return zone
