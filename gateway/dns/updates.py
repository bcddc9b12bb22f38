"""What an update asks of the zone (RFC 2136, section 3)."""

import dns.rcode
import dns.rdataclass
import dns.rdatatype
from dns.name import Name
from dns.rdata import Rdata
from dns.rrset import RRset
from dns.update import UpdateMessage

from gateway.dns.zone import Changes, Records, Zone

_ANY, _CNAME = dns.rdatatype.ANY, dns.rdatatype.CNAME
_STRUCTURAL = (dns.rdatatype.SOA, dns.rdatatype.NS, dns.rdatatype.DNAME)
"""The server makes no referrals and no substitutions, so it must not hold records that call for them."""


class Rejected(Exception):
    def __init__(self, code: dns.rcode.Rcode) -> None:
        super().__init__(code)
        self.code = code


def changes_for(update: UpdateMessage, zone: Zone, now: int) -> Changes:
    """Return what would change, or raise Rejected."""
    if len(update.zone) != 1:
        raise Rejected(dns.rcode.FORMERR)
    if (update.zone[0].name, update.zone[0].rdclass) != (zone.origin, dns.rdataclass.IN):
        raise Rejected(dns.rcode.NOTAUTH)
    for rrset in (*update.prerequisite, *update.update):
        if not rrset.name.is_subdomain(zone.origin):
            raise Rejected(dns.rcode.NOTZONE)
        if rrset.rdclass != dns.rdataclass.IN:
            raise Rejected(dns.rcode.FORMERR)
    _check_prerequisites(update.prerequisite, zone, now)
    after: dict[Name, Records] = {}
    for rrset in update.update:
        _check_allowed(rrset, zone)
        after[rrset.name] = _edited(after.get(rrset.name, zone.records(rrset.name, now)), rrset)
    return {name: records for name, records in after.items() if records != zone.records(name, now)}


def of_type(records: Records, kind: dns.rdatatype.RdataType) -> Records:
    return frozenset(record for record in records if kind in (record.rdtype, _ANY))


def _check_prerequisites(prerequisites: list[RRset], zone: Zone, now: int) -> None:
    exact: dict[tuple[Name, dns.rdatatype.RdataType], set[Rdata]] = {}
    for rrset in prerequisites:
        exists = bool(of_type(zone.records(rrset.name, now), rrset.rdtype))
        if rrset.ttl:
            raise Rejected(dns.rcode.FORMERR)
        if rrset.deleting == dns.rdataclass.ANY and not exists:
            raise Rejected(dns.rcode.NXDOMAIN if rrset.rdtype == _ANY else dns.rcode.NXRRSET)
        if rrset.deleting == dns.rdataclass.NONE and exists:
            raise Rejected(dns.rcode.YXDOMAIN if rrset.rdtype == _ANY else dns.rcode.YXRRSET)
        if rrset.deleting is None:
            exact.setdefault((rrset.name, rrset.rdtype), set()).update(rrset)
    if any(of_type(zone.records(name, now), kind) != wanted for (name, kind), wanted in exact.items()):
        raise Rejected(dns.rcode.NXRRSET)


def _check_allowed(rrset: RRset, zone: Zone) -> None:
    deletes_the_name = rrset.rdtype == _ANY and rrset.deleting == dns.rdataclass.ANY
    if dns.rdatatype.is_metatype(rrset.rdtype) and not deletes_the_name:
        raise Rejected(dns.rcode.FORMERR)
    if zone.is_static(rrset.name) or rrset.rdtype in _STRUCTURAL or rrset.name.is_wild():
        raise Rejected(dns.rcode.REFUSED)


def _edited(records: Records, rrset: RRset) -> Records:
    if rrset.deleting == dns.rdataclass.ANY:
        return records - of_type(records, rrset.rdtype)
    if rrset.deleting == dns.rdataclass.NONE:
        return records - frozenset(rrset)
    is_alias = rrset.rdtype == _CNAME
    if any((record.rdtype == _CNAME) != is_alias for record in records):
        return records  # An alias stands alone, and the RFC has the newcomer ignored.
    return frozenset(rrset) if is_alias else records | frozenset(rrset)
