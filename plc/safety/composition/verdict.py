"""How the methods' findings become one answer."""

from collections.abc import Iterable, Mapping
from enum import StrEnum, auto
from typing import NamedTuple

from plc.safety.composition.consist import Consist
from plc.safety.composition.couplings import BRIDGEABLE
from plc.safety.composition.finding import Cause, Fault, Finding, Order, is_backwards, spell, turned
from plc.safety.composition.roster import Roster


class State(StrEnum):
    UNKNOWN = auto()
    CONFIRMED = auto()
    DEGRADED = auto()
    FAILED = auto()


class Verdict(NamedTuple):
    state: State
    reason: str = ""
    faults: tuple[Fault, ...] = ()
    consist: Consist | None = None


def reach_verdict(roster: Roster, latest: Mapping[str, Finding | None]) -> Verdict:
    """Combine each method's latest finding, by the method's name."""
    findings = {name: _forwards(f) for name, f in latest.items() if f and f.formation == roster.formation}
    orders = {name: finding for name, finding in findings.items() if finding.units}
    faults = _distinct(fault for finding in findings.values() for fault in finding.faults)
    pending = [name for name in latest if name not in findings]

    if len({finding.units for finding in orders.values()}) > 1:
        text = "; ".join(f"{name} finds {spell(finding.units)}" for name, finding in orders.items())
        return _failed([Fault(Cause.DISAGREEMENT, (), f"the methods disagree: {text}"), *faults])
    if not orders:
        reported = roster.faults if roster.couplings.has_links else ()
        if any(fault.cause not in BRIDGEABLE for fault in reported):
            # Such a fault explains why a method is puzzled, and its guess would only mislead.
            return _failed([*(fault for fault in faults if fault.where), *reported])
        if not pending:
            return _failed([*faults, *reported])
    if pending or not roster.agreed:
        return _unknown(roster, pending)
    return _test_order(roster, next(iter(orders.values())).units, findings, faults)


def _test_order(
    roster: Roster, order: Order, findings: Mapping[str, Finding], faults: tuple[Fault, ...]
) -> Verdict:
    """Every method has spoken, and none gives another order. It must still fit what the units report."""
    objections, tolerated = roster.couplings.scrutinise(order)
    if (objections or tolerated) and not roster.settled:
        return Verdict(State.UNKNOWN, "waiting for the couplers and links to settle")
    if objections:
        return _failed([*objections, *faults])
    if tolerated:
        # With the order known, gaps in the links can be located better than the methods could.
        faults = _distinct([*tolerated, *(fault for fault in faults if fault.cause not in BRIDGEABLE)])
    for name, finding in findings.items():
        if finding.is_unexplained:
            return _failed(faults, f"the {name} method has failed, and the fault is not located")

    consist = Consist.of(order, {id: member.unit for id, member in roster.units.items()})
    if faults:
        return Verdict(State.DEGRADED, faults[0].message, faults, consist)
    return Verdict(State.CONFIRMED, consist=consist)


def _forwards(finding: Finding) -> Finding:
    if finding.units and is_backwards(finding.units):
        return finding._replace(units=turned(finding.units))
    return finding


def _distinct(faults: Iterable[Fault]) -> tuple[Fault, ...]:
    first: dict[tuple[str, tuple[str, ...]], Fault] = {}
    for fault in faults:
        first.setdefault((fault.cause, fault.where), fault)
    return tuple(first.values())


def _failed(faults: Iterable[Fault], otherwise: str = "no method can decide") -> Verdict:
    """A fault with no place is the best reason, because located ones alone can often be borne."""
    faults = _distinct(faults)
    unlocated = (fault for fault in faults if not fault.where)
    first = next(unlocated, faults[0] if faults else None)
    return Verdict(State.FAILED, first.message if first else otherwise, faults)


def _unknown(roster: Roster, pending: list[str]) -> Verdict:
    if roster.agreed:
        return Verdict(State.UNKNOWN, f"waiting for: {', '.join(pending)}")
    if roster.settled:
        return Verdict(State.UNKNOWN, f"not heard, or hearing other units: {', '.join(roster.dissenters())}")
    return Verdict(State.UNKNOWN, "waiting for the units to agree on who is there")
