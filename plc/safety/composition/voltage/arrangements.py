"""Every order of the units that is worth holding against the readings.

The units of one staircase form a rigid block. Blocks can lie only end to end, but a unit without any
trusted detector could be anywhere. Leaving an order out would make another seem certain, so when there
are too many to try, none is offered.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from plc.safety.composition.finding import Order, Placed, turned
from plc.safety.composition.unit import End
from plc.safety.composition.voltage.evidence import Evidence
from plc.safety.composition.voltage.staircase import Reading, ascending

Rounds = Mapping[str, Mapping[str, Reading]]


class Pieces(NamedTuple):
    head: Order
    tail: Order
    """Empty if the head reaches the other end."""
    middle: list[Order]
    blind: list[str]

    @property
    def loose(self) -> list[str]:
        """The units that have no place yet."""
        return [unit.id for block in self.middle for unit in block] + self.blind

    @property
    def choices(self) -> int:
        places = len(self.head) + len(self.tail) + len(self.loose)
        return math.factorial(len(self.middle)) * math.prod(
            [2] * len(self.middle) + [2 * places] * len(self.blind)
        )

    def orders(self) -> Iterator[Order]:
        for blocks in itertools.permutations(self.middle):
            for faced in itertools.product(*((block, turned(block)) for block in blocks)):
                yield from _with_blind((*self.head, *itertools.chain(*faced), *self.tail), self.blind)


def pieces_of(evidence: Evidence, rounds: Rounds) -> Pieces | None:
    """Return None if the staircases contradict the free couplers."""
    first, last = evidence.first, evidence.last
    seen = {evidence.cars[car].unit for readings in rounds.values() for car in readings}
    blind = [unit for unit in evidence.units if unit not in seen | {first.id, last.id}]
    blocks: list[Order] = []
    taken = set(blind)
    flights = sorted((_flight(evidence, readings) for readings in rounds.values()), key=len, reverse=True)
    for flight in (*flights, *((Placed(unit),) for unit in evidence.units)):
        if block := tuple(unit for unit in flight if unit.id not in taken):
            blocks.append(block)
            taken.update(unit.id for unit in block)
    if not (head := _take_from(blocks, first)):
        return None
    if head[-1] == last:
        return None if blocks else Pieces(head, (), [], blind)
    tail = _take_from(blocks, turned((last,))[0])
    return Pieces(head, turned(tail), blocks, blind) if tail else None


def _flight(evidence: Evidence, readings: Mapping[str, Reading]) -> Order:
    """Return the units that carry the current, from the short to the source, each as its first car faces."""
    units: dict[str, Placed] = {}
    for name, reading in ascending(readings):
        car = evidence.cars[name]
        downstream = car.towards if reading.v1 > reading.v2 else car.towards.opposite
        units.setdefault(car.unit, Placed(car.unit, downstream == End.REAR))
    return tuple(units.values())


def _take_from(blocks: list[Order], start: Placed) -> Order:
    """Remove the block that can begin with a unit, and return it that way round."""
    for block in blocks:
        for faced in (block, turned(block)):
            if faced[0] == start:
                blocks.remove(block)
                return faced
    return ()


def _with_blind(order: Order, blind: list[str]) -> Iterator[Order]:
    if not blind:
        yield order
        return
    for place, facing in itertools.product(range(1, len(order)), (False, True)):
        yield from _with_blind((*order[:place], Placed(blind[0], facing), *order[place:]), blind[1:])
