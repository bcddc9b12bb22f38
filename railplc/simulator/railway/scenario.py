"""The railway's keys of a scenario."""

from typing import Annotated

from pydantic import BeforeValidator

from plc.settings import Name, Settings


class RailwayKeys(Settings):
    layout: str | None = None
    """A track file, relative to the scenario."""
    sharing: bool = True
    """False makes every reservation exclusive."""


class JourneyKeys(Settings):
    number: Annotated[Name, BeforeValidator(str)] | None = None
    """The running number of a train that moves."""
