"""The train of the example `voltage_train`: 14 cars behind one Modbus TCP device, standing in the depot."""

import asyncio
import time
from contextlib import closing, suppress
from random import Random

from ladder.types import BOOL
from plc.scan.scan import MILLISECOND, SECOND
from railplc.failure import Failure
from railplc.simulator.blueprint import Blueprint
from railplc.simulator.composition.equipment import Equipment
from railplc.simulator.faults import Faults
from railplc.simulator.formation import End, Formation
from railplc.simulator.live.device import HOST, WiredDevice
from railplc.simulator.scenario import Cause, Event, Train

NAME = "train"
UNITS = ("C", "~A", "F", "~B", "~G", "D", "E")
"""The truth, which the controller is never told."""
FAULTS = {
    Cause.COUPLER_OPEN: ("F", "B"),
    Cause.END_SWITCH_OPEN: ("E.rear",),
    Cause.SOURCE_DEAD: ("C1",),
    Cause.DETECTOR_DEAD: ("G2",),
    Cause.LINE_BROKEN: ("D",),
}
"""Where each can be injected."""

_PORT = 5502
"""Where the example expects its train."""
_INTERVAL = 10 * MILLISECOND


class LongTrain:
    """Its registers go by the units' names, and so give nothing away."""

    def __init__(self, terminals: Blueprint, random: Random) -> None:
        formation = Formation([Train(units=UNITS)])
        self._faults = Faults(formation)
        self._injected: set[Cause] = set()
        self.equipment = Equipment(formation, self._faults, random)
        for unit, cars in sorted(formation.cars.items()):
            for side in ("front", "rear"):
                self.equipment.fit_coupler(terminals, End(unit, side), f"{unit}_{side}")
            for car in cars:
                self.equipment.fit_car(terminals, car.id, car.id)
        terminals.input("standstill", BOOL).value = True
        terminals.output("doors_released", BOOL)

    def set_faults(self, causes: set[Cause]) -> None:
        """Have these faults, and no others."""
        for cause in causes - self._injected:
            self._faults.apply(Event(fault=cause, where=FAULTS[cause]))
        for cause in self._injected - causes:
            self._faults.apply(Event(repair=cause, where=FAULTS[cause]))
        self._injected = causes


def serve_alone(seconds: float) -> None:
    """Serve it for a controller that the user runs. Raises Failure."""
    terminals = Blueprint(NAME, _INTERVAL)
    train = LongTrain(terminals, Random())

    async def serve() -> None:
        train.equipment.advance(time.monotonic_ns(), _INTERVAL)
        await device.start()
        print(f"ready train={HOST}:{_PORT}", flush=True)
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            await asyncio.sleep(_INTERVAL / SECOND)
            train.equipment.advance(time.monotonic_ns(), _INTERVAL)
            device.show_inputs()

    try:
        device = WiredDevice(terminals.wires.values(), _PORT)
    except OSError as error:
        raise Failure(f"the train cannot listen on {HOST}:{_PORT}: {error.strerror}") from None
    with closing(device), suppress(KeyboardInterrupt):
        asyncio.run(serve())
