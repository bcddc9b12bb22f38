"""What a controller tells the outside besides its values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum


class Severity(IntEnum):
    """On OPC UA's scale of 1 to 1000."""

    INFO = 100
    WARNING = 500
    FAULT = 800
    EMERGENCY = 1000


Detail = str | int | float | bool


@dataclass(frozen=True, slots=True)
class Event:
    number: int
    """Counts from 1 after each start, so that a reader can tell what it has missed."""
    time: int
    """Wall-clock nanoseconds."""
    kind: str
    """`transition`, `alarm`, `command`, or a function's own word such as `reservation`."""
    source: str
    message: str
    severity: Severity = Severity.INFO
    details: Mapping[str, Detail] = field(default_factory=dict)


def printable(text: str) -> str:
    """Escape control characters, with which a client's text could forge a line or steer a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
