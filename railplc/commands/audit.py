from datetime import UTC, datetime
from typing import Annotated

import typer

from opcua_model.archive import ArchiveError
from plc.scan.events import Event, printable
from plc.scan.scan import SECOND
from railplc.commands.options import HERE, OptionalTarget, StateOption, TargetOption, state_folder
from railplc.failure import Failure
from railplc.history.reader import History
from railplc.history.schema import AUDITED
from railplc.reports.encoding import event_report, to_json


def command(
    named: OptionalTarget = None,
    target: TargetOption = HERE,
    state: StateOption = None,
    last: Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="How many entries.")] = 100,
    everything: Annotated[bool, typer.Option("--all", help="Alarms and other events too.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
) -> None:
    """Print who commanded what, when, and with what outcome."""
    history = History(state_folder(named or target, state))
    if not history.path.exists():
        raise Failure(f"there is no {history.path}: no controller has run with this state folder")
    try:
        events = history.events(last, kinds=() if everything else (AUDITED,))
    except ArchiveError as error:
        raise Failure(str(error)) from None
    for event in reversed(events):
        print(to_json(event_report(event)) if as_json else printable(_line(event)))


def _line(event: Event) -> str:
    when = datetime.fromtimestamp(event.time / SECOND, UTC).isoformat(timespec="milliseconds")
    return f"{when}  {event.details.get('origin') or event.source}  {event.message}"
