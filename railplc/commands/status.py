import json
from pathlib import Path
from typing import Annotated, Any

import typer

from railplc.commands._running import HERE, RunningTarget, connect, shown
from railplc.commands.options import StateOption

_LONGEST_LIST = 40


def command(
    folder: Annotated[Path | None, typer.Argument(metavar="[TARGET]", help="The same as --target.")] = None,
    target: RunningTarget = HERE,
    state: StateOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it all as JSON.")] = False,
) -> None:
    """Show the scan, states, alarms and forces of a running controller. Exit 1 unless it is running."""
    with connect(folder or target, state) as connection:
        status = connection.ask("status")
    print(json.dumps(status) if as_json else "\n".join(_lines(status)))
    if status["scan"]["State"] != "running":
        raise typer.Exit(1)


def _lines(status: dict[str, Any]) -> list[str]:
    scan = status["scan"]
    priority = "real-time" if scan["Realtime"] else "normal"
    lines = [
        f"{status['name']}: {scan['State']}" + (f" at {scan['Fault']}" if scan["Fault"] else ""),
        f"  {scan['Count']} scans of {scan['Period'] / 1e6:g} ms, {scan['Missed']} missed",
        f"  {priority} priority",
        f"  scan time {scan['Duration'] / 1e3:.0f} us, at most {scan['MaxDuration'] / 1e3:.0f} us",
        f"  lateness {scan['Lateness'] / 1e3:.0f} us, at most {scan['MaxLateness'] / 1e3:.0f} us",
    ]
    lines += _section("alarms", [_alarm(alarm) for alarm in status["alarms"]])
    for title, key in (
        ("forced", "forced"),
        ("points that are not good", "bad_points"),
        ("states", "states"),
    ):
        lines += _section(title, [f"{reading['tag']} = {shown(reading)}" for reading in status[key]])
    return lines


def _alarm(alarm: dict[str, Any]) -> str:
    state = ("active" if alarm["Active"] else "cleared") + (
        "" if alarm["Acknowledged"] else ", unacknowledged"
    )
    return f"{alarm['name']} ({state}): {alarm['Message']}"


def _section(title: str, rows: list[str]) -> list[str]:
    if len(rows) > _LONGEST_LIST:
        rows = [*rows[:_LONGEST_LIST], f"and {len(rows) - _LONGEST_LIST} more, which --json lists"]
    return [f"{title}:", *(f"  {row}" for row in rows)] if rows else []
