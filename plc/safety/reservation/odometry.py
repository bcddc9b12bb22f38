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
_SLIP = 0.1
"""The share of a distance by which the odometer and the speedometer may differ about it."""
_COMPARED_OVER = 5 * SECOND


class _Reckoning:
    """How far the speedometer says that the train has run, as a check on the odometer and on itself."""

    def __init__(self, now: int, front: float, speed: float) -> None:
        self.began = self._time = now
        self._least = self._most = self._origin = front
        self._speed = self._peak = speed

    def advance(self, now: int, speed: float, fastest: float) -> None:
        seconds = (now - self._time) / SECOND
        # Nothing is known of the speed during a gap in the readings.
        slow, fast = sorted((self._speed, speed)) if seconds <= _INPUT_DELAY else (0.0, fastest)
        self._least += slow * seconds
        self._most += fast * seconds
        self._time, self._speed, self._peak = now, speed, max(self._peak, speed)

    def bears_out(self, front: float, slack: float) -> bool:
        slack += self._peak * _INPUT_DELAY + _SLIP * (self._least - self._origin)
        return self._least - slack <= front <= self._most + slack


class Odometry:
    def __init__(self, scope: Scope, settings: TrainSettings) -> None:
        self._scan = scope.scan
        self._odometer = scope.input(settings.odometer, analogue=True)
        self._speedometer = scope.input(settings.speedometer, analogue=True)
        self._fastest = settings.speed * _OVERSPEED
        self._slack = 2 * settings.uncertainty + 0.01
        self._least, self._most = -math.inf, math.inf
        self._read_at: int | None = None
        self._reckoning: _Reckoning | None = None
        self._jumped = False
        self.front = self.speed = 0.0
        """The last that could be trusted."""
        self.known = False
        self.fault = ""
        """A jump lasts until the train is located anew. So does a disagreement, unless it was only delay."""

    @property
    def standing(self) -> bool:
        return self.known and self.speed <= STANDSTILL

    def expect(self, least: float = -math.inf, most: float = math.inf) -> None:
        """Take the next reading on trust, if it lies between these."""
        self._least, self._most, self._read_at, self.fault = least, most, None, ""
        self._reckoning, self._jumped = None, False

    def read(self) -> None:
        front, speed, now = self._odometer.known, self._speedometer.known, self._scan.now
        self.known = False
        if front is None or speed is None or self._jumped or not math.isfinite(front + speed):
            return
        if self._read_at is not None:
            self._most = self.front + self._fastest * ((now - self._read_at) / SECOND + _INPUT_DELAY)
        if not self._least - self._slack <= front <= self._most + self._slack:
            self.fault = f"the odometer has jumped to {front:.1f} m: locate the train"
            self._jumped = True
            return
        if not self._agree(now, float(front), abs(speed)):
            self.fault = "the odometer and the speedometer disagree: mend them, and locate the train"
            return
        self.fault = ""
        self._least, self._read_at = max(self._least, front), now
        self.front, self.speed, self.known = float(front), abs(speed), True

    def _agree(self, now: int, front: float, speed: float) -> bool:
        """Either input can freeze at a value that makes sense by itself."""
        if reckoning := self._reckoning:
            reckoning.advance(now, speed, self._fastest)
            if not reckoning.bears_out(front, self._slack):
                return False
        if reckoning is None or now - reckoning.began >= _COMPARED_OVER:
            self._reckoning = _Reckoning(now, front, speed)
        return True
