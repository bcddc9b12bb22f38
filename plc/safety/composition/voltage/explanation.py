"""Holding one supposed train against every reading, with at most one break in its line.

Gap `g` lies just before the car at index `g`, so gaps 0 and `len(line)` are the two end switches.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from plc.safety.composition.finding import Fault, Order
from plc.safety.composition.voltage import causes
from plc.safety.composition.voltage.arrangements import Rounds
from plc.safety.composition.voltage.evidence import Evidence, Stop
from plc.safety.composition.voltage.staircase import Reading, climbs


class Termination(NamedTuple):
    """Where the voltage from a source stops, and whether the line is open or shorted there."""

    gap: int
    open: bool


class Explanation(NamedTuple):
    order: Order
    line: tuple[Stop, ...]
    defect: Termination | None
    dead_sources: tuple[str, ...]
    proved: frozenset[int]
    """The gaps that the current was seen to cross, and the end switches that the voltage reached."""
    liar: str = ""
    """The car whose readings had to be set aside."""

    @property
    def proves_every_gap(self) -> bool:
        return len(self.proved) == len(self.line) + 1

    def would_prove(self, index: int) -> set[int]:
        """Return the gaps that a round with the source at an index would prove."""
        fed, end = _path(self.line, index, self.defect)
        return _proved_by(fed, end, len(self.line))

    @property
    def line_fault(self) -> Fault | None:
        if not (defect := self.defect):
            return None
        if defect.gap in (0, len(self.line)):
            unit = self.order[-1 if defect.gap else 0]
            return causes.open_end_switch(unit.id, unit.trailing if defect.gap else unit.leading)
        before, after = self.line[defect.gap - 1 : defect.gap + 1]
        if before.unit == after.unit:
            return causes.broken_line(before.unit.id, before.car, after.car)
        return (causes.open_coupler if defect.open else causes.closed_end_switch)(before.unit, after.unit)


def explanations(evidence: Evidence, order: Order, rounds: Rounds) -> Iterator[Explanation]:
    """Yield each way in which this order, whole or with one defect, would give the rounds."""
    line = tuple(evidence.line(order))
    places = {stop.car: index for index, stop in enumerate(line)}
    observed: dict[int, set[Termination]] = {}
    silent: list[int] = []
    for source, readings in rounds.items():
        if not any(reading.is_live for reading in readings.values()):
            silent.append(places[source])
        elif terminations := _terminations(line, places[source], readings):
            observed[places[source]] = terminations
        else:
            return
    defects = sorted({end for ends in observed.values() for end in ends if _is_defect(line, end)})
    for defect in (None, *defects):
        paths = {index: _path(line, index, defect) for index in (*observed, *silent)}
        if any(paths[index][1] not in ends for index, ends in observed.items()):
            continue
        proved: set[int] = set()
        dead: list[str] = []
        for index, (fed, end) in paths.items():
            trusted = [k for k, place in enumerate(fed) if line[place].car in rounds[line[index].car]]
            if index in observed:
                proved |= _proved_by(fed[trusted[0] :], end, len(line))
            elif trusted:
                dead.append(line[index].car)
        yield Explanation(order, line, defect, tuple(dead), frozenset(proved))


def _path(line: Sequence[Stop], index: int, defect: Termination | None) -> tuple[range, Termination]:
    """Return the cars that the source at an index feeds, and what ends its path."""
    if line[index].onward:
        end = defect if defect and defect.gap > index else Termination(len(line), open=False)
        return range(index, end.gap), end
    end = defect if defect and defect.gap <= index else Termination(0, open=False)
    return range(index, end.gap - 1, -1), end


def _proved_by(fed: range, end: Termination, cars: int) -> set[int]:
    """Without current nothing drops, so a car could hide in any gap of an open line."""
    crossed = set() if end.open else {max(pair) for pair in pairwise(fed)}
    end_switch = {end.gap} & {0, cars}
    return crossed | end_switch


def _terminations(line: Sequence[Stop], index: int, readings: Mapping[str, Reading]) -> set[Termination]:
    """Return every way of ending the path from a source that gives these readings."""
    onward = line[index].onward
    ahead = line[index :: 1 if onward else -1]
    flight = [readings.get(stop.car) for stop in ahead]
    live = [(k, reading) for k, reading in enumerate(flight) if reading and reading.is_live]
    unfed = next((k for k, reading in enumerate(flight) if reading and not reading.is_live), len(flight))
    if len(live) != sum(reading.is_live for reading in readings.values()):
        return set()
    is_open = all(reading.is_open for _, reading in live)
    if not is_open and any((reading.v1 > reading.v2) != (ahead[k].onward == onward) for k, reading in live):
        return set()
    return {
        Termination(index + length if onward else index + 1 - length, is_open)
        for length in range(live[-1][0] + 1, unfed + 1)
        if is_open or climbs(flight[length - 1 :: -1])
    }


def _is_defect(line: Sequence[Stop], end: Termination) -> bool:
    """The line can open anywhere, but only an end switch shorts it."""
    return end.open or (0 < end.gap < len(line) and line[end.gap - 1].unit != line[end.gap].unit)
