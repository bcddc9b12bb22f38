"""The judge of traction: a train must not drive off without a unit that it was driven with."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from railplc.simulator.association.equipment import Timing, UnitWires, reported_units
from railplc.simulator.association.splits import Pair, Splits
from railplc.simulator.scenario import Event
from railplc.simulator.world import World

NO_DRIVING_OFF = "a train that has lost a unit unannounced gets no traction until an operator accepts it"


class MissingUnitJudge:
    def __init__(self, world: World, wires: Mapping[str, UnitWires], timing: Timing, splits: Splits) -> None:
        self._world, self._splits = world, splits
        self._allowance = timing.hold + timing.delay + timing.tick
        """A guard that hears nobody after the split holds its outputs for this long."""
        self._driven_with: dict[str, tuple[str, ...]] = dict.fromkeys(wires, ())
        """The train in which each unit last had traction. A restart does not change it."""
        self._incomplete_since: dict[str, int] = {}

    def note(self, event: Event) -> None:
        if event.call == "Integrity.AcceptComposition":
            for node in map(self._world.node, event.where):
                if node.powered and node.name in self._driven_with and reported_units(node):
                    self._driven_with |= dict.fromkeys(self._splits.trains[node.name], ())

    def judge(self) -> None:
        world, splits = self._world, self._splits
        just_parted = {pair for pair, announced in splits.parted.items() if announced}
        for unit, train in self._driven_with.items():
            if just_parted:
                train = self._driven_with[unit] = _part_with(unit, train, just_parted)
            has_traction = unit not in world.held and world.nodes[unit].running
            if splits.trains[unit].issuperset(train):
                self._incomplete_since.pop(unit, None)
                if has_traction and len(train) < len(splits.trains[unit]):
                    self._driven_with[unit] = reported_units(world.nodes[unit]) or train
                continue
            since = self._incomplete_since.setdefault(unit, world.now)
            expected = _part_with(unit, train, splits.announced | splits.doubtful)
            missing = sorted(set(expected) - splits.trains[unit])
            if missing and has_traction and world.now - since > self._allowance:
                world.journal.breach(NO_DRIVING_OFF, f"{', '.join(missing)} is missing", unit)


def _part_with(unit: str, train: tuple[str, ...], cuts: Collection[Pair]) -> tuple[str, ...]:
    """Return the part of a train that has a unit, once it is cut at these couplings."""
    places = [place for place, pair in enumerate(pairwise(train), 1) if frozenset(pair) in cuts]
    parts = (train[start:stop] for start, stop in pairwise([0, *places, len(train)]))
    return next((part for part in parts if unit in part), ())
