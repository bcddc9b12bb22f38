"""The railway's keys of a scenario."""

from typing import Annotated, Literal

from pydantic import Field

from plc.safety.reservation.settings import (
    MAX_STOPS,
    Number,
    Performance,
    Positive,
    Spot,
    Start,
    StopSettings,
)
from plc.settings import Instant, Settings

WAYSIDE = "wayside"
"""The name of the one wayside, and the start of the names of several."""


class RailwayKeys(Settings):
    layout: str | None = None
    """A track file, relative to the scenario."""
    sharing: bool = True
    """False makes every reservation exclusive."""
    waysides: Literal["one", "each"] = "one"
    """One wayside controller for the whole layout, or one for each resource."""


class JourneyKeys(Performance):
    number: Number | None = None
    """The running number of a train that moves."""
    length: Positive | None = None
    """In metres."""
    speed: Positive = 20.0
    """Its greatest speed, in m/s."""
    start: Start | None = None
    """Where its front stands at time 0."""
    stops: Annotated[tuple[StopSettings, ...], Field(max_length=MAX_STOPS - 1)] = ()
    """Where it calls on the way."""
    goal: Spot | None = None
    """Without one, it stays where it is."""
    depart: Instant = 0
    """When it may set off."""

    @property
    def journey(self) -> tuple[Spot, ...]:
        return (*self.stops, self.goal) if self.goal else self.stops
