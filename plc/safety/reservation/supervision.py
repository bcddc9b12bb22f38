"""Speed supervision and driving: service brake first, then emergency."""

from __future__ import annotations

from collections.abc import Callable
from enum import StrEnum, auto

from ladder.types import BOOL, LREAL, REAL
from plc.safety.reservation.itinerary import DRAW_UP
from plc.safety.reservation.onboard import Onboard
from plc.scan.chart import Chart
from plc.scan.function import SafetyFunction
from plc.scan.scope import WiringError
from plc.scan.wiring import Wiring
from plc.track.braking import Curve


class State(StrEnum):
    EMERGENCY_BRAKE = auto()
    SERVICE_BRAKE = auto()
    NORMAL = auto()


CHART = Chart(
    "Supervision",
    State,
    [
        ((State.NORMAL, State.SERVICE_BRAKE), State.EMERGENCY_BRAKE, "position_unknown"),
        ((State.NORMAL, State.SERVICE_BRAKE), State.EMERGENCY_BRAKE, "above_emergency_curve"),
        (State.NORMAL, State.SERVICE_BRAKE, "above_service_curve"),
        (State.SERVICE_BRAKE, State.NORMAL, "back_on_driving_curve"),
        (State.EMERGENCY_BRAKE, State.NORMAL, "standing_and_located"),
    ],
)

# Metres a second over a speed limit.
_SERVICE_TOLERANCE = 1.0
_EMERGENCY_TOLERANCE = 2.0
_DRIVING_TOLERANCE = -0.05

_FULL_BRAKE = -1.0
_CLOSE_ENOUGH = 0.4
"""Metres short of its aim at which the train is braked to a stand."""


class Supervision(SafetyFunction):
    def __init__(self, wiring: Wiring, train: Onboard) -> None:
        super().__init__(wiring.scope("Supervision", "SpeedSupervision"), needs=[train])
        scope, settings = self.scope, train.settings
        self.driver: Callable[[], float | None] = lambda: None
        """A driver's demand, from -1 for full service brake to 1 for full traction. None drives by itself."""
        self._train, self._odometry, self._curves = train, train.odometry, train.curves
        self._traction = scope.output(settings.traction, analogue=True)
        self._brake = scope.output(settings.brake, analogue=True)
        self._release = scope.output(settings.emergency_release)
        self._check_outputs()
        self.machine = scope.machine(CHART, self)
        span = (0.0, settings.speed * 1.2)
        self._speed = scope.tag("Speed", REAL, "As measured", unit="m/s", span=span)
        self._shown_permitted = scope.tag(
            "PermittedSpeed", REAL, "On the service brake's curve", unit="m/s", span=span
        )
        self._shown_demand = scope.tag(
            "Demand", REAL, "From -1, full brake, to 1, full traction", safe=-1, span=(-1, 1)
        )
        self._manual = scope.tag("Manual", BOOL, "A driver gives the demand")
        self._hold = scope.request(
            "Hold", BOOL, "Brings the train to a stand with the service brake", restrictive=True
        )
        self._demand = _FULL_BRAKE
        self._permitted = 0.0

    def step(self) -> None:
        known = not self.position_unknown()
        self._permitted = self._on_curve(self._curves.service, _SERVICE_TOLERANCE) if known else 0.0
        self.machine.step()
        state, manual = self.machine.state, self.driver()
        self._demand = self._drive(manual) if state == State.NORMAL and not self._hold.value else _FULL_BRAKE
        self._traction.value, self._brake.value = max(self._demand, 0.0), max(-self._demand, 0.0)
        self._release.value = state != State.EMERGENCY_BRAKE
        self._speed.value, self._shown_demand.value = self._odometry.speed, self._demand
        self._shown_permitted.value = min(self._permitted, self._train.settings.speed)
        self._manual.value = manual is not None

    def position_unknown(self) -> bool:
        return not self._odometry.known or self._train.book is None

    def above_emergency_curve(self) -> bool:
        allowed = self._on_curve(self._curves.emergency, _EMERGENCY_TOLERANCE)
        return not self._odometry.standing and self._odometry.speed > allowed

    def above_service_curve(self) -> bool:
        """Traction goes on acting until the brake does."""
        gain = max(self._demand, 0.0) * self._train.settings.acceleration * self._curves.emergency.reaction
        return not self._odometry.standing and self._odometry.speed + gain > self._permitted

    def back_on_driving_curve(self) -> bool:
        return self._odometry.standing or self._odometry.speed <= self._on_curve(self._curves.driving)

    def standing_and_located(self) -> bool:
        return self._odometry.standing and not self.position_unknown()

    def _check_outputs(self) -> None:
        settings = self._train.settings
        for point, output in ((settings.traction, self._traction), (settings.brake, self._brake)):
            if output.tag.type not in (REAL, LREAL):
                raise WiringError(
                    f"{point} must take values from 0 to 1", "give it a scale, or a float type", point
                )
        for point, tag in (
            (settings.traction, self._traction.tag),
            (settings.emergency_release, self._release.tag),
        ):
            if any(tag.safe_bytes):
                raise WiringError(f"the safe value of {point} must be off", "remove its safe value", point)

    def _on_curve(self, curve: Curve, tolerance: float = 0.0) -> float:
        """The speed that a curve allows now, with the front as far on as it can be."""
        front = self._odometry.front + self._train.settings.uncertainty
        return self._allowed(curve, front, self._train.authority.end, tolerance)

    def _allowed(self, curve: Curve, front: float, end: float, tolerance: float) -> float:
        """The highest speed at `front` that keeps every limit under and ahead, and stops by `end`."""
        train = self._train
        allowed = min(train.settings.speed + tolerance, curve.speed(end - front))
        for start, until, limit in train.book.restrictions if train.book else ():
            if until > train.tail and limit + tolerance < allowed:
                allowed = min(allowed, curve.speed(start - front, limit + tolerance))
        return allowed

    def _drive(self, manual: float | None) -> float:
        """Aim for the driving curve's speed one reaction time ahead. A driver can only ask for less."""
        train, speed, book = self._train, self._odometry.speed, self._train.book
        assert book
        aim = train.authority.end - train.settings.uncertainty - DRAW_UP
        if manual is None:
            aim = min(aim, book.route.berth)
        if aim - self._odometry.front < _CLOSE_ENOUGH:
            return _FULL_BRAKE
        lag = self._curves.emergency.reaction
        target = self._allowed(
            self._curves.driving, self._odometry.front + speed * lag, aim, _DRIVING_TOLERANCE
        )
        full_rate = train.settings.acceleration if target > speed else train.settings.service_brake
        demand = (target - speed) / lag / full_rate
        if manual is not None:
            demand = min(demand, manual) if -1 <= manual <= 1 else _FULL_BRAKE
        return min(max(demand, _FULL_BRAKE), 1.0)
