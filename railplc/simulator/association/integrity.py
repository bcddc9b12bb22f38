"""The judge of emergency stops: none without a cause, none missed, and no driving off without a unit."""

from collections.abc import Iterable, Mapping

from plc.messages.peer import LONG_AGO
from railplc.simulator.association.equipment import Timing, UnitWires
from railplc.simulator.node import Node
from railplc.simulator.scenario import Cause, Event
from railplc.simulator.script import NOTICE_OF_SPLIT
from railplc.simulator.world import World

NO_FALSE_EMERGENCY = "only the loss of a unit or its guard while moving causes an emergency stop"
LOSS_LATCHES = "both parts latch an emergency stop when a moving train loses a unit"
ONLY_OPERATOR_RESETS = "only an operator resets an emergency stop"
EMERGENCY_BRAKES = "an emergency stop applies the brakes and cuts traction"
NO_DRIVING_OFF = "a train that has lost a unit unannounced gets no traction until an operator accepts it"

_HOPELESS_LOSS = 0.3
"""On a network that loses more than this, a neighbour really may be silent for too long."""


class IntegrityJudge:
    def __init__(self, world: World, wires: Mapping[str, UnitWires], timing: Timing) -> None:
        self._world, self._journal, self._wires, self._hold = world, world.journal, wires, timing.hold
        self._latched: dict[str, int] = {}
        """When each unit's emergency began."""
        self._moved = dict.fromkeys(wires, LONG_AGO)
        self._disturbed = dict.fromkeys(wires, LONG_AGO)
        """When its train last had a guard out of action or out of reach, or parted unannounced."""
        self._justified: set[str] = set()
        self._due: dict[str, int] = {}
        """By when each unit must have latched."""
        self._owed: dict[str, tuple[int, set[str]]] = {}
        """From when each unit may have no traction, and for want of which others."""
        self._excused: dict[str, int] = {}
        """Until when each unit's train is busy with an announced split."""
        self._reset_at = LONG_AGO
        self._starts = dict.fromkeys(wires, 1)
        self._calm = set(wires)

    def note(self, event: Event) -> None:
        world = self._world
        if event.call == "Integrity.Reset":
            self._reset_at = world.now
        elif event.call == "Integrity.AcceptComposition":
            self._owed.clear()
        elif event.repair is Cause.NETWORK_DOWN or event.couple:
            self._due.clear()  # The loss may have been too brief to notice.
        elif event.split and event.announced:
            # Whatever happens beyond the announced coupling is excused, so nothing sure can be demanded.
            for unit in self._train_of(event.split[0]):
                self._excused[unit] = world.now + NOTICE_OF_SPLIT + 2 * self._hold
                self._due.pop(unit, None)
                self._owed.pop(unit, None)
        elif event.split:
            one, other = (self._train_of(unit) for unit in event.split)
            self._lose(one | other, one | other)
            for part, rest in ((one, other), (other, one)):
                for unit in part - world.held - self._announced():
                    if lost := rest & self._known_to(unit):
                        self._owed[unit] = world.now + self._hold, lost
        else:
            # A train's number names its radio, whose loss takes no guard away.
            cut_off = world.network.down.intersection(
                event.where if event.fault is Cause.NETWORK_DOWN else ()
            )
            for name in (event.crash or event.restart, *cut_off):
                if name and (unit := world.node(name).name) in self._wires:
                    train = self._train_of(unit)
                    self._lose(train, train if cut_off and len(train) > 1 else train - {unit})

    def judge(self) -> None:
        world = self._world
        for unit, speed in world.speeds.items():
            if speed:
                self._moved[unit] = world.now
        self._note_disturbances()
        for unit, wires in self._wires.items():
            node = world.nodes[unit]
            if node.powered:
                self._follow_latch(node)
            if (
                unit in self._latched
                and (wires.emergency_loop.value or unit not in world.held)
                and not world.live
            ):
                self._journal.breach(EMERGENCY_BRAKES, "its brakes are released", unit)
        for unit, due in list(self._due.items()):
            if unit in self._latched or world.now > due:
                del self._due[unit]
                if unit not in self._latched and world.nodes[unit].running:
                    self._journal.breach(LOSS_LATCHES, "it has not", unit)
        for unit, (since, lost) in list(self._owed.items()):
            if lost <= self._train_of(unit):
                del self._owed[unit]
            elif world.now > since and unit not in world.held and world.nodes[unit].running:
                self._journal.breach(NO_DRIVING_OFF, f"{', '.join(sorted(lost))} is missing", unit)

    def _lose(self, train: set[str], witnesses: Iterable[str]) -> None:
        """An emergency is demanded only of a train that was whole and driven, so that the verdict is sure."""
        world = self._world
        whole = (
            train <= self._calm and not train & (world.held | self._announced()) and not self._is_hopeless()
        )
        self._disturb(train)
        for unit in train:
            self._due.pop(unit, None)
        moving = all(self._moved[unit] >= world.now - world.period for unit in train)
        if whole and moving and all(self._known_to(unit) == train for unit in train):
            self._due |= dict.fromkeys(witnesses, world.now + self._hold)

    def _disturb(self, units: set[str]) -> None:
        self._calm -= units
        self._disturbed |= dict.fromkeys(units, self._world.now)

    def _note_disturbances(self) -> None:
        world, network, units = self._world, self._world.network, self._wires
        out = {unit for unit in units if not world.nodes[unit].running or unit in network.down}
        out.update(unit for pair in network.partitions if units.keys() >= set(pair) for unit in pair)
        for unit in out:
            self._disturb(self._train_of(unit))
            if world.nodes[unit].paused or any(unit in pair for pair in network.partitions):
                self._due.clear()
        # It takes a while to notice a loss, and a train that starts to move meanwhile may be stopped.
        recently = world.now - 2 * self._hold
        for unit in units.keys() - self._calm:
            if self._disturbed[unit] < recently:
                self._calm.add(unit)
            elif self._moved[unit] >= recently:
                self._justified.add(unit)

    def _follow_latch(self, node: Node) -> None:
        unit, now, journal = node.name, self._world.now, self._journal
        active = node.read("Integrity.Emergency")
        restarted, self._starts[unit] = node.starts != self._starts[unit], node.starts
        if not journal.change("emergency", unit, node=unit, active=active):
            return
        if active:
            relayed = any(self._latched.get(other, now) < now for other in self._train_of(unit))
            self._latched[unit] = now
            journal.say(node.read("Integrity.Lost.Message") or "emergency stop", unit)
            if not (unit in self._justified or relayed or self._is_hopeless()):
                journal.breach(NO_FALSE_EMERGENCY, "nothing was lost", unit)
        elif self._latched.pop(unit, None) is not None:
            journal.say("the emergency stop is reset", unit)
            # A crash can come between latching and storing. Then the others' emergency latches it again.
            if now - self._reset_at > 3 * self._hold and not restarted:
                journal.breach(ONLY_OPERATOR_RESETS, "it ended by itself", unit)

    def _announced(self) -> set[str]:
        return {unit for unit, until in self._excused.items() if until >= self._world.now}

    def _known_to(self, unit: str) -> set[str]:
        return {name.lstrip("~") for name in self._world.nodes[unit].read("Composition.Units")}

    def _is_hopeless(self) -> bool:
        conditions = self._world.network.conditions
        return conditions.loss + conditions.corrupt > _HOPELESS_LOSS

    def _train_of(self, unit: str) -> set[str]:
        return {placed.unit for placed in self._world.formation.consist_of(unit)}
