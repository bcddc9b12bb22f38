"""The `[naming]` table of a scenario."""

from collections.abc import Mapping

from pydantic import Field

from plc.safety.addressing.settings import Terms
from plc.safety.reservation.settings import Number, Spot, Text
from plc.settings import Instant


class Obstacle(Spot):
    """A fallen tree. Only the camera sees it."""

    appears: Instant = 0
    cleared: Instant | None = None

    def lies(self, now: int) -> bool:
        return self.appears <= now and (self.cleared is None or now < self.cleared)


class NamingKeys(Terms):
    entered: Mapping[Number, Instant] = Field(default_factory=dict)
    """When each train's driver enters its number, if not at time 0."""
    direct: tuple[Number, ...] = ()
    """The trains that read no balises, and so register themselves."""
    uncovered: tuple[Text, ...] = ()
    """The tracks that lie outside any area."""
    obstacles: tuple[Obstacle, ...] = ()
