"""The order of the cars from one round of readings, with the source in an end car and no more known."""

from typing import NamedTuple

from plc.safety.composition.finding import Cause, Fault
from plc.safety.composition.voltage import causes
from plc.safety.composition.voltage.causes import listed
from plc.safety.composition.voltage.staircase import (
    Reading,
    Readings,
    ascending,
    climbs,
    first_misfit,
    step_of,
)


class Ordering(NamedTuple):
    cars: tuple[str, ...]
    """From the closed end switch to the source. Empty if the readings fix no order."""
    fault: Fault | None = None
    """Why they fix none, or else which car was placed by elimination."""


def order_cars(readings: Readings) -> Ordering:
    seen = {car: reading for car, reading in readings.items() if reading}
    dead = [car for car in readings if car not in seen]
    if seen and (fault := _no_current(seen)):
        return Ordering((), fault)
    doubtful = dead + [car for car, reading in seen.items() if not reading.is_step]
    if not doubtful and climbs([reading for _, reading in ascending(seen)]):
        return Ordering(tuple(car for car, _ in ascending(seen)))
    orders = {
        order: suspect
        for suspect in (doubtful or seen)
        if len(doubtful) <= 1
        for order in _by_elimination(readings, suspect)
    }
    if len(orders) == 1 and seen:
        [(order, suspect)] = orders.items()
        return Ordering(order, causes.dead_detector(suspect) if dead else causes.lying_detector(suspect))
    return Ordering((), _why_not(seen, doubtful, sorted(set(orders.values()))))


def _by_elimination(readings: Readings, suspect: str) -> list[tuple[str, ...]]:
    """Return the orders in which the suspect takes the one place that the other cars leave."""
    others = ascending({car: reading for car, reading in readings.items() if car != suspect})
    cars, flight = [car for car, _ in others], [reading for _, reading in others]
    places = [place for place in range(len(cars) + 1) if climbs([*flight[:place], None, *flight[place:]])]
    if claim := readings[suspect]:
        # A true reading must not be set aside to close a gap. The highest step may stand above a car that
        # is missing from the list, and a car with no voltage may be beyond a short.
        if claim.is_step and all(claim.high > reading.high + step_of(flight) / 2 for reading in flight):
            return []
        if not claim.is_live:
            places = [place for place in places if place < len(cars)]
    return [(*cars[:place], suspect, *cars[place:]) for place in places]


def _no_current(seen: dict[str, Reading]) -> Fault | None:
    """A line without current is told by most of its cars, so that one lying detector changes nothing."""
    fed = [car for car, reading in seen.items() if reading.is_open]
    unfed = [car for car, reading in seen.items() if not reading.is_live]
    rest = len(seen) - len(fed) - len(unfed)
    if rest > (len(seen) > 2):
        return None
    if not fed:
        message = "no car has a voltage: look at the source and its switch, or measure from the other end"
        return Fault(Cause.SOURCE_DEAD, (), message)
    if not unfed:
        message = "every car has 48 V and no current: look at the end switch at the end far from the source"
        return Fault(Cause.END_SWITCH_OPEN, (), message)
    message = (
        f"the line is open between the cars at 48 V ({listed(fed)}) and those at 0 V ({listed(unfed)}): "
        "look at the coupler between the two groups (or, if they meet within a unit, it is line-broken)"
    )
    return Fault(Cause.COUPLER_OPEN, (), message)


def _why_not(seen: dict[str, Reading], doubtful: list[str], rivals: list[str]) -> Fault:
    steps = ascending(seen)
    flight = [reading for _, reading in steps]
    if steps and doubtful and climbs(flight) and all(c in seen and not seen[c].is_live for c in doubtful):
        other = " or has a dead detector (detector-dead)" if len(doubtful) == 1 else ""
        message = (
            f"the current turns back at car {steps[0][0]}, and {listed(doubtful)} has no voltage{other}: "
            "look for an end switch closed at a coupled end, or a source that is not in an end car"
        )
        return Fault(Cause.END_SWITCH_CLOSED, (steps[0][0],), message)
    if len(suspects := rivals or doubtful) > 1 or not steps:
        message = (
            f"no place is certain for {listed(suspects)}, and elimination needs every other car's: "
            "look at the detectors there"
        )
        return Fault(Cause.DETECTOR_DEAD, tuple(suspects), message)
    index = first_misfit(flight) or 0
    car, reading = steps[index]
    below, level = (
        (f"car {steps[index - 1][0]}", flight[index - 1].high) if index else ("the end switch", 0.0)
    )
    message = (
        f"the staircase goes from {level:.2f} V at {below} to {reading.low:.2f} V at car {car}: "
        "look there for a car that is missing from the list, a detector that lies, or a bad contact"
    )
    if doubtful:
        message += f". Car {doubtful[0]} has no usable reading, but does not account for that"
    return Fault(Cause.DETECTOR_DEAD, (car,), message)
