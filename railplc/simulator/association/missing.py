"""The judge of traction: a train must not drive off without a unit that it was driven with."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import pairwise

from railplc.simulator.association.equipment import Timing, reported_units
from railplc.simulator.association.splits import Pair, Splits
from railplc.simulator.scenario import Event
from railplc.simulator.world import World

NO_DRIVING_OFF = "a train that has lost a unit unannounced gets no traction until an operator accepts it"


@dataclass
class _Unit:
    name: str
    companions: frozenset[str] = frozenset()
    """The units with which it last had traction. A restart does not change them."""
    order: tuple[str, ...] = ()
    """The last composition that it reported with all of those in it."""
    incomplete_since: int | None = None

    def companions_after(self, cuts: Collection[Pair]) -> frozenset[str]:
        """Return those that stay with it when these couplings part."""
        places = [place for place, pair in enumerate(pairwise(self.order), 1) if frozenset(pair) in cuts]
        parts = (self.order[start:stop] for start, stop in pairwise([0, *places, len(self.order)]))
        return self.companions.intersection(next((part for part in parts if self.name in part), ()))


class MissingUnitJudge:
    def __init__(self, world: World, units: Iterable[str], timing: Timing, splits: Splits) -> None:
        self._world, self._splits = world, splits
        self._allowance = timing.hold + timing.delay + timing.tick
        """A guard that hears nobody after the split holds its outputs for this long."""
        self._units = {name: _Unit(name) for name in units}

    def note(self, event: Event) -> None:
        if event.call == "Integrity.AcceptComposition":
            for node in map(self._world.node, event.where):
                if node.powered and node.name in self._units and reported_units(node):
                    for name in self._splits.trains[node.name]:
                        self._units[name].companions = frozenset()

    def judge(self) -> None:
        just_parted = {pair for pair, announced in self._splits.parted.items() if announced}
        for unit in self._units.values():
            if just_parted:
                unit.companions = unit.companions_after(just_parted)
            if unit.companions <= self._splits.trains[unit.name]:
                self._follow(unit)
            else:
                self._judge_incomplete(unit)

    def _follow(self, unit: _Unit) -> None:
        unit.incomplete_since = None
        node = self._world.nodes[unit.name]
        if node.running and (order := reported_units(node)) and unit.companions.issubset(order):
            unit.order = order
            if len(unit.companions) < len(order) and unit.name not in self._world.held:
                unit.companions = self._splits.trains[unit.name].intersection(order)

    def _judge_incomplete(self, unit: _Unit) -> None:
        world, splits = self._world, self._splits
        if unit.incomplete_since is None:
            unit.incomplete_since = world.now
        has_traction = unit.name not in world.held and world.nodes[unit.name].running
        if has_traction and world.now - unit.incomplete_since > self._allowance:
            expected = unit.companions_after(splits.announced | splits.doubtful)
            if missing := sorted(expected - splits.trains[unit.name]):
                world.journal.breach(NO_DRIVING_OFF, f"{', '.join(missing)} is missing", unit.name)
