import json
from datetime import UTC, datetime
from typing import Annotated

import typer

from opcua_model.archive import ArchiveError
from plc.scan.events import Event
from plc.scan.scan import SECOND
from railplc.commands._running import HERE, RunningTarget
from railplc.commands.options import StateOption
from railplc.failure import Failure
from railplc.history.reader import History
from railplc.history.schema import AUDITED
from railplc.project.target import default_state


def command(
    target: RunningTarget = HERE,
    state: StateOption = None,
    last: Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="How many entries.")] = 100,
    everything: Annotated[bool, typer.Option("--all", help="Alarms and other events too.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
) -> None:
    """Print the audit log: who commanded what, when, and with what outcome."""
    history = History(state or default_state([target]))
    if not history.path.exists():
        raise Failure(f"there is no {history.path}: no controller has run with this state folder")
    try:
        events = history.events(last, kinds=() if everything else (AUDITED,))
    except ArchiveError as error:
        raise Failure(str(error)) from None
    for event in reversed(events):
        print(_as_json(event) if as_json else _as_text(event))


def _when(event: Event) -> str:
    return datetime.fromtimestamp(event.time / SECOND, UTC).isoformat(timespec="milliseconds")


def _as_json(event: Event) -> str:
    common = {"time": _when(event), "kind": event.kind, "source": event.source, "message": event.message}
    return json.dumps({**common, "severity": event.severity, "details": event.details})


def _as_text(event: Event) -> str:
    """An argument must not be able to forge a line of the log."""
    line = f"{_when(event)}  {event.details.get('origin') or event.source}  {event.message}"
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
