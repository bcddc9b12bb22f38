"""What can be wrong with the voltage line, in words that tell a maintainer where to look."""

from collections.abc import Sequence

from plc.safety.composition.finding import Cause, Fault, Placed


def dead_detector(car: str) -> Fault:
    return Fault(Cause.DETECTOR_DEAD, (car,), f"the detector of car {car} gives no steady reading")


def lying_detector(car: str) -> Fault:
    return Fault(Cause.DETECTOR_DEAD, (car,), f"the detector of car {car} disagrees with its neighbours")


def dead_source(car: str) -> Fault:
    return Fault(Cause.SOURCE_DEAD, (car,), f"the source of car {car} gives no voltage")


def open_end_switch(unit: str, end: str) -> Fault:
    return Fault(Cause.END_SWITCH_OPEN, (f"{unit}.{end}",), f"the end switch at {unit}.{end} does not close")


def broken_line(unit: str, before: str, after: str) -> Fault:
    message = f"the voltage line of unit {unit} is broken between {before} and {after}"
    return Fault(Cause.LINE_BROKEN, (unit,), message)


def open_coupler(before: Placed, after: Placed) -> Fault:
    message = f"the voltage line is open between {_ends(before, after)}"
    return Fault(Cause.COUPLER_OPEN, (before.id, after.id), message)


def closed_end_switch(before: Placed, after: Placed) -> Fault:
    message = f"an end switch is closed, though {_ends(before, after)} are coupled"
    return Fault(Cause.END_SWITCH_CLOSED, (before.id, after.id), message)


def _ends(before: Placed, after: Placed) -> str:
    return f"{before.id}.{before.trailing} and {after.id}.{after.leading}"


def listed(names: Sequence[str]) -> str:
    """Spell `A, B and C`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
