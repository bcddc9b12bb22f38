import contextlib
import math
import time
from datetime import datetime
from typing import Annotated

import typer

from plc.scan.scan import SECOND
from railplc.commands._running import HERE, RunningTarget, connect, shown, split_target
from railplc.commands.options import StateOption, duration_option
from railplc.virtual.stimulus import split_names


def command(
    tags: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TARGET] [TAG]...", help="Tags, addresses or paths. By default all."),
    ] = None,
    target: RunningTarget = HERE,
    state: StateOption = None,
    once: Annotated[bool, typer.Option("--once", help="Print the values and exit.")] = False,
    every: Annotated[int | None, duration_option("How often to look. By default 100ms.")] = None,
    seconds: Annotated[
        float, typer.Option(min=0, show_default=False, help="Stop after this long.")
    ] = math.inf,
) -> None:
    """Print the values of a running controller, and then each change."""
    target, tags = split_target(tags, target)
    names = [name for given in tags for name in split_names(given)]
    end = time.monotonic() + (0 if once else seconds)
    last: dict[str, str] = {}
    with connect(target, state) as connection, contextlib.suppress(KeyboardInterrupt):
        while True:
            clock = "" if once else datetime.now().time().isoformat("milliseconds") + " "
            for reading in connection.ask("read", tags=names):
                if last.get(name := reading["tag"]) != (text := shown(reading)):
                    print(f"{clock}{name} = {text}", flush=True)
                    last[name] = text
            if time.monotonic() >= end:
                return
            time.sleep(every / SECOND if every else 0.1)
