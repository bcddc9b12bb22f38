"""All that a function knows of the world during one scan."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

from plc.scan.events import Detail, Event, Severity
from plc.scan.records import Records

MILLISECOND = 1_000_000
SECOND = 1_000_000_000
LONG_AGO = -(1 << 62)
"""Earlier than any scan: the time of what has never happened."""


class Datagram(NamedTuple):
    link: str
    """Which of the controller's links it travels on, such as `general` or `front`."""
    payload: bytes
    peer: str = ""
    """The address that it came from or goes to. Empty sends it to everyone on the link."""


class Scan:
    """One object serves every scan of a controller, so functions may keep it."""

    def __init__(self, period: int, stored: Mapping[str, Any], random: Random) -> None:
        self.period = period
        self.random = random
        self.records = Records(stored)
        self.now = 0
        """Monotonic nanoseconds from an arbitrary origin. It means nothing before the first scan."""
        self.wall = 0
        """Wall-clock nanoseconds, for timestamps only: it may jump."""
        self.received: Sequence[Datagram] = ()
        self.outbox: list[Datagram] = []
        self.events: list[Event] = []
        self._events_logged = 0

    def send(self, link: str, payload: bytes, peer: str = "") -> None:
        self.outbox.append(Datagram(link, payload, peer))

    def log(
        self, kind: str, source: str, message: str, severity: Severity = Severity.INFO, **details: Detail
    ) -> None:
        self._events_logged += 1
        self.events.append(Event(self._events_logged, self.wall, kind, source, message, severity, details))
