"""What the units' reports prove about their couplings, and what is wrong with them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from plc.safety.composition.finding import Cause, Fault, Order, Placed, spell
from plc.safety.composition.report import CouplerReading, EndId, EndReport, Member
from plc.safety.composition.unit import MAX_CARS, MAX_UNITS, End

BRIDGEABLE = frozenset({Cause.LINK_DOWN, Cause.NOBODY_BEHIND, Cause.COUPLER_UNKNOWN})
"""Faults that leave a gap in the evidence, which another method's order may fill. The rest contradict it."""


class Scrutiny(NamedTuple):
    objections: tuple[Fault, ...]
    """Why the order cannot be accepted."""
    tolerated: tuple[Fault, ...]
    """What is wrong with the train if it is."""


class Couplings:
    """One set of reports. It never changes, so each conclusion is worked out once, and only if wanted."""

    def __init__(self, members: Iterable[Member], duplicate_names: Sequence[str]) -> None:
        self.units: dict[str, Member] = {}
        self._duplicates = set(duplicate_names)
        for member in members:
            id = member.unit.id
            if (other := self.units.get(id)) is None:
                self.units[id] = member
            elif other.ends.keys() & member.ends.keys() or other.unit.cars != member.unit.cars:
                self._duplicates.add(id)
            else:
                self.units[id] = Member(other.unit, dict(sorted({**other.ends, **member.ends}.items())))

    @cached_property
    def ends(self) -> dict[EndId, EndReport]:
        return {
            EndId(id, end): report for id in sorted(self.units) for end, report in self.units[id].ends.items()
        }

    @cached_property
    def proven(self) -> dict[EndId, EndId]:
        """The couplings whose link passes its test: each end hears the other, and nobody else."""
        heard = {id: other for id, report in self.ends.items() if (other := self._across(report))}
        return {id: other for id, other in heard.items() if heard.get(other) == id}

    @cached_property
    def free_ends(self) -> list[EndId]:
        return [id for id, report in self.ends.items() if report.coupler is CouplerReading.FREE]

    @cached_property
    def has_links(self) -> bool:
        return any(report.heard is not None for report in self.ends.values())

    @cached_property
    def surprised(self) -> set[EndId]:
        """The ends that hear a neighbour, though they read free or no report from it has come."""
        return {
            id
            for id, report in self.ends.items()
            if report.heard and (report.coupler is CouplerReading.FREE or not self._across(report))
        }

    def missed(self) -> Iterator[str]:
        """Name the controllers that a neighbour used to hear."""
        for member in self.units.values():
            for report in member.ends.values():
                if report.former and not report.heard and (former := self.ends.get(report.former)):
                    yield former.controller

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """Everything that stands between these reports and one train, all of whose links pass."""
        faults = self._contradictions or self._gaps() or self._strays()
        return tuple(dict.fromkeys(faults))

    def walk(self, start: EndId) -> Order:
        """Go in at one end of a unit and out at the other, for as long as the couplings are proven."""
        order: list[Placed] = []
        entry: EndId | None = start
        while entry and len(order) < len(self.units):
            order.append(Placed(entry.unit, entry.end is End.REAR))
            entry = self.proven.get(EndId(entry.unit, entry.end.opposite))
        return tuple(order)

    def loose_ends(self) -> list[EndId]:
        """Return the ids that are in no coupling."""
        return [id for id in self.ends if id not in self.proven]

    def scrutinise(self, order: Order) -> Scrutiny:
        """Hold an order, from whichever method, against everything that the units themselves report."""
        if objections := self._contradictions or self._misfits(order):
            return Scrutiny(tuple(dict.fromkeys(objections)), ())
        tolerated = []
        for pair in _couplings(order):
            reports = [self.ends[id] for id in pair]
            tolerated += [_coupler_unknown(id) for id in pair if self._is_unknown(id)]
            if pair[0] not in self.proven and any(report.heard is not None for report in reports):
                tolerated.append(_link_down(*pair))
        return Scrutiny((), tuple(tolerated))

    def _is_unknown(self, id: EndId) -> bool:
        return self.ends[id].coupler is CouplerReading.UNKNOWN

    def _across(self, report: EndReport) -> EndId | None:
        """Return the one end that is heard across a link, if its own report comes from the same start."""
        if report.heard and len(report.heard) == 1:
            id, incarnation = report.heard[0]
            if (other := self.ends.get(id)) and other.incarnation == incarnation:
                return id
        return None

    @cached_property
    def _contradictions(self) -> list[Fault]:
        """Faults with which no order can stand."""
        cars = [car for member in self.units.values() for car in member.unit.cars]
        uses = Counter(car.id for car in cars) + Counter(car.number for car in cars if car.number != car.id)
        twice = self._duplicates or {name for name, count in uses.items() if name and count > 1}
        if twice:
            text = "{} is used twice in this train: give each controller, unit and car its own id"
            return [Fault(Cause.DUPLICATE_ID, (name,), text.format(name)) for name in sorted(twice)]
        if len(self.units) > MAX_UNITS or len(cars) > MAX_CARS:
            return [Fault(Cause.TOO_LONG, (), f"a train has at most {MAX_UNITS} units and {MAX_CARS} cars")]
        halves = (EndId(id, end) for id in sorted(self.units) for end in End)
        faults = [_silent(str(id), f"the controller of {id}") for id in halves if id not in self.ends]
        faults += [fault for id, report in self.ends.items() if (fault := self._at_end(id, report))]
        return _seen_alone(next(iter(self.units)), faults) if len(self.units) == 1 else faults

    def _at_end(self, id: EndId, report: EndReport) -> Fault | None:
        if not report.heard:
            if report.former and report.former not in self.ends and report.coupler is not CouplerReading.FREE:
                return _silent(report.former.unit, f"{report.former.unit}, which is coupled to this train,")
            return None
        if len(report.heard) > 1:
            return _two_neighbours(id, [neighbour.id for neighbour in report.heard])
        other = report.heard[0].id
        if report.coupler is CouplerReading.FREE:
            text = f"{id} reads free, but {other} answers across it: check its contacts and its link's wiring"
            return Fault(Cause.COUPLER_CONTRADICTED, (str(id),), text)
        if not self._across(report):
            text = f"{other.unit} answers on a coupling link but not on the general network: check its cable"
            return Fault(Cause.NETWORK_DOWN, (other.unit,), text)
        if (third := self._across(self.ends[other])) and third != id:
            return _two_neighbours(other, [id, third])
        return None

    def _gaps(self) -> list[Fault]:
        """Ends that are not free, and have no proven neighbour."""
        open_ends = [id for id in self.loose_ends() if self.ends[id].coupler is not CouplerReading.FREE]
        faults, paired = [], set()
        for id in open_ends:
            if (former := self.ends[id].former) and former in open_ends:
                faults.append(_link_down(id, former))
                paired |= {id, former}
        rest = [id for id in open_ends if id not in paired]
        occupied = [id for id in rest if self.ends[id].coupler is CouplerReading.OCCUPIED]
        faults += [_coupler_unknown(id) for id in rest if id not in occupied]
        if len(rest) == len(occupied) == 2 and self.walk(rest[0])[-1].id != rest[1].unit:
            fault = _link_down(*rest)
            return [*faults, fault._replace(message=f"{fault.message}, or look for a dead unit between them")]
        text = "{} is occupied, but nobody answers behind it: check the link, and that unit's controller"
        return faults + [Fault(Cause.NOBODY_BEHIND, (str(id),), text.format(id)) for id in occupied]

    def _strays(self) -> list[Fault]:
        """With every end accounted for, the units may still be a ring, or more than one train."""
        if not (loose := self.loose_ends()):
            text = "the coupling links form a ring: look for a cable or VLAN that joins the two outer ends"
            return [Fault(Cause.RING, tuple(sorted(self.units)), text)]
        longest = max((self.walk(id) for id in loose), key=len)
        return self._left_over(longest)

    def _left_over(self, order: Order) -> list[Fault]:
        if not (strays := sorted(self.units.keys() - {placed.id for placed in order})):
            return []
        text = (
            f"the general network also reaches {', '.join(strays)}, outside the train {spell(order)}: "
            "check that it ends at the outer couplers"
        )
        return [Fault(Cause.LEFT_OVER, tuple(strays), text)]

    def _misfits(self, order: Order) -> list[Fault]:
        """Where an order goes against the units heard, their couplers or their links."""
        ids = [placed.id for placed in order]
        if len(set(ids)) < len(ids) or not self.units.keys() >= set(ids):
            return [_misfit(order, "it repeats a unit, or has one that is not heard")]
        if strays := self._left_over(order):
            return strays
        faults = []
        for id in (EndId(ids[0], order[0].leading), EndId(ids[-1], order[-1].trailing)):
            if self._is_unknown(id):
                faults.append(_coupler_unknown(id))
            elif self.ends[id].coupler is CouplerReading.OCCUPIED:
                faults.append(_misfit(order, f"the coupler at {id} is occupied", id))
        for one, other in _couplings(order):
            for id, opposite in ((one, other), (other, one)):
                report = self.ends[id]
                if report.coupler is CouplerReading.FREE:
                    faults.append(_misfit(order, f"the coupler at {id} is free", id))
                elif report.former not in (None, opposite):
                    faults.append(_misfit(order, f"{report.former} was heard across {id}", id))
            # With neither contacts nor a link there, a parting would go unnoticed.
            if one not in self.proven and self._is_unknown(one) and self._is_unknown(other):
                faults += [_coupler_unknown(one), _coupler_unknown(other)]
        return faults


def _couplings(order: Order) -> Iterator[tuple[EndId, EndId]]:
    return ((EndId(a.id, a.trailing), EndId(b.id, b.leading)) for a, b in pairwise(order))


def _seen_alone(unit: str, faults: list[Fault]) -> list[Fault]:
    """A unit that hears nobody on the general network may be the one that is cut off from it."""
    unheard = sorted({fault.where[0] for fault in faults if fault.cause == Cause.NETWORK_DOWN})
    if not unheard:
        return faults
    # Of two units, either may be at fault. Two neighbours would hardly both be.
    suspects = [unit, *unheard] if len(unheard) == 1 else [unit]
    text = f"{unit} hears {' and '.join(unheard)} across its couplers, but no unit on the general network"
    found = [Fault(Cause.NETWORK_DOWN, (id,), f"{text}: check the cable of {id}") for id in suspects]
    return found + [fault for fault in faults if fault.cause != Cause.NETWORK_DOWN]


def _link_down(*ends: EndId) -> Fault:
    one, other = sorted(ends)
    text = f"the coupling link between {one} and {other} does not pass its test: check the electrical coupler"
    return Fault(Cause.LINK_DOWN, (one.unit, other.unit), text)


def _coupler_unknown(id: EndId) -> Fault:
    text = f"the coupler at {id} reads neither free nor occupied: check its two contacts"
    return Fault(Cause.COUPLER_UNKNOWN, (str(id),), text)


def _silent(where: str, who: str) -> Fault:
    return Fault(Cause.UNIT_SILENT, (where,), f"{who} is not heard: check its power and its network")


def _two_neighbours(id: EndId, others: Iterable[EndId]) -> Fault:
    names = " and ".join(map(str, sorted(others)))
    text = f"{id} has more than one neighbour, {names}: its link must reach only the next unit"
    return Fault(Cause.TWO_NEIGHBOURS, (str(id),), text)


def _misfit(order: Order, why: str, where: EndId | None = None) -> Fault:
    text = f"{why}, which does not fit the order that was found: {spell(order)}"
    return Fault(Cause.DISAGREEMENT, (str(where),) if where else (), text)
