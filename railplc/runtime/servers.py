"""Which servers run, and where."""

import errno
import socket
from collections.abc import Mapping

from plc.endpoint import Endpoint
from railplc.listening import parse_listen
from railplc.project import modbus, opcua, web
from railplc.project.project import Project
from railplc.runtime.site import CannotServe

SERVERS = {"modbus": "the Modbus server", "opcua": "the OPC UA server", "web": "the dashboard"}


def choose_endpoints(project: Project, chosen: Mapping[str, str | None]) -> dict[str, Endpoint]:
    """Return where each server listens: as chosen on the command line, or else as the project says."""
    configured = {
        "modbus": project.sections(modbus.Sections).modbus.listen,
        "opcua": project.sections(opcua.Sections).opcua.listen,
        "web": project.sections(web.Sections).web.listen,
    }
    return {name: at for name in SERVERS if (at := parse_listen(chosen.get(name) or configured[name]))}


def check_endpoints(endpoints: Mapping[str, Endpoint]) -> None:
    """Find a port that is taken before anything starts, so that no output is driven for a moment."""
    probes = []
    try:
        for name, endpoint in endpoints.items():
            try:
                family = socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET
                probes.append(socket.create_server(endpoint, family=family))
            except OSError as error:
                taken = error.errno == errno.EADDRINUSE
                why = "the port is taken" if taken else str(error).partition(" (")[0]
                hint = f"Choose another with --{name} HOST:PORT, or --{name} off"
                raise CannotServe(f"{SERVERS[name]} cannot listen on {endpoint}: {why}. {hint}") from None
    finally:
        for probe in probes:
            probe.close()
