"""A guard for each unit and a computer for most, and the brakes that they work."""

from railplc.simulator.association.driving import DrivingJudge
from railplc.simulator.association.emergency import EmergencyJudge
from railplc.simulator.association.equipment import Timing, fit_computer, fit_guard
from railplc.simulator.association.missing import MissingUnitJudge
from railplc.simulator.association.splits import Splits
from railplc.simulator.scenario import Event
from railplc.simulator.subject import Subject
from railplc.simulator.world import World


class Fleet(Subject):
    def __init__(self, world: World) -> None:
        self._world = world
        timing = Timing.of(world)
        self.wires = {unit: fit_guard(world, unit, timing) for unit in world.scenario.units}
        for unit in world.scenario.computers:
            fit_computer(world, unit, timing)
        world.held.update(self.wires)
        self._driving = DrivingJudge(world, self.wires)
        self._splits = Splits(world, briefest=timing.notice)
        self._emergency = EmergencyJudge(world, self.wires, timing, self._splits)
        self._missing = MissingUnitJudge(world, self.wires, timing, self._splits)

    def start(self) -> None:
        self._driving.start()
        self._emergency.start()

    def apply(self, event: Event) -> None:
        if event.split and event.announced:
            unit, neighbour = event.split
            for node in (self._world.nodes[name] for name in event.split):
                if node.powered:
                    node.call("Integrity.AnnounceSplit", unit=unit, neighbour=neighbour)
        for observer in (self._splits, self._driving, self._emergency, self._missing):
            observer.note(event)

    def advance(self) -> None:
        speeds = self._world.speeds
        for unit, wires in self.wires.items():
            wires.standstill.value = not speeds.get(unit)

    def judge(self) -> None:
        world = self._world
        for unit, wires in self.wires.items():
            (world.held.discard if wires.brake_release.value else world.held.add)(unit)
            (world.emergency.discard if wires.emergency_loop.value else world.emergency.add)(unit)
        self._splits.update()
        for judge in (self._driving, self._emergency, self._missing):
            judge.judge()
