"""Writing reports as JSON that any reader accepts."""

import json
import math
from collections.abc import Mapping
from typing import Any

from plc.scan.events import Event
from plc.scan.scan import MILLISECOND


def to_json(data: Mapping[str, Any]) -> str:
    """JSON has no NaN and no infinity, so they become null."""
    try:
        return json.dumps(data, allow_nan=False, separators=(",", ":"))
    except ValueError:
        return json.dumps(_finite(data), separators=(",", ":"))


def milliseconds(wall: int) -> int:
    """JavaScript's numbers cannot hold a date in nanoseconds."""
    return wall // MILLISECOND


def event_report(event: Event, *, stored: bool = True) -> dict[str, Any]:
    """An event gets its lasting number only when it is stored."""
    return {
        "number": event.number if stored else None,
        "time": milliseconds(event.time),
        "kind": event.kind,
        "source": event.source,
        "severity": event.severity.name.lower(),
        "message": event.message,
        "details": event.details,
    }


def _finite(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
