"""The keys of `railplc.toml` that every controller has."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from ladder.program import Counters
from plc.scan.controller import DEFAULT_WATCHDOG
from plc.scan.scan import MILLISECOND
from plc.settings import Duration, Name, Settings

FORMAT = 1
DEFAULT_PERIOD = 10 * MILLISECOND
SHORTEST_PERIOD = MILLISECOND // 10

FileNames = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda names: [names] if isinstance(names, str) else names),
    WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}}),
]
"""One name, or a list."""


def _not_too_short(period: int) -> int:
    if period < SHORTEST_PERIOD:
        raise ValueError("the shortest period is 0.1ms")
    return period


class Sections(Settings):
    format: Literal[1] = 1
    """The version of this file's format."""
    name: Name | None = None
    """The controller's name, as in its OPC UA namespace. By default, the folder's."""
    programs: FileNames = ()
    """Program files (.st, .ld, .il, .xml), relative to this file."""
    period: Annotated[Duration, AfterValidator(_not_too_short)] | None = None
    """Time from one scan to the next. By default, the greatest common divisor of the task intervals."""
    counters: Counters = Counters.TYPE_LIMIT
    """Whether counters count on to their type's limit, or stop at the preset as OpenPLC's do."""
    watchdog: Duration = DEFAULT_WATCHDOG
    """The processor time after which a task or a safety function's step is ended as endless."""
    silence: Duration = 500 * MILLISECOND
    """How long the scan or the field process may be silent before it counts as lost. At least 3 periods."""
    retain_interval: Duration = 100 * MILLISECOND
    """How often RETAIN variables are stored, if they have changed."""
    realtime: bool = True
    """Whether to ask for real-time priority and locked memory."""
