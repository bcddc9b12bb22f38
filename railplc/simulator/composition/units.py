"""A controller for each unit, wired to its couplers and its cars."""

from typing import Any

from plc.messages.layer import FRONT, GENERAL, REAR
from plc.scan.scan import MILLISECOND
from railplc.simulator.blueprint import duration
from railplc.simulator.composition.equipment import SETTLING_TIME, Equipment
from railplc.simulator.composition.judge import CompositionJudge
from railplc.simulator.formation import End
from railplc.simulator.links import attach
from railplc.simulator.subject import Subject
from railplc.simulator.world import World

_CAR_METRES, _CAR_TONNES = 25.0, 40.0
_FIELD_ROUND_TRIP = 70 * MILLISECOND


class Units(Subject):
    def __init__(self, world: World) -> None:
        self._world = world
        self._equipment = Equipment(world.formation, world.faults, world.dice("circuit"))
        self._judge = CompositionJudge(world)
        for train in world.scenario.train:
            cars = sum(len(world.formation.cars[unit]) for unit in train.unit_ids)
            for unit in train.unit_ids:
                self._plan(unit, train.length / cars if train.length else _CAR_METRES)

    def advance(self) -> None:
        self._equipment.advance(self._world.now, self._world.period)

    def judge(self) -> None:
        self._judge.judge(self._equipment.sources)

    def conclude(self) -> None:
        self._judge.conclude()

    def _plan(self, unit: str, car_length: float) -> None:
        world, equipment = self._world, self._equipment
        blueprint, cars = world.blueprint(unit), world.formation.cars[unit]
        for link in (GENERAL, FRONT, REAR):
            attach(world, unit, link, unit)
        couplers = {side: equipment.fit_coupler(blueprint, End(unit, side), side) for side in (FRONT, REAR)}
        data = [{"id": car.id, "length": car_length, "mass": _CAR_TONNES} for car in cars]
        composition: dict[str, Any] = {"methods": list(dict.fromkeys(world.scenario.methods))}
        if "voltage" in world.scenario.methods:
            wired = [
                equipment.fit_car(blueprint, car.id, f"car{slot + 1}")
                | {"towards": car.towards, "slot": slot}
                for slot, car in enumerate(cars)
            ]
            settle = SETTLING_TIME + (_FIELD_ROUND_TRIP if world.live else 0)
            composition["voltage"] = {"settle": duration(settle), "cars": wired}
        blueprint.add({"unit": {"id": unit, "cars": data, "couplers": couplers}, "composition": composition})
