"""The protocol's times, and how they must relate to each other."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from plc.safety.guard import DEFAULT_DRIFT, Waits, outlast
from plc.scan.scan import MILLISECOND, SECOND
from plc.scan.scope import WiringError
from plc.settings import Duration, Settings

DEFAULT_HEARTBEAT = 20 * MILLISECOND


@dataclass(frozen=True, slots=True)
class Times:
    heartbeat: int
    lease: int
    takeover: int
    hold: int
    hold_off: int
    silence: int
    announcement: int

    @property
    def waits(self) -> Waits:
        return Waits(self.takeover, self.hold, self.hold_off)


class TimeSettings(Settings):
    heartbeat: Duration | None = None
    """The longest time between a master's heartbeats. By default 20ms, or two ticks if that is longer."""
    lease: Duration | None = None
    """How long after sending a heartbeat its confirmation lets a master drive. By default 5 heartbeats."""
    hold: Duration | None = None
    """How long a guard keeps its outputs without a master. By default 3 leases."""
    hold_off: Duration | None = None
    """How long a guard initialises. By default a heartbeat more than the standby must wait."""
    silence: Duration | None = None
    """How long a neighbour's guard may be silent before it counts as lost. By default 1.5 leases."""
    delay: Duration | None = None
    """The time that a message may take on the network. By default half a heartbeat."""
    drift: Annotated[float, Field(ge=0, le=0.2)] = DEFAULT_DRIFT
    """The fraction by which any controller's clock may be fast or slow."""
    announcement: Duration = 60 * SECOND
    """How long an announced split stays expected."""

    def times(self, period: int, tick: int) -> Times:
        """Fill in the defaults, or raise WiringError to say which time is too short for the others."""
        heartbeat = self.heartbeat or max(DEFAULT_HEARTBEAT, 2 * tick)
        lease = self.lease or 5 * heartbeat
        delay = self.delay or heartbeat // 2
        # The master ends its lease a scan early, so the guard need not know the master's period.
        takeover = outlast(lease, 0, self.drift, delay)
        times = Times(
            heartbeat,
            lease,
            takeover,
            self.hold or 3 * lease,
            self.hold_off or takeover + heartbeat,
            self.silence or 3 * lease // 2,
            self.announcement,
        )
        round_trip = 2 * (delay + period)
        for name, least, purpose in (
            ("heartbeat", period, "one is sent in a scan at most"),
            ("lease", 2 * heartbeat + round_trip, "it must outlast a lost heartbeat and a round trip"),
            ("hold", takeover + 2 * (heartbeat + round_trip), "the standby must take over within it"),
            ("hold_off", takeover, "a former master must have noticed its loss by then"),
            ("silence", 3 * heartbeat + delay, "lost messages must not cause an emergency stop"),
            ("announcement", times.hold, "every unit must have heard of the split by then"),
        ):
            if (given := getattr(times, name)) < least:
                raise WiringError(
                    f"{name} is {given / MILLISECOND:g}ms, which is too short: {purpose}",
                    f"make it at least {-(-least // MILLISECOND)}ms",
                )
        return times
