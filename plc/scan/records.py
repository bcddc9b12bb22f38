"""What must outlast a restart. The scan hands records over, and hears later that they are on disk."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Record(NamedTuple):
    ticket: int
    key: str
    value: Any
    """Plain JSON data, or None to delete the key."""


class Records:
    """The records of one scan are stored all or not at all, and scans are stored in order."""

    def __init__(self, stored: Mapping[str, Any]) -> None:
        self._values = dict(stored)
        self.unsent: list[Record] = []
        self._confirmed = 0
        self.ticket = 0
        """The newest ticket given out."""
        self.failure = ""
        """Why storage is failing. While it is, refuse whatever would need a new record."""

    def get(self, key: str) -> Any:
        """Return the newest value, confirmed or not, or None."""
        return self._values.get(key)

    def under(self, prefix: str) -> dict[str, Any]:
        """Return the values whose keys have a prefix, by the rest of the key."""
        return {key[len(prefix) :]: value for key, value in self._values.items() if key.startswith(prefix)}

    def put(self, key: str, value: Any) -> int:
        """Store a value that will not be changed in place, and return a ticket for `is_stored`."""
        self.ticket += 1
        self.unsent.append(Record(self.ticket, key, value))
        if value is None:
            self._values.pop(key, None)
        else:
            self._values[key] = value
        return self.ticket

    def is_stored(self, ticket: int) -> bool:
        return ticket <= self._confirmed

    def confirm(self, ticket: int) -> None:
        """Note that this record, and all before it, are on disk."""
        self._confirmed = max(self._confirmed, ticket)

    def take_unsent(self) -> list[Record]:
        unsent, self.unsent = self.unsent, []
        return unsent
