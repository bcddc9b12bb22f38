"""What a method tells the one answer."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple, Protocol

from plc.safety.composition.unit import End


class Placed(NamedTuple):
    """A unit or a car in a list."""

    id: str
    reversed: bool = False
    """Whether its front points away from the start of the list."""

    def __str__(self) -> str:
        return f"~{self.id}" if self.reversed else self.id

    @property
    def leading(self) -> End:
        """Its end that is nearer the start of the list."""
        return End.REAR if self.reversed else End.FRONT

    @property
    def trailing(self) -> End:
        return self.leading.opposite


Order = tuple[Placed, ...]


def turned(order: Sequence[Placed]) -> Order:
    """List the same train from its other end."""
    return tuple(Placed(placed.id, not placed.reversed) for placed in reversed(order))


def is_backwards(order: Sequence[Placed]) -> bool:
    """A train is listed from the end unit with the lower id, and a lone unit from its front."""
    return order[0].reversed if len(order) == 1 else order[0].id > order[-1].id


def spell(order: Iterable[Placed]) -> str:
    return " ".join(map(str, order))


class Cause(StrEnum):
    # Found from the units' reports and the coupling links.
    LINK_DOWN = "link-down"
    NETWORK_DOWN = "network-down"
    NOBODY_BEHIND = "nobody-behind"
    UNIT_SILENT = "unit-silent"
    COUPLER_UNKNOWN = "coupler-unknown"
    COUPLER_CONTRADICTED = "coupler-contradicted"
    TWO_NEIGHBOURS = "two-neighbours"
    DUPLICATE_ID = "duplicate-id"
    RING = "ring"
    LEFT_OVER = "left-over"
    CHAIN_BROKEN = "chain-broken"
    DISAGREEMENT = "disagreement"
    TOO_LONG = "too-long"

    # Found on the voltage line.
    COUPLER_OPEN = "coupler-open"
    END_SWITCH_OPEN = "end-switch-open"
    END_SWITCH_CLOSED = "end-switch-closed"
    LINE_BROKEN = "line-broken"
    SOURCE_DEAD = "source-dead"
    SOURCE_STUCK = "source-stuck"
    DETECTOR_DEAD = "detector-dead"
    CAR_UNHEARD = "car-unheard"
    JOINT_UNPROVED = "joint-unproved"
    READINGS_UNDECIDED = "readings-undecided"
    NO_READINGS = "no-readings"
    LINE_TOO_LONG = "line-too-long"


class Fault(NamedTuple):
    cause: str
    where: tuple[str, ...]
    """Units, ends or cars. Empty if the fault could not be located."""
    message: str
    """What a maintainer should look at."""


class Finding(NamedTuple):
    formation: int
    """The roster's fingerprint when the method began. The finding says nothing of any other formation."""
    units: Order = ()
    """From either end. Empty if the method cannot decide, and then the faults say why."""
    faults: tuple[Fault, ...] = ()

    @property
    def is_unexplained(self) -> bool:
        """It has no order, and no known reason to have none. So it may have seen what the others miss."""
        causes = {fault.cause for fault in self.faults}
        has_reason = Cause.LINE_TOO_LONG in causes or any(fault.where for fault in self.faults)
        return not self.units and (Cause.CAR_UNHEARD in causes or not has_reason)


class Method(Protocol):
    @property
    def finding(self) -> Finding | None:
        """Its latest conclusion, if it has reached one."""
