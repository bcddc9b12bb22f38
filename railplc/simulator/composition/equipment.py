"""The units' contacts, detectors and switches, at the far end of the controllers' wires."""

import math
from random import Random

from ladder.types import BOOL, REAL
from plc.scan.scan import MILLISECOND
from railplc.simulator.blueprint import Blueprint
from railplc.simulator.composition.circuit import Circuit, Volts
from railplc.simulator.faults import Faults
from railplc.simulator.formation import End, Formation
from railplc.simulator.scenario import Cause
from railplc.simulator.wires import Wire

SETTLING_TIME = 50 * MILLISECOND
_TIME_CONSTANTS = 7
"""How many of them the settling time is: enough to bring 48 V to within 0.05 V."""


class Equipment:
    def __init__(self, formation: Formation, faults: Faults, random: Random) -> None:
        self.contacts: dict[End, tuple[Wire, Wire]] = {}
        """Free and occupied."""
        self.detectors: dict[str, tuple[Wire, Wire]] = {}
        self.switches: dict[str, Wire] = {}
        self.sources: list[str] = []
        """The cars whose sources are switched in."""
        self._formation, self._faults = formation, faults
        self._circuit = Circuit(formation, faults, random)
        self._versions = (-1, -1)
        self._volts: dict[str, Volts] = {}
        self._moving: dict[str, tuple[Volts, Volts]] = {}
        self._switched = 0

    def fit_coupler(self, blueprint: Blueprint, end: End, prefix: str) -> dict[str, str]:
        """Wire a coupler to a controller, and return its settings."""
        free, occupied = self.contacts[end] = (
            blueprint.input(f"{prefix}_free", BOOL),
            blueprint.input(f"{prefix}_occupied", BOOL),
        )
        return {"free": free.name, "occupied": occupied.name}

    def fit_car(self, blueprint: Blueprint, car: str, prefix: str) -> dict[str, str]:
        """Wire a car's detector and source to a controller, and return their settings."""
        v1, v2 = self.detectors[car] = (
            blueprint.input(f"{prefix}_v1", REAL, "V"),
            blueprint.input(f"{prefix}_v2", REAL, "V"),
        )
        switch = self.switches[car] = blueprint.output(f"{prefix}_source", BOOL)
        self._volts[car] = (0.0, 0.0)
        return {"id": car, "v1": v1.name, "v2": v2.name, "source": switch.name}

    def advance(self, now: int, interval: int) -> None:
        """Bring the inputs up to a time. The outputs were written an interval before it."""
        versions = self._formation.version, self._faults.version
        sources = [car for car, switch in self.switches.items() if switch.value]
        if rebuilt := versions != self._versions:
            self._work_contacts()
        if rebuilt or sources != self.sources:
            self._versions, self.sources, self._switched = versions, sources, now - interval
            goals = self._circuit.solve(sources)
            self._moving = {
                car: (v, goals[car]) for car, v in self._volts.items() if rebuilt or v != goals[car]
            }
        if self._moving:
            self._settle((now - self._switched) / SETTLING_TIME)

    def _settle(self, progress: float) -> None:
        left = math.exp(-_TIME_CONSTANTS * progress) if progress < 1 else 0
        for car, (start, goal) in self._moving.items():
            volts = goal[0] + (start[0] - goal[0]) * left, goal[1] + (start[1] - goal[1]) * left
            self._volts[car] = volts
            v1, v2 = self.detectors[car]
            v1.value, v2.value = self._circuit.detect(car, volts) or (None, None)
        if not left:
            self._moving = {}

    def _work_contacts(self) -> None:
        coupled = {end for joint in self._formation.joints() for end in joint}
        for end, (free, occupied) in self.contacts.items():
            whole = not self._faults.at(Cause.CONTACT_BROKEN, end)
            free.value, occupied.value = whole and end not in coupled, whole and end in coupled
