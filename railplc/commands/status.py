from collections.abc import Iterator
from typing import Annotated, Any

import typer

from plc.scan.events import printable
from plc.scan.status import ScanState
from railplc.commands.options import HERE, OptionalTarget, StateOption, TargetOption
from railplc.commands.running import connect, reading_line
from railplc.reports.encoding import to_json

_LONGEST_LIST = 40
_TIMES = {"duration": "scan time", "lateness": "lateness"}
_READINGS = {"forced": "forced", "bad_points": "points that cannot be used", "states": "states"}


def command(
    named: OptionalTarget = None,
    target: TargetOption = HERE,
    state: StateOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it all as JSON.")] = False,
) -> None:
    """Show a running controller's scan, alarms, forces and states. Exit 1 if it has faulted or stopped."""
    with connect(named or target, state) as connection:
        status = connection.ask("status")
    print(to_json(status) if as_json else "\n".join(map(printable, _lines(status))))
    if status["state"] != ScanState.RUNNING:
        raise typer.Exit(1)


def _lines(status: dict[str, Any]) -> Iterator[str]:
    yield f"{status['name']}: {status['state']}" + (f" at {status['fault']}" if status["fault"] else "")
    priority = "real-time" if status["realtime"] else "normal"
    scans = f"{status['scan']} scans of {status['period'] * 1e3:g} ms"
    yield f"  {scans} at {priority} priority, {status['missed']} missed"
    for key, title in _TIMES.items():
        yield f"  {title} {status[key]['p50'] * 1e6:.0f} us, at most {status[key]['max'] * 1e6:.0f} us"
    yield from _section("alarms", [_alarm_line(alarm) for alarm in status["alarms"]])
    for key, title in _READINGS.items():
        yield from _section(title, [reading_line(reading) for reading in status[key]])


def _alarm_line(alarm: dict[str, Any]) -> str:
    state = "active" if alarm["active"] else "cleared"
    return (
        f"{alarm['name']} ({state}{'' if alarm['acknowledged'] else ', unacknowledged'}): {alarm['message']}"
    )


def _section(title: str, rows: list[str]) -> list[str]:
    if len(rows) > _LONGEST_LIST:
        rows = [*rows[:_LONGEST_LIST], f"and {len(rows) - _LONGEST_LIST} more, which --json lists"]
    return [f"{title}:", *(f"  {row}" for row in rows)] if rows else []
