"""The three braking curves of a train, from the gentlest to the last resort."""

from typing import NamedTuple

from plc.safety.reservation.settings import TrainSettings
from plc.scan.scan import SECOND
from plc.track.braking import Curve


class Curves(NamedTuple):
    driving: Curve
    """What automatic driving follows, so that supervision never has to step in."""
    service: Curve
    """The emergency brake is still in hand here, should the service brake fail."""
    emergency: Curve

    @classmethod
    def of(cls, settings: TrainSettings, period: int) -> "Curves":
        reaction = (settings.reaction + 2 * period) / SECOND
        return cls(
            Curve(0.8 * settings.service_brake, 1.6 * reaction),
            Curve(settings.service_brake, 1.3 * reaction),
            Curve(settings.emergency_brake, reaction),
        )
