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
    """What the roster, the handshake, the chain and the one answer can find. The voltage method has more."""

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


class Method(Protocol):
    @property
    def finding(self) -> Finding | None:
        """Its latest conclusion, if it has reached one."""
