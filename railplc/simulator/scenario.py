"""The scenario file."""

import re
from enum import StrEnum
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ladder.diagnostics import did_you_mean
from plc.safety.composition.unit import MAX_UNITS
from plc.scan.scan import MILLISECOND
from plc.settings import Duration, Instant, Settings
from railplc.simulator.naming.scenario import NamingKeys
from railplc.simulator.railway.scenario import JourneyKeys, RailwayKeys


class Cause(StrEnum):
    COUPLER_OPEN = "coupler-open"
    LINK_DOWN = "link-down"
    END_SWITCH_OPEN = "end-switch-open"
    END_SWITCH_CLOSED = "end-switch-closed"
    SOURCE_DEAD = "source-dead"
    DETECTOR_DEAD = "detector-dead"
    DETECTOR_LYING = "detector-lying"
    LINE_BROKEN = "line-broken"
    CONTACT_BROKEN = "contact-broken"
    NETWORK_DOWN = "network-down"
    POINTS_STUCK = "points-stuck"
    POINTS_TRAILED = "points-trailed"


def _text(value: Any) -> Any:
    """A train's number, or the id of points, is often written without quotes."""
    return str(value) if type(value) is int else value


def _places(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


def _cause(value: Any) -> Any:
    if isinstance(value, str) and value not in list(Cause):
        hint = did_you_mean(value, Cause) or f"the causes are {', '.join(Cause)}"
        raise ValueError(f"there is no cause {value}: {hint}")
    return value


def _two(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("it should be a list of two")
    return value


def _unit_entry(entry: str) -> str:
    if not re.fullmatch(r"~?\w[\w-]{0,22}", entry, re.ASCII):
        raise ValueError(
            f"{entry!r} is not a unit: use up to 23 of A-Z, a-z, 0-9, _ and -, after ~ if reversed"
        )
    return entry


def _some_method(methods: tuple[str, ...]) -> tuple[str, ...]:
    if not methods:
        raise ValueError("name at least one of handshake, chain and voltage")
    return methods


Text = Annotated[str, BeforeValidator(_text)]
Pair = Annotated[tuple[Text, Text], BeforeValidator(_two)]
Probability = Annotated[float, Field(ge=0, le=1)]
UnitEntry = Annotated[Text, AfterValidator(_unit_entry)]
Method = Literal["handshake", "chain", "voltage"]
Side = Literal["front", "rear"]


class Conditions(Settings):
    """What every link does to each datagram."""

    loss: Probability = 0
    duplicate: Probability = 0
    corrupt: Probability = 0
    delay: Annotated[tuple[Instant, Instant], BeforeValidator(_two)] = (0, 0)
    """The least and the most."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.delay[0] > self.delay[1]:
            raise ValueError("the delay is [least, most]")
        return self


class Train(JourneyKeys):
    units: Annotated[tuple[UnitEntry, ...], Field(max_length=MAX_UNITS)] = ()
    """In order, `~` marking a reversed unit."""
    no_computer: tuple[Text, ...] = ()
    cars: dict[str, Annotated[tuple[Side, ...], Field(min_length=1, max_length=9)]] = Field(
        default_factory=dict
    )
    """For a unit that has not the usual two cars: the way each car's source points, from front to rear."""

    @property
    def unit_ids(self) -> list[str]:
        return [entry.removeprefix("~") for entry in self.units]


_ACTIONS = (
    *("couple", "split", "crash", "restart", "fault", "repair"),
    *("pause", "resume", "partition", "heal", "drift", "call"),
)
_COMPANIONS = {
    "announced": ("split",),
    "where": ("fault", "repair", "call"),
    "ppm": ("drift",),
    "volts": ("fault",),
    "arguments": ("call",),
}


class Event(Settings):
    at: Instant = 0
    couple: Pair | None = None
    """Two ends, such as `C.rear` and `D.front`."""
    split: Pair | None = None
    """Two neighbouring units."""
    announced: bool = False
    crash: Text | None = None
    restart: Text | None = None
    fault: Annotated[Cause, BeforeValidator(_cause)] | None = None
    repair: Annotated[Cause, BeforeValidator(_cause)] | None = None
    where: Annotated[tuple[Text, ...], BeforeValidator(_places)] = ()
    volts: Annotated[tuple[float, float], BeforeValidator(_two)] = (20.0, 7.0)
    """What a lying detector gives as V1 and V2, whatever is on the line."""
    pause: Text | None = None
    resume: Text | None = None
    partition: Pair | None = None
    """From now on, nothing that the first controller sends reaches the second."""
    heal: Pair | None = None
    drift: Text | None = None
    ppm: Annotated[float, Field(gt=-500_000, lt=500_000)] = 0
    """How fast the drifting controller's clock runs, in parts per million."""
    call: str | None = None
    """A command that an operator gives the controller `where`."""
    arguments: dict[str, str | int | float | bool] = Field(default_factory=dict)

    @property
    def action(self) -> str:
        return next(action for action in _ACTIONS if getattr(self, action) is not None)

    @property
    def cause(self) -> Cause | None:
        return self.fault or self.repair

    def __str__(self) -> str:
        target = getattr(self, self.action)
        words = [self.action, " and ".join(target) if isinstance(target, tuple) else target]
        if self.partition or self.heal:
            words[1] = "from {} to {}".format(*target)
        if self.where:
            words.append(f"at {' and '.join(self.where)}")
        if self.split:
            words.append("(announced)" if self.announced else "(unannounced)")
        if self.drift:
            words.append(f"by {self.ppm:+g} ppm")
        return " ".join(words)

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if sum(getattr(self, action) is not None for action in _ACTIONS) != 1:
            raise ValueError(f"an event has exactly one of {', '.join(_ACTIONS)}")
        for key, actions in _COMPANIONS.items():
            if key in self.model_fields_set and self.action not in actions:
                raise ValueError(f"{key} goes with {' or '.join(actions)}")
        if self.action in _COMPANIONS["where"] and not self.where:
            raise ValueError(f"{self.action} needs where")
        return self


class TimedEvent(Event):
    """In a file, an event must say when it happens."""

    at: Instant


class Scenario(RailwayKeys):
    format: Literal[1] = 1
    duration: Duration
    period: Duration = 10 * MILLISECOND
    methods: Annotated[tuple[Method, ...], AfterValidator(_some_method)] = ("handshake", "chain", "voltage")
    network: Conditions = Conditions()
    naming: NamingKeys | None = None
    """With this table, trains register their numbers with the name service."""
    train: Annotated[tuple[Train, ...], Field(min_length=1)]
    event: tuple[TimedEvent, ...] = ()

    @property
    def units(self) -> list[str]:
        return [unit for train in self.train for unit in train.unit_ids]

    @property
    def computers(self) -> list[str]:
        """The units that have a computer."""
        return [unit for train in self.train for unit in train.unit_ids if unit not in train.no_computer]
