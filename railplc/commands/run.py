import sys

from railplc.commands.options import (
    CountersOption,
    ModbusOption,
    OpcuaOption,
    StateOption,
    Target,
    WebOption,
    load_target,
)
from railplc.project.naming import with_dashboard_at
from railplc.project.target import default_state
from railplc.runtime.compiling import compile_apart
from railplc.runtime.servers import choose_endpoints
from railplc.runtime.supervisor import Runtime


def command(
    target: Target,
    state: StateOption = None,
    modbus: ModbusOption = None,
    opcua: OpcuaOption = None,
    web: WebOption = None,
    counters: CountersOption = None,
) -> None:
    """Run a controller until SIGINT or SIGTERM."""
    project = load_target(target, counters, compiler=compile_apart)
    endpoints = choose_endpoints(project, {"modbus": modbus, "opcua": opcua, "web": web})
    project = with_dashboard_at(project, endpoints.get("web"))
    with Runtime([(project, state or default_state(target))], endpoints) as runtime:
        if not runtime.stopping:
            print(runtime.ready_line, flush=True)
        runtime.run()
    scan = runtime.controllers[0].access
    if runtime.scan_failure or scan.snapshot().value(scan.description.tags["Scan.Fault"]):
        sys.exit(1)
