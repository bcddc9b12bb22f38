"""Which units have parted, and whether the train was told beforehand."""

from railplc.simulator.scenario import Event
from railplc.simulator.world import World

Pair = frozenset[str]


class Splits:
    def __init__(self, world: World, briefest: int) -> None:
        """A parting shorter than `briefest` may go unnoticed, and then does not use its announcement up."""
        self._world, self._briefest = world, briefest
        self.announced: set[Pair] = set()
        """Couplings that are about to part as announced."""
        self.doubtful: set[Pair] = set()
        """Couplings for which an announcement may or may not stand, so that either outcome is right."""
        self.parted: dict[Pair, bool] = {}
        """Those that have parted in this scan, and whether it was announced."""
        self.trains: dict[str, frozenset[str]] = {}
        """The units that each unit is coupled with now, itself included."""
        self._couplings: set[Pair] = set()
        self._used_at: dict[Pair, int] = {}
        self._version = -1
        self.update()

    def note(self, event: Event) -> None:
        if event.split and event.announced:
            self.announced.add(frozenset(event.split))
        elif event.call == "Integrity.AnnounceSplit":
            self.doubtful.add(frozenset(map(str, event.arguments.values())))
        elif event.couple:
            pair = frozenset(end.rpartition(".")[0] for end in event.couple)
            brief = pair in self._used_at and self._world.now - self._used_at[pair] < self._briefest
            if brief or pair in self._couplings:
                self.doubtful.add(pair)

    def update(self) -> None:
        """Call it once after each scan."""
        formation = self._world.formation
        self.parted = {}
        if self._version == formation.version:
            return
        couplings = {frozenset((one.unit, other.unit)) for one, other in formation.joints()}
        self.parted = {pair: pair in self.announced for pair in self._couplings - couplings}
        self._used_at |= {pair: self._world.now for pair, announced in self.parted.items() if announced}
        self.announced -= self.parted.keys()
        trains = [frozenset(placed.unit for placed in consist) for consist in formation.consists]
        self.trains = {unit: train for train in trains for unit in train}
        self._couplings, self._version = couplings, formation.version
