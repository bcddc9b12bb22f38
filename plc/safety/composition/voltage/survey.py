"""Which source to try next, and when the readings leave only one train.

A survey is a generator. It yields the car whose source it wants, and expects the round to be added to the
evidence. It yields an empty name to pause for a scan, so that no train makes one scan long.
"""

from collections.abc import Callable, Generator, Iterator
from itertools import pairwise, product
from typing import NamedTuple

from plc.safety.composition.finding import Cause, Fault, Order, Placed, turned
from plc.safety.composition.voltage import causes
from plc.safety.composition.voltage.arrangements import pieces_of
from plc.safety.composition.voltage.causes import listed
from plc.safety.composition.voltage.evidence import Evidence
from plc.safety.composition.voltage.explanation import Explanation, explanations
from plc.safety.composition.voltage.staircase import Readings, ascending, first_misfit

_CARS_PER_SCAN = 12
_ORDERS_PER_SCAN = 4
_FEW_ORDERS = 8
"""With more than these left, another round of readings is quicker than trying them all."""
_MOST_ORDERS = 400

Witness = Callable[[Placed, Placed], bool]
"""Tells whether something besides the voltage line shows that one unit is coupled straight to the next."""


class Conclusion(NamedTuple):
    order: Order = ()
    """Empty if the readings do not decide."""
    faults: tuple[Fault, ...] = ()


def survey(evidence: Evidence, witness: Witness) -> Generator[str, None, Conclusion]:
    yield from _first_sources(evidence)
    while True:
        if source := _source_of_loose_unit(evidence, _FEW_ORDERS):
            yield source
            continue
        yield from _pause_if_long(evidence)
        found = yield from _explain(evidence, evidence.dead)
        yield from _pause_if_long(evidence)
        if found == [] and not evidence.dead:
            found = yield from _blame_a_detector(evidence)
        if found == []:
            return _give_up(evidence, witness, _contradiction(evidence))
        if found and len({(e.order, e.defect) for e in found}) == 1:
            if not (source := _source_to_prove_more(evidence, found[0])):
                return _conclude(evidence, found, witness)
        elif not (source := _source_of_loose_unit(evidence, 1) or _any_source(evidence)):
            message = "the voltage readings fit more than one train, though every source has been tried"
            return _give_up(evidence, witness, Fault(Cause.READINGS_UNDECIDED, (), message))
        yield source


def _pause_if_long(evidence: Evidence) -> Iterator[str]:
    if len(evidence.cars) > _CARS_PER_SCAN:
        yield ""


def _first_sources(evidence: Evidence) -> Iterator[str]:
    """Both ends, because a source hides the end switch behind it.

    A unit of one car shows its facing with its own source too, or crossed detector wires would turn it round.
    """
    head, tail = list(evidence.line((evidence.first,))), list(evidence.line((evidence.last,)))
    inward = [stop.car for stop in head if stop.onward][:1] + [s.car for s in tail if not s.onward][-1:]
    yield from dict.fromkeys([*inward, *(cars[0].id for cars in evidence.units.values() if len(cars) == 1)])
    if not evidence.rounds:
        yield head[0].car


def _source_of_loose_unit(evidence: Evidence, few_orders: int) -> str:
    """Work towards the break by halves, because the source next to it orders its whole group at once.

    A source that points away from the break places all behind it. One that points to it feeds those nearer.
    """
    rounds = evidence.without(evidence.dead)
    pieces = pieces_of(evidence, rounds)
    if not pieces or pieces.choices <= few_orders:
        return ""
    fed = [{evidence.cars[car].unit for car in _fed_open(readings)} for readings in rounds.values()]
    nearness = {
        car.id: sum(unit in units for units in fed)
        for unit in pieces.loose
        for car in evidence.units[unit]
        if car.id not in rounds
    }
    nearest = [car for car in nearness if nearness[car] == max(nearness.values())]
    return nearest[len(nearest) // 2] if nearest else ""


def _any_source(evidence: Evidence) -> str:
    return next((car for car in evidence.cars if car not in evidence.rounds), "")


def _fed_open(readings: Readings) -> set[str]:
    return {car for car, reading in readings.items() if reading and reading.is_open}


def _explain(evidence: Evidence, untrusted: frozenset[str]) -> Generator[str, None, list[Explanation] | None]:
    """Return every explanation, or None if there are too many orders to try."""
    rounds, found = evidence.without(untrusted), list[Explanation]()
    if pieces := pieces_of(evidence, rounds):
        if pieces.choices > _MOST_ORDERS:
            return None
        yield from _pause_if_long(evidence)
        for count, order in enumerate(pieces.orders(), 1):
            found += explanations(evidence, order, rounds)
            if count % _ORDERS_PER_SCAN == 0:
                yield ""
    return found


def _blame_a_detector(evidence: Evidence) -> Generator[str, None, list[Explanation]]:
    """Set each detector aside in turn. That explains too much to be allowed beside any other fault."""
    found: list[Explanation] = []
    if any(len(_fed_open(readings)) > 1 for readings in evidence.rounds.values()):
        return found
    for car in evidence.cars:
        yield ""
        if (without := (yield from _explain(evidence, frozenset([car])))) is None:
            return []
        found += [e._replace(liar=car) for e in without if not (e.defect or e.dead_sources)]
    return found


def _source_to_prove_more(evidence: Evidence, explanation: Explanation) -> str:
    if explanation.proves_every_gap:
        return ""
    gains = {
        stop.car: len(explanation.would_prove(index) - explanation.proved)
        for index, stop in enumerate(explanation.line)
        if stop.car not in evidence.rounds
    }
    return max((car for car in gains if gains[car]), key=gains.__getitem__, default="")


def _conclude(evidence: Evidence, found: list[Explanation], witness: Witness) -> Conclusion:
    explanation = found[0]
    faults = (
        *filter(None, [explanation.line_fault]),
        *map(causes.dead_source, explanation.dead_sources),
        *_dead_detectors(evidence),
        *(causes.lying_detector(e.liar) for e in found if e.liar),
    )
    for gap, (before, after) in enumerate(pairwise(explanation.line), 1):
        if (
            before.unit != after.unit
            and gap not in explanation.proved
            and not witness(before.unit, after.unit)
        ):
            message = (
                f"neither the voltage line nor a coupling link shows that {before.unit.id} is coupled to "
                f"{after.unit.id}, so a unit that is not heard could be between them"
            )
            return Conclusion((), (*faults, Fault(Cause.JOINT_UNPROVED, (), message)))
    return Conclusion(explanation.order, faults)


def _give_up(evidence: Evidence, witness: Witness, why: Fault) -> Conclusion:
    return Conclusion((), (*_outermost_breaks(evidence, witness), *_dead_detectors(evidence), why))


def _dead_detectors(evidence: Evidence) -> list[Fault]:
    return [causes.dead_detector(car) for car in sorted(evidence.dead)]


def _outermost_breaks(evidence: Evidence, witness: Witness) -> list[Fault]:
    """With several breaks the order is lost, but 48 V from an end of the train still stops at the first."""
    faults: list[Fault] = []
    units = [Placed(unit, reversed) for unit in evidence.units for reversed in (False, True)]
    for forwards, end in ((True, evidence.first), (False, evidence.last)):
        source = list(evidence.line((end,)))[0 if forwards else -1]
        readings = evidence.rounds.get(source.car, {})
        fed = _fed_open(readings)
        unfed = {car for car, reading in readings.items() if reading and not reading.is_live}
        if source.car not in fed or len(fed | unfed) < len(evidence.cars):
            continue
        if not unfed:
            other = evidence.last if forwards else turned((evidence.first,))[0]
            faults.append(causes.open_end_switch(other.id, other.trailing))
            continue
        near, far = ({evidence.cars[car].unit for car in cars} for cars in (fed, unfed))
        before, after = (near, far) if forwards else (far, near)
        found = [
            causes.broken_line(one.unit, one.id, other.id)
            for unit in sorted(near & far)
            for one, other in pairwise(evidence.units[unit])
            if (one.id in fed) != (other.id in fed)
        ] or [
            causes.open_coupler(one, other)
            for one, other in product(units, units)
            if one.id in before and other.id in after and witness(one, other)
        ]
        faults += found if len(found) == 1 else []
    return list(dict.fromkeys(faults))


def _contradiction(evidence: Evidence) -> Fault:
    """No train of these units gives the readings with one fault. Say what can be said."""
    for readings in evidence.rounds.values():
        steps = ascending(readings)
        if len(steps) == len(evidence.cars) and (index := first_misfit([reading for _, reading in steps])):
            between = listed(sorted((steps[index - 1][0], steps[index][0])))
            message = f"the voltage jumps between {between}: look for a unit not heard, or a bad contact"
            return Fault(Cause.CAR_UNHEARD, (), message)
    message = "no single fault explains the voltage readings: look for two, or for a unit that is not heard"
    return Fault(Cause.READINGS_UNDECIDED, (), message)
