import contextlib
import math
import time
from datetime import datetime
from typing import Annotated

import typer

from plc.scan.events import printable
from plc.scan.scan import MILLISECOND, SECOND
from railplc.commands.options import HERE, StateOption, TargetOption, duration_option
from railplc.commands.running import connect, reading_line, split_target
from railplc.virtual.stimulus import split_names

_USUAL_INTERVAL = 100 * MILLISECOND


def command(
    tags: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TARGET] TAG", help="Tags, addresses or paths. By default all."),
    ] = None,
    target: TargetOption = HERE,
    state: StateOption = None,
    once: Annotated[bool, typer.Option("--once", help="Print the values and exit.")] = False,
    every: Annotated[int | None, duration_option("How often to look. By default 100ms.")] = None,
    seconds: Annotated[
        float, typer.Option(min=0, metavar="N", show_default=False, help="Stop after this long.")
    ] = math.inf,
) -> None:
    """Print a running controller's values, and then each change."""
    target, tags = split_target(tags, target)
    names = [name for given in tags for name in split_names(given)]
    end = time.monotonic() + (0 if once else seconds)
    last: dict[str, str] = {}
    with connect(target, state) as connection, contextlib.suppress(KeyboardInterrupt):
        while True:
            clock = "" if once else datetime.now().time().isoformat("milliseconds") + " "
            for reading in connection.ask("read", tags=names):
                if last.get(reading["name"]) != (line := reading_line(reading)):
                    print(clock + printable(line), flush=True)
                    last[reading["name"]] = line
            if time.monotonic() >= end:
                return
            time.sleep((every or _USUAL_INTERVAL) / SECOND)
