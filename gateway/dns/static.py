"""Static entries, such as those of wayside controllers: one record a line, as in a zone file."""

import re
from pathlib import Path

import dns.exception
import dns.rdatatype
import dns.zonefile
from dns.name import Name

from gateway.dns.lease import TTL
from gateway.dns.zone import NOTHING, Records
from ladder.diagnostics import Diagnostic, InputError, Place
from ladder.text import read_text

_EXAMPLE = 'write a line such as id93c0f5.ty01 A 192.0.2.7, or id93c0f5.ty01 TXT "name=station"'
_NAMELESS = re.compile(r"\s+(IN|\d+|(\d+[smhdw])+)\s", re.IGNORECASE)
"""A zone file's way to go on with the name above. The class or the TTL would be taken for a name."""


def read_static(path: Path, origin: Name) -> dict[Name, Records]:
    entries: dict[Name, Records] = {}
    problems = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            if line.strip()[:1] not in ("", ";", "#"):
                name, records = _entry(line, origin)
                entries[name] = entries.get(name, NOTHING) | records
                if len(entries[name]) > 1 and any(r.rdtype == dns.rdatatype.CNAME for r in entries[name]):
                    raise ValueError("an alias cannot have other records")
        except (ValueError, dns.exception.DNSException) as error:
            cause = str(error).rpartition(":1: ")[2].rpartition(":2: ")[2]
            problems.append(Diagnostic("N003", cause, Place(str(path), number, text=line), _EXAMPLE))
    if problems:
        raise InputError(*problems)
    return entries


def _entry(line: str, origin: Name) -> tuple[Name, Records]:
    if _NAMELESS.match(line):
        raise ValueError("every line must start with its name")
    found = dns.zonefile.read_rrsets(line.strip(), rdclass=None, default_ttl=TTL, origin=origin)
    if not found:
        raise ValueError(f"this name is outside the zone {origin}")
    name, kind = found[0].name, found[0].rdtype
    if (written := Name((*name.relativize(origin).labels, b""))).is_subdomain(origin):
        name = written  # The whole name was written, without the final dot.
    if name.is_wild() or kind in (dns.rdatatype.SOA, dns.rdatatype.DNAME):
        raise ValueError("wildcards, SOA and DNAME records are not served")
    if kind == dns.rdatatype.NS and name != origin:
        raise ValueError("delegations are not served")
    return name, frozenset(found[0])
