import random
import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from railplc.commands.options import ModbusOption, OpcuaOption, WebOption
from railplc.simulator.journal import Journal
from railplc.simulator.script import read_scenario
from railplc.simulator.simulation import Simulation


def command(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")],
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Reproduces a run. By default, one is drawn and printed.")
    ] = None,
    log: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JSON Lines here.")] = None,
    live: Annotated[bool, typer.Option("--live", help="Use the real clock, sockets and Modbus.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show the controllers' own events too.")] = False,
    modbus: ModbusOption = "off",
    opcua: OpcuaOption = "off",
    web: WebOption = "off",
) -> None:
    """Run a scenario against a simulated plant. Exit 1 if a safety rule was broken."""
    servers = {"modbus": modbus, "opcua": opcua, "web": web}
    if not live and set(servers.values()) != {"off"}:
        raise typer.BadParameter("the servers run only with --live")
    script = read_scenario(scenario)
    seed = random.randrange(1_000_000) if seed is None else seed
    with ExitStack() as stack:
        file = (
            stack.enter_context(log.open("w", encoding="utf-8", buffering=1 if live else -1)) if log else None
        )
        journal = Journal(file, lambda line: print(line, flush=live), verbose)
        print(f"{scenario}, seed {seed}", flush=True)
        if live:
            from railplc.simulator.live.run import run_live  # It needs Linux, and the virtual clock does not.

            breaches = run_live(script, seed, journal, servers)
        else:
            breaches = Simulation(script, seed, journal).finish()
    if breaches:
        again = shlex.join(["railplc", "sim", str(scenario), "--seed", str(seed), *["--live"] * live])
        sys.exit("\n".join([*(f"error: {breach}" for breach in breaches), f"To reproduce it: {again}"]))
    print("No safety rule was broken.")
