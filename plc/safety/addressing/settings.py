"""What a project says about its names, and about being driven remotely."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from plc.safety.addressing.messages import LONGEST_LEASE, SHORTEST_LEASE, EtcsId, IpAddress, RunningNumber
from plc.safety.addressing.names import GREATEST_ID, NameScheme
from plc.scan.scan import SECOND
from plc.settings import Duration, Name, Settings


def _within_limits(lease: int) -> int:
    if not SHORTEST_LEASE <= lease <= LONGEST_LEASE:
        raise ValueError("a lease lasts from 1s to 24h")
    return lease


TypedNumber = Annotated[RunningNumber, BeforeValidator(lambda n: str(n) if type(n) is int else n)]
"""A running number is often written without quotes."""


class Terms(Settings):
    lease: Annotated[Duration, AfterValidator(_within_limits)] = 30 * SECOND
    """How long a registration stands. The train renews it after a third of this."""
    linger: Duration = 300 * SECOND
    """How long a train keeps its number after it has arrived."""


class AddressingSettings(NameScheme, Terms):
    waysides: Mapping[Name, Annotated[int, Field(ge=1, le=GREATEST_ID)]] = Field(default_factory=dict)
    """The ETCS id of each wayside controller, by its name. One that is named here registers trains."""
    engine: EtcsId | None = None
    """The ETCS id of this on-board controller."""
    number: TypedNumber | None = None
    """The running number of every journey for which the driver enters none."""
    address: IpAddress | None = None
    """The address to register. By default, the one from which this host reaches the name server."""
    balise: str | None = None
    """An input with the ETCS id of the area's controller, from the last balise. 0 is outside any area."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(set(self.waysides.values())) < len(self.waysides):
            raise ValueError("two waysides have the same ETCS id")
        for key in ("number", "address", "balise"):
            if self.engine is None and getattr(self, key) is not None:
                raise ValueError(f"{key} is for a train, which also needs engine")
        return self


class DrivingLimits(Settings):
    timeout: Duration = SECOND
    """How long after the remote driver's last heartbeat the brake is applied."""
    picture_age: Duration = SECOND
    """How old the picture that the driver sees may be, from the camera to the heartbeat's arrival."""
