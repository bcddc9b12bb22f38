"""Braking curves on level track: a reaction time at constant speed, then constant deceleration."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Curve:
    deceleration: float
    """m/s²"""
    reaction: float
    """Seconds from the need to brake until the brake bites."""

    def distance(self, speed: float) -> float:
        """How far a train runs before it stands."""
        return speed * self.reaction + speed * speed / (2 * self.deceleration)

    def speed(self, distance: float, target: float = 0.0) -> float:
        """The highest speed from which a train is down to `target` within `distance`."""
        lost = self.deceleration * self.reaction
        room = 2 * self.deceleration * max(distance, 0.0)
        return max(target, math.sqrt(lost * lost + target * target + room) - lost)


def running_time(distance: float, speed: float, top_speed: float, acceleration: float) -> float:
    """The least time, in seconds, in which a train now at `speed` covers `distance`."""
    if distance <= 0:
        return 0.0
    top_speed = max(top_speed, speed)
    run_up = (top_speed * top_speed - speed * speed) / (2 * acceleration)
    if distance <= run_up:
        return (math.sqrt(speed * speed + 2 * acceleration * distance) - speed) / acceleration
    return (top_speed - speed) / acceleration + (distance - run_up) / top_speed
