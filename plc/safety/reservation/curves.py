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
        # The longer reactions keep the curves apart at low speed, and where the two brakes are equal.
        return cls(
            driving=Curve(0.8 * settings.service_brake, 1.6 * reaction),
            service=Curve(settings.service_brake, 1.3 * reaction),
            emergency=Curve(settings.emergency_brake, reaction),
        )
