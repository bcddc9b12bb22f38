"""The TXT record that stands beside each of a train's two address records.

DNS has no leases and no owners, so the record says whose the name is, and until when. Every change names
the record that it replaces as a prerequisite, so two writers can never both win.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import dns.rdata
import dns.rdataclass
import dns.rdatatype
from dns.rdtypes.ANY.TXT import TXT

from plc.safety.addressing.names import GREATEST_ID, checked_number
from plc.scan.scan import MILLISECOND

FORMAT = "1"
TTL = 1
"""Seconds for which any answer may be cached."""


def wall_milliseconds() -> int:
    return time.time_ns() // MILLISECOND


def details_of(records: Iterable[dns.rdata.Rdata]) -> dict[str, str]:
    """Read the `key=value` strings of TXT records."""
    texts = (s.decode(errors="replace") for r in records if isinstance(r, TXT) for s in r.strings)
    return {key: value for key, equals, value in (text.partition("=") for text in texts) if equals}


@dataclass(frozen=True)
class Lease:
    engine: int
    number: str
    version: int
    """Rises with each change that the train makes, so that a late update or removal can be told."""
    expires: int
    """Milliseconds since 1970."""
    extras: Mapping[str, str] = field(default_factory=dict)
    """Whatever else is published, such as ports."""

    @classmethod
    def among(cls, records: Iterable[dns.rdata.Rdata]) -> Lease | None:
        """Anyone with the key can write any text, so one that is not a sound lease counts as none."""
        for record in records:
            details = details_of([record])
            try:
                if details.pop("railplc") == FORMAT:
                    engine, version, expires = (int(details.pop(k)) for k in ("engine", "version", "expires"))
                    if 0 <= engine <= GREATEST_ID:
                        return cls(engine, checked_number(details.pop("number")), version, expires, details)
            except (KeyError, ValueError):
                continue
        return None

    def record(self) -> TXT:
        own = {"engine": self.engine, "number": self.number, "version": self.version, "expires": self.expires}
        strings = [
            f"{key}={value}".encode() for key, value in {"railplc": FORMAT, **own, **self.extras}.items()
        ]
        return TXT(dns.rdataclass.IN, dns.rdatatype.TXT, strings)
