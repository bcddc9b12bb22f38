"""The Modbus server's process."""

import asyncio
import ipaddress
from importlib.metadata import version

from gateway.modbus.functions import Unit
from gateway.modbus.protocol import Identifier
from gateway.modbus.registers.spare import SpareMemory
from gateway.modbus.registers.unit import ControllerUnit
from gateway.modbus.rtu_server import RtuServer
from gateway.modbus.server import Admission, TcpServer
from plc.endpoint import Endpoint
from railplc.project.modbus import ALLOW_HINT, Sections
from railplc.runtime.site import CannotServe, Hosted, Site

_UNADDRESSED = (0, 255)
"""The unit ids by which a TCP client means whatever is at that address."""
_LONGEST_NAME = 62


async def serve(site: Site) -> None:
    settings = site.controllers[0].project.sections(Sections).modbus
    if exposure := settings.exposure(site.endpoint):
        raise CannotServe(f"{exposure}: {ALLOW_HINT}")
    units = {unit_id: _unit(hosted) for unit_id, hosted in enumerate(site.controllers, settings.unit)}
    allowed = [ipaddress.ip_network(network) for network in settings.allow]
    admission = Admission(allowed, settings.max_connections, settings.idle_timeout)
    tcp = TcpServer(dict.fromkeys(_UNADDRESSED, units[settings.unit]) | units, admission)
    rtu = None
    if route := settings.serial_route():
        rtu = RtuServer(units, route)
        try:
            rtu.open()
        except OSError as error:
            raise CannotServe(f"the Modbus server cannot open {route}: {error}") from None
    try:
        if site.endpoint:
            site.ready(str(Endpoint(site.endpoint.host, await tcp.start(*site.endpoint))))
        else:
            site.ready(str(route))
        await (rtu.serve() if rtu else asyncio.Event().wait())
    finally:
        await tcp.close()


def _unit(hosted: Hosted) -> Unit:
    identity: dict[int, str] = {
        Identifier.VENDOR: "railplc",
        Identifier.PRODUCT_CODE: "railplc",
        Identifier.REVISION: version("railplc"),
        Identifier.APPLICATION: hosted.project.name[:_LONGEST_NAME],
    }
    read_only = hosted.project.sections(Sections).modbus.read_only
    return ControllerUnit(hosted.access, identity, SpareMemory(hosted.spare), read_only=read_only)
