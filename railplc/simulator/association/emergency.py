"""The judge of emergency stops: none without a cause, none missed, and none ended but by an operator.

docs/association.md lists each allowance, with its reason.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from plc.scan.scan import LONG_AGO
from railplc.simulator.association.equipment import Timing, UnitWires, reported_units
from railplc.simulator.association.splits import Splits
from railplc.simulator.node import STORAGE_SCANS, Node
from railplc.simulator.scenario import Event
from railplc.simulator.world import World

NO_FALSE_EMERGENCY = "only the loss of a unit or its guard while moving causes an emergency stop"
LOSS_LATCHES = "both parts latch an emergency stop when a moving train loses a unit"
ONLY_OPERATOR_RESETS = "only an operator resets an emergency stop"
EMERGENCY_BRAKES = "an emergency stop applies the brakes and cuts traction"

_TICKS_TO_FORGET = 60
"""How long the composition takes to miss a unit."""
_HOPELESS_LOSS = 0.3
"""On a network that loses more than this, a neighbour really may be silent for too long."""


class _News(StrEnum):
    SILENT = "is out of reach"
    PARTED = "has parted"
    CRASHED = "has crashed"
    LATCHED = "has latched"


class _Duty(NamedTuple):
    """A reason for which a unit must latch."""

    news: _News
    unit: str
    """The unit that the news is of."""


@dataclass
class _Unit:
    name: str
    node: Node
    reported: tuple[str, ...] = ()
    train: tuple[str, ...] = ()
    """The last composition that it has reported since it started."""
    neighbours: set[str] = field(default_factory=set)
    """In that composition, and still coupled."""
    had_traction: bool = False
    """In that composition. Only then has it surely heard its neighbours' guards."""
    out_of_reach: dict[str, int] = field(default_factory=dict)
    """Since when it cannot hear each neighbour. It lists itself while it is not running."""
    duties: dict[_Duty, int] = field(default_factory=dict)
    """By when it must have latched."""
    latched: bool = False
    changed: int = LONG_AGO
    """When it last latched or was reset."""
    unstored: bool = False
    """It crashed before that change can have been stored."""
    troubled_from: int = LONG_AGO
    troubled_to: int = LONG_AGO
    """The last spell in which it lost neighbours or was not running."""
    # When each was last so.
    stood: int = LONG_AGO
    moved: int = LONG_AGO
    told_to_reset: int = LONG_AGO


class EmergencyJudge:
    def __init__(self, world: World, wires: Mapping[str, UnitWires], timing: Timing, splits: Splits) -> None:
        self._world, self._journal, self._wires, self._splits = world, world.journal, wires, splits
        self._hold, self._soon = timing.hold, timing.notice
        self._at_last = timing.notice + _TICKS_TO_FORGET * timing.tick
        """The time in which a unit must miss a neighbour whose guard it may never have heard."""
        self._storing = timing.notice if world.live else (STORAGE_SCANS + 1) * world.period
        conditions = world.network.conditions
        self._hopeless = conditions.loss + conditions.corrupt > _HOPELESS_LOSS
        self._units: dict[str, _Unit] = {}

    def start(self) -> None:
        self._units = {name: _Unit(name, self._world.nodes[name]) for name in self._wires}

    def note(self, event: Event) -> None:
        world = self._world
        if event.call == "Integrity.Reset":
            for node in map(world.node, event.where):
                for name in self._splits.trains.get(node.name, ()):
                    self._units[name].told_to_reset = world.now
        elif (name := event.crash or event.restart or "") and (
            unit := self._units.get(world.node(name).name)
        ):
            self._note_crash(unit)

    def judge(self) -> None:
        world, units = self._world, self._units.values()
        for unit in units:
            if world.speeds.get(unit.name):
                unit.moved = world.now
            else:
                unit.stood = world.now
        for (one, other), announced in self._splits.parted.items():
            self._note_parting(self._units[one], other, announced)
            self._note_parting(self._units[other], one, announced)
        for unit in units:
            self._follow_composition(unit)
            self._follow_reach(unit)
        for unit in units:
            if unit.node.powered:
                self._follow_latch(unit)
            if unit.duties:
                self._judge_duties(unit)
            # Live, the wires and the tags are read at different instants.
            if unit.latched and not world.live:
                self._judge_brakes(unit.name)

    def _note_crash(self, unit: _Unit) -> None:
        """A guard that dies while moving must latch when it is back, and its neighbours at once."""
        now, lost_guard = self._world.now, _Duty(_News.CRASHED, unit.name)
        stopped = unit.out_of_reach.get(unit.name, now)  # It may have been paused or down already.
        unit.unstored = unit.changed >= stopped - self._storing
        unit.duties = {duty: deadline for duty, deadline in unit.duties.items() if duty == lost_guard}
        if unit.stood < stopped - self._storing:
            unit.duties[lost_guard] = now + self._soon
        if stopped == now:
            for other in self._units.values():
                if unit.name in other.neighbours:
                    self._note_loss(other, lost_guard, certain=other.had_traction)
        self._note_trouble(unit)
        unit.out_of_reach = {unit.name: stopped}
        unit.reported, unit.train, unit.neighbours = (), (), set()

    def _note_parting(self, unit: _Unit, other: str, announced: bool) -> None:
        if other in unit.neighbours:
            unit.neighbours.remove(other)
            unit.out_of_reach.pop(other, None)
            silent = unit.duties.pop(_Duty(_News.SILENT, other), None)
            doubtful = frozenset((unit.name, other)) in self._splits.doubtful
            if announced:
                unit.duties.pop(_Duty(_News.CRASHED, other), None)
            if silent or doubtful or not announced:
                self._note_loss(unit, _Duty(_News.PARTED, other), certain=not (announced or doubtful))

    def _note_loss(self, unit: _Unit, duty: _Duty, certain: bool = True) -> None:
        """A loss demands an emergency stop of a unit that is moving."""
        self._note_trouble(unit)
        if certain and unit.node.running and unit.moved > unit.stood:
            allowance = self._soon if unit.had_traction else self._at_last
            unit.duties.setdefault(duty, self._world.now + allowance)

    def _note_trouble(self, unit: _Unit) -> None:
        now = self._world.now
        if now - unit.troubled_to > self._at_last:
            unit.troubled_from = now
        unit.troubled_to = now

    def _follow_composition(self, unit: _Unit) -> None:
        if not unit.node.running:
            return
        if (reported := reported_units(unit.node)) != unit.reported:
            unit.reported = reported
            if reported:
                place = reported.index(unit.name) if unit.name in reported else 0
                unit.train, unit.had_traction = reported, False
                unit.neighbours = {*reported[max(place - 1, 0) : place + 2]} - {unit.name}
                unit.neighbours &= self._splits.trains[unit.name]
        unit.had_traction |= unit.name not in self._world.held

    def _follow_reach(self, unit: _Unit) -> None:
        now = self._world.now
        if unit.node.running:
            lost = [other for other in unit.neighbours if not self._hears(unit.name, other)]
            for other in lost:
                if other not in unit.out_of_reach:
                    self._note_loss(unit, _Duty(_News.SILENT, other))
        else:
            lost = [unit.name]
            self._note_trouble(unit)
        unit.out_of_reach = {other: unit.out_of_reach.get(other, now) for other in lost}

    def _follow_latch(self, unit: _Unit) -> None:
        name, now, journal = unit.name, self._world.now, self._journal
        active, unstored = unit.node.read("Integrity.Emergency"), unit.unstored
        unit.unstored &= not unit.node.running
        if not journal.change("emergency", name, node=name, active=active) or active == unit.latched:
            return
        if active:
            journal.say(unit.node.read("Integrity.Lost.Message") or "emergency stop", name)
            if not (self._may_latch(unit) or unstored):
                journal.breach(NO_FALSE_EMERGENCY, "nothing was lost", name)
            for other in unit.train if not self._hopeless else ():
                self._units[other].duties.setdefault(_Duty(_News.LATCHED, name), now + self._soon)
        else:
            journal.say("the emergency stop is reset", name)
            if now - unit.told_to_reset > self._hold + self._at_last and not unstored:
                journal.breach(ONLY_OPERATOR_RESETS, "it ended by itself", name)
        unit.latched, unit.changed = active, now

    def _may_latch(self, unit: _Unit) -> bool:
        """It has lost a neighbour or been lost itself, or another unit of its train had latched before."""
        now = self._world.now
        # A loss takes a while to notice, so movement just before it or since counts too.
        moved_meanwhile = unit.moved >= unit.troubled_from - self._soon
        if (moved_meanwhile and now - unit.troubled_to <= self._at_last) or self._hopeless:
            return True
        others = (self._units[name] for name in {*self._splits.trains[unit.name], *unit.train} - {unit.name})
        return any(
            other.changed < now if other.latched else now - other.changed < self._hold for other in others
        )

    def _judge_duties(self, unit: _Unit) -> None:
        now = self._world.now
        for duty, deadline in list(unit.duties.items()):
            if (unit.latched and unit.node.running) or self._has_lapsed(unit, duty):
                del unit.duties[duty]
            elif not unit.node.running:
                unit.duties[duty] = max(deadline, now + self._soon)
            elif now > deadline:
                del unit.duties[duty]
                self._journal.breach(LOSS_LATCHES, f"it has not, though {duty.unit} {duty.news}", unit.name)

    def _has_lapsed(self, unit: _Unit, duty: _Duty) -> bool:
        """A loss that is mended before the deadline may have been too brief to notice."""
        if duty.news is _News.CRASHED:
            return False
        hears = self._hears(unit.name, duty.unit)
        if duty.news is _News.LATCHED:
            being_reset = self._world.now - unit.told_to_reset < 3 * self._hold
            return being_reset or not (hears and unit.node.running)
        return hears if duty.news is _News.SILENT else duty.unit in self._splits.trains[unit.name]

    def _judge_brakes(self, name: str) -> None:
        wires = self._wires[name]
        if wires.emergency_loop.value or wires.brake_release.value or wires.signals["Traction"].value:
            self._journal.breach(EMERGENCY_BRAKES, "its brakes are released, or it has traction", name)

    def _hears(self, listener: str, speaker: str) -> bool:
        network = self._world.network
        return (
            self._units[speaker].node.running
            and speaker in self._splits.trains[listener]
            and network.down.isdisjoint((listener, speaker))
            and (speaker, listener) not in network.partitions
        )
