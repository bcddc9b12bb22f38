"""What the server needs of a controller's history, wherever that is kept."""

from typing import Any, NamedTuple, Protocol

from plc.scan.events import Event
from plc.scan.tags import Quality


class Place(NamedTuple):
    """Entries are ordered by time, and within one instant by their stored number."""

    time: int
    number: int


class StoredValue(NamedTuple):
    number: int
    time: int
    quality: Quality
    value: Any
    """As `DataType.read` gave it."""


class ArchiveError(Exception):
    """The history cannot be read. The message says why."""


class Archive(Protocol):
    """Queries may block. They give what lies strictly between two places, in order from the first."""

    def keeps(self, tag: str) -> bool: ...

    def values_between(self, tag: str, first: Place, last: Place, limit: int) -> list[StoredValue]: ...

    def events_between(self, item: str, first: Place, last: Place, limit: int) -> list[Event]:
        """Return the events of an item and its parts, or of all if it is empty, with their stored numbers."""
