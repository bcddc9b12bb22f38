"""What can be wrong with the voltage line, in words that tell a maintainer where to look."""

from collections.abc import Sequence
from enum import StrEnum

from plc.safety.composition.finding import Fault


class Cause(StrEnum):
    COUPLER_OPEN = "coupler-open"
    END_SWITCH_OPEN = "end-switch-open"
    END_SWITCH_CLOSED = "end-switch-closed"
    LINE_BROKEN = "line-broken"
    SOURCE_DEAD = "source-dead"
    SOURCE_STUCK = "source-stuck"
    DETECTOR_DEAD = "detector-dead"
    CAR_UNHEARD = "car-unheard"
    JOINT_UNPROVED = "joint-unproved"
    UNDECIDED = "readings-undecided"
    NO_ANSWER = "no-readings"
    TOO_LONG = "too-long"


def dead_detector(car: str) -> Fault:
    return Fault(Cause.DETECTOR_DEAD, (car,), f"the detector of car {car} gives no steady reading")


def lying_detector(car: str) -> Fault:
    return Fault(Cause.DETECTOR_DEAD, (car,), f"the detector of car {car} disagrees with its neighbours")


def dead_source(car: str) -> Fault:
    return Fault(Cause.SOURCE_DEAD, (car,), f"the source of car {car} gives no voltage")


def listed(names: Sequence[str]) -> str:
    """Spell `A, B and C`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
