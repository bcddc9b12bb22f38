"""What one server takes on. docs/opcua.md states each limit."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from asyncua import ua

from opcua_model.statuses import GOOD, Fault, Status

T = TypeVar("T")

MAX_CONNECTIONS = 200
MAX_SESSIONS = 100
MAX_SUBSCRIPTIONS = 1000
MAX_SUBSCRIPTIONS_OF_SESSION = 250
MAX_MONITORED_ITEMS = 500_000
MAX_EVENT_ITEMS = 2000
"""Each event is offered to every one of them."""
MAX_BACKLOG = 200_000_000
"""Bytes, over all subscriptions, that wait to be sent or acknowledged."""
MAX_QUEUE = 10_000
MAX_OPERATIONS = 100_000
"""Nodes in one request to read, browse or monitor."""
MAX_WRITES = 1000
MAX_CALLS = 100
MAX_HISTORY_NODES = 100
MAX_HISTORY_ENTRIES = 10_000
MAX_BROWSE_POINTS = 100


def within(number: float, least: float, most: float) -> float:
    """Revise what a client has asked for. NaN gives the least."""
    return min(number, most) if number >= least else least


def operations(asked: Sequence[T] | None, limit: int = MAX_OPERATIONS) -> Sequence[T]:
    if not asked:
        raise Fault(Status.BadNothingToDo)
    if len(asked) > limit:
        raise Fault(Status.BadTooManyOperations)
    return asked


def status_of(action: Callable[..., object], *arguments: object) -> Any:
    """Carry out one operation, and return its `ua.StatusCode`."""
    try:
        action(*arguments)
    except Fault as fault:
        return ua.StatusCode(fault.status)
    return ua.StatusCode(GOOD)
