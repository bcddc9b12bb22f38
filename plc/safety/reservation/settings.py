"""What a project says about its train."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from plc.scan.scan import SECOND
from plc.settings import Instant, Name, Settings
from plc.track.layout import Direction, Location

MAX_STOPS = 32

_QUOTED = BeforeValidator(lambda value: str(value) if type(value) is int else value)
"""Ids and running numbers are often written without quotes."""
Text = Annotated[str, _QUOTED]
Number = Annotated[Name, _QUOTED]
Metres = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, lt=1e5)]


class Spot(Settings):
    track: Text
    at: Metres
    """The position of the train's front, in the layout's metres."""

    @property
    def location(self) -> Location:
        return Location(self.track, self.at)


class Start(Spot):
    direction: Direction = Direction.UP
    """`up` is towards rising positions."""


class StopSettings(Spot):
    dwell: Instant = 0
    """How long the train stands there."""


class Performance(Settings):
    """Metres and seconds throughout."""

    acceleration: Positive = 0.8
    service_brake: Positive = 0.8
    """The deceleration that the service brake is sure to give, on the steepest fall of the line."""
    emergency_brake: Positive = 1.2
    margin: Annotated[float, Field(ge=0, lt=1e5)] = 20.0
    """The gap that it keeps from other trains."""

    @model_validator(mode="after")
    def _emergency_brake_is_stronger(self) -> Self:
        if self.emergency_brake < self.service_brake:
            raise ValueError("the emergency brake must be at least as strong as the service brake")
        return self


class TrainSettings(Performance):
    number: Number
    """What its bulletins are signed with, and its name on the ground link."""
    length: Positive
    """Used unless a confirmed composition gives one."""
    speed: Positive
    """Its greatest speed, in m/s."""
    start: Start
    """Where it stands when it first starts, with no journey stored."""
    stops: Annotated[tuple[StopSettings, ...], Field(max_length=MAX_STOPS)] = ()
    """Its first journey. The last stop is the goal."""
    wait_for_departure: bool = False
    """Stand until the command `Train.Depart`."""
    sharing: bool = True
    """False makes every reservation exclusive."""
    reaction: Instant = SECOND
    """From a change of the inputs until the brake acts fully. Two scan periods are added to it."""
    uncertainty: Annotated[float, Field(ge=0, le=100)] = 1.0
    """The most by which the odometer can be wrong, in metres."""
    odometer: str
    """An input: the distance run, in metres. It must not start again when the controller does."""
    speedometer: str
    """An input, in m/s."""
    traction: str
    """An output, from 0 to 1."""
    brake: str
    """An output for the service brake, from 0 to 1."""
    emergency_release: str
    """An output that holds the emergency brake off."""
