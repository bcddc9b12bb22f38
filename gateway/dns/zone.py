"""The embedded server's zone. A lookup or a change costs the same however many names there are.

`dns.zone` is not used, because each of its transactions copies the table of all names.
"""

from __future__ import annotations

import heapq
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import dns.rdata
import dns.rdatatype
import dns.rrset
from dns.name import Name
from dns.rdata import Rdata

from gateway.dns.lease import TTL, Lease

Records = frozenset[Rdata]
Changes = Mapping[Name, Records]
"""All the records that each changed name is to have."""

NOTHING: Records = frozenset()

_STEPS_KEPT = 10_000
_REFRESH, _RETRY, _EXPIRE = 5, 1, 86_400


class Step(NamedTuple):
    """One change, as an incremental transfer tells it."""

    serial: int
    """The one that it starts from."""
    removed: Changes
    added: Changes


def rrsets(name: Name, records: Iterable[Rdata]) -> list[dns.rrset.RRset]:
    by_type: dict[dns.rdatatype.RdataType, list[Rdata]] = {}
    for record in records:
        by_type.setdefault(record.rdtype, []).append(record)
    return [dns.rrset.from_rdata_list(name, TTL, same) for _, same in sorted(by_type.items())]


def next_serial(serial: int) -> int:
    return (serial + 1) % 2**32


class Zone:
    def __init__(self, origin: Name, static: Changes, stored: Changes, serial: int) -> None:
        self.origin, self.serial = origin, serial
        self._static = dict(static)
        apex = self._static.get(origin, NOTHING)
        if not any(record.rdtype == dns.rdatatype.NS for record in apex):
            self._static[origin] = apex | {dns.rdata.from_text("IN", "NS", "localhost.")}
        self._primary = min(r.to_text() for r in self._static[origin] if r.rdtype == dns.rdatatype.NS)
        self._names: dict[Name, Records] = {}
        self._descendants: Counter[Name] = Counter()
        self._expiries: dict[Name, int] = {}
        self._by_expiry: list[tuple[int, Name]] = []
        self._steps: deque[Step] = deque(maxlen=_STEPS_KEPT)
        self._soa = self.soa_at(serial)
        for name, records in {**stored, **self._static}.items():
            self._set(name, records)

    def soa_at(self, serial: int) -> Rdata:
        text = f"{self._primary} hostmaster.{self.origin} {serial} {_REFRESH} {_RETRY} {_EXPIRE} {TTL}"
        return dns.rdata.from_text("IN", "SOA", text)

    @property
    def soa(self) -> dns.rrset.RRset:
        return dns.rrset.from_rdata(self.origin, TTL, self._soa)

    def is_static(self, name: Name) -> bool:
        return name in self._static

    def records(self, name: Name, now: int) -> Records:
        """An expired name is gone at once, even if its removal cannot be stored."""
        if self._expiries.get(name, now + 1) <= now:
            return NOTHING
        records = self._names.get(name, NOTHING)
        return records | {self._soa} if name == self.origin else records

    def has_names_below(self, name: Name) -> bool:
        return name in self._descendants

    def expired(self, now: int) -> dict[Name, Records]:
        """Return the change that removes every name whose lease has run out."""
        due = set()
        while self._by_expiry and self._by_expiry[0][0] <= now:
            expiry, name = heapq.heappop(self._by_expiry)
            if self._expiries.get(name) == expiry:
                due.add((expiry, name))
        for entry in due:  # They stay due until the change has been applied.
            heapq.heappush(self._by_expiry, entry)
        return {name: NOTHING for _, name in due}

    def apply(self, changes: Changes) -> None:
        before = {name: self._names.get(name, NOTHING) for name in changes}
        removed = {name: before[name] - records for name, records in changes.items()}
        added = {name: records - before[name] for name, records in changes.items()}
        self._steps.append(Step(self.serial, removed, added))
        for name, records in changes.items():
            self._set(name, records)
        self.serial = next_serial(self.serial)
        self._soa = self.soa_at(self.serial)

    def transfer(self, since: int | None = None) -> Iterator[dns.rrset.RRset]:
        """Return the changes since a serial if they are still known, and otherwise the whole zone.

        It shows the zone as it is now, however slowly it is read.
        """
        behind = (self.serial - since) % 2**32 if since is not None else None
        if behind is not None and (behind == 0 or behind >= 2**31):
            return iter([self.soa])
        parts: list[Changes] = [{self.origin: frozenset([self._soa])}]
        if behind is not None and behind <= len(self._steps):
            for step in list(self._steps)[-behind:]:
                parts += [{self.origin: frozenset([self.soa_at(step.serial)])}, step.removed]
                parts += [{self.origin: frozenset([self.soa_at(next_serial(step.serial))])}, step.added]
        else:
            parts.append(dict(self._names))
        parts.append(parts[0])
        return (rrset for part in parts for name, records in part.items() for rrset in rrsets(name, records))

    def _set(self, name: Name, records: Records) -> None:
        if growth := bool(records) - (name in self._names):
            ancestor = name
            while ancestor != self.origin:
                ancestor = ancestor.parent()
                self._descendants[ancestor] += growth
                if not self._descendants[ancestor]:
                    del self._descendants[ancestor]
        self._expiries.pop(name, None)
        if not records:
            self._names.pop(name, None)
            return
        self._names[name] = records
        if name not in self._static and (lease := Lease.among(records)):
            self._expiries[name] = lease.expires
            heapq.heappush(self._by_expiry, (lease.expires, name))
