import csv
import sys
from pathlib import Path
from typing import Annotated

import typer

from ladder.literals import format_value
from plc.scan.tags import UnknownTag
from railplc.commands.options import CountersOption, Target, duration_option, load_target
from railplc.virtual.run import VirtualRun
from railplc.virtual.stimulus import read_stimulus, split_names


def command(
    target: Target,
    scans: Annotated[int, typer.Option(min=0, metavar="N", help="How many scans to run.")],
    watch: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Addresses or paths to print. By default, the programs' variables."),
    ] = None,
    inputs: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Values to write: a scan column, and one for each name."),
    ] = None,
    period: Annotated[int | None, duration_option("Time from one scan to the next.")] = None,
    counters: CountersOption = None,
) -> None:
    """Run on a virtual clock, and print a row of CSV after each scan."""
    run = VirtualRun(load_target(target, counters, period))
    names = [name for given in watch or () for name in split_names(given)] or run.variable_names()
    try:
        cells = [run.controller.cell(name) for name in names]
    except UnknownTag as error:
        sys.exit(f"error: --watch: {error}")
    stimulus = read_stimulus(inputs, run.controller.tags) if inputs else {}
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["scan", *names])
    for scan in range(1, scans + 1):
        for tag, value in stimulus.get(scan, ()):
            run.write(tag, value)
        run.scan()
        if run.fault:
            sys.exit(f"error: {run.fault}, in scan {scan}")
        table.writerow([scan, *(format_value(cell.tag.type, cell.value) for cell in cells)])
