import json
from typing import Annotated

import typer

from railplc.commands.options import (
    CountersOption,
    ModbusOption,
    OpcuaOption,
    Target,
    WebOption,
    duration_option,
    load_target,
)
from railplc.listening import OFF
from railplc.project.core import SHORTEST_PERIOD
from railplc.runtime.compiling import compile_apart
from railplc.runtime.measuring import measure
from railplc.runtime.servers import choose_endpoints


def command(
    target: Target,
    seconds: Annotated[float, typer.Option(min=0.1, metavar="N", help="How long to run.")] = 10,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    period: Annotated[int | None, duration_option("Time from one scan to the next.")] = None,
    modbus: ModbusOption = OFF,
    opcua: OpcuaOption = OFF,
    web: WebOption = OFF,
    counters: CountersOption = None,
) -> None:
    """Measure the scan on this host. This is a real run, so it drives the project's real outputs."""
    if period and period < SHORTEST_PERIOD:
        raise typer.BadParameter("the shortest period is 0.1ms")
    project = load_target(target, counters, period, compiler=compile_apart)
    figures = measure(
        project, seconds, choose_endpoints(project, {"modbus": modbus, "opcua": opcua, "web": web})
    )
    if as_json:
        print(json.dumps(figures))
        return
    priority = "real-time" if figures["realtime"] else "normal"
    print(
        f"{figures['scans']} scans of {project.period / 1e6:g} ms at {priority} priority, "
        f"{figures['missed']} missed"
    )
    print(f"{'':10}{'median':>10}{'99%':>10}{'most':>10}")
    for title, key in (("scan time", "scan_us"), ("lateness", "late_us")):
        print(f"{title:10}" + "".join(f"{value:10.1f}" for value in figures[key].values()), "us")
    print(f"{'logic':10}{figures['logic_us']:10.2f} us, back to back")
