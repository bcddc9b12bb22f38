"""The train of the example `voltage_train`: 14 cars behind one Modbus TCP device."""

import asyncio
import contextlib
import socket
import time
from random import Random

from ladder.types import BOOL
from plc.scan.scan import MILLISECOND, SECOND
from railplc.runtime.site import Site
from railplc.simulator.blueprint import Blueprint
from railplc.simulator.composition.equipment import Equipment
from railplc.simulator.faults import Faults
from railplc.simulator.formation import End, Formation
from railplc.simulator.live.device import WiredDevice
from railplc.simulator.scenario import Cause, Event, Train

UNITS = ("C", "~A", "F", "~B", "~G", "D", "E")
"""The truth, which the controller is never told."""

FAULTS = {
    "1": (Cause.COUPLER_OPEN, ("F", "B")),
    "2": (Cause.END_SWITCH_OPEN, ("E.rear",)),
    "3": (Cause.SOURCE_DEAD, ("C1",)),
    "4": (Cause.DETECTOR_DEAD, ("G2",)),
    "5": (Cause.LINE_BROKEN, ("D",)),
}
"""By the key that injects each."""
REPAIR = "0"

_INTERVAL = 10 * MILLISECOND


class DemoTrain:
    """Its registers go by the units' names, and so give nothing away. Raises OSError if the port is taken."""

    def __init__(self, port: int) -> None:
        formation = Formation([Train(units=UNITS)])
        self._faults = Faults(formation)
        self._equipment = equipment = Equipment(formation, self._faults, Random())
        terminals = Blueprint("train", _INTERVAL)
        for unit, cars in sorted(formation.cars.items()):
            for side in ("front", "rear"):
                equipment.fit_coupler(terminals, End(unit, side), f"{unit}_{side}")
            for car in cars:
                equipment.fit_car(terminals, car.id, car.id)
        terminals.input("standstill", BOOL).value = True
        terminals.output("doors_released", BOOL)
        self.device = WiredDevice(terminals.wires.values(), port)
        self._keyboard, self._keys = socket.socketpair()
        self._keys.setblocking(False)

    def press(self, key: str) -> None:
        """Inject a fault or repair them all, from any process."""
        self._keyboard.send(key.encode())

    async def serve(self, site: Site | None = None) -> None:
        self._equipment.advance(time.monotonic_ns(), _INTERVAL)
        await self.device.start()
        if site:
            site.ready("")
        while True:
            await asyncio.sleep(_INTERVAL / SECOND)
            with contextlib.suppress(BlockingIOError):
                self._take_key(self._keys.recv(1).decode())
            self._equipment.advance(time.monotonic_ns(), _INTERVAL)
            self.device.show_inputs()

    def close(self) -> None:
        for resource in (self.device, self._keyboard, self._keys):
            resource.close()

    def _take_key(self, key: str) -> None:
        for fault_key, (cause, where) in FAULTS.items():
            if key == fault_key:
                self._faults.apply(Event(fault=cause, where=where))
            elif key == REPAIR:
                self._faults.apply(Event(repair=cause, where=where))
