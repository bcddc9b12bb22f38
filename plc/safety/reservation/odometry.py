"""Where the front is and how fast it moves, from inputs that are checked for sense."""

import math

from plc.safety.reservation.settings import TrainSettings
from plc.scan.scan import SECOND
from plc.scan.scope import Scope

STANDSTILL = 0.02
"""m/s"""

_INPUT_DELAY = 1.0
"""Seconds by which one reading may be older than the next, beyond the time between the two scans."""
_OVERSPEED = 1.5


class Odometry:
    def __init__(self, scope: Scope, settings: TrainSettings) -> None:
        self._scan = scope.scan
        self._odometer = scope.input(settings.odometer, analogue=True)
        self._speedometer = scope.input(settings.speedometer, analogue=True)
        self._fastest = settings.speed * _OVERSPEED
        self._slack = 2 * settings.uncertainty + 0.01
        self._least, self._most = -math.inf, math.inf
        self._read_at: int | None = None
        self.front = self.speed = 0.0
        """The last that could be trusted."""
        self.known = False
        self.fault = ""
        """An odometer that has jumped is not trusted again until the train is located anew."""

    @property
    def standing(self) -> bool:
        return self.known and self.speed <= STANDSTILL

    def expect(self, least: float = -math.inf, most: float = math.inf) -> None:
        """Take the next reading on trust, if it lies between these."""
        self._least, self._most, self._read_at, self.fault = least, most, None, ""

    def read(self) -> None:
        front, speed, now = self._odometer.known, self._speedometer.known, self._scan.now
        self.known = False
        if front is None or speed is None or self.fault or not math.isfinite(front + speed):
            return
        if self._read_at is not None:
            self._most = self.front + self._fastest * ((now - self._read_at) / SECOND + _INPUT_DELAY)
        if not self._least - self._slack <= front <= self._most + self._slack:
            self.fault = f"the odometer has jumped to {front:.1f} m: locate the train"
            return
        self._least, self._read_at = max(self._least, front), now
        self.front, self.speed, self.known = float(front), abs(speed), True
