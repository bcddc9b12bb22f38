"""The `[modbus]` table: who reaches the controller's Modbus server, and how."""

import ipaddress
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from gateway.modbus.registers.blocks import slot_problems
from gateway.modbus.server import Admission
from plc.endpoint import Endpoint
from plc.scan.description import Item
from plc.scan.scope import WiringError
from plc.settings import Duration, Settings
from railplc.iolist.devices import SerialSettings
from railplc.listening import Listen, parse_listen
from railplc.project import field
from railplc.project.part import Assembly, Files, Part
from railplc.tomlfile import Key

ALLOW_HINT = 'list its clients under [modbus], as in allow = ["192.0.2.0/24"]'


def _network(text: str) -> str:
    ipaddress.ip_network(text)
    return text


class ModbusSettings(SerialSettings):
    listen: Listen = "127.0.0.1:5020"
    """HOST:PORT for Modbus TCP, or off."""
    allow: tuple[Annotated[str, AfterValidator(_network)], ...] = ()
    """The addresses and networks that may connect. By default, only loopback."""
    max_connections: Annotated[int, Field(ge=1, le=512)] = Admission.max_connections
    """How many clients may be connected at once."""
    idle_timeout: Duration = Admission.idle_timeout
    """How long a connection may go without a request."""
    unit: Annotated[int, Field(ge=1, le=247)] = 1
    """Its unit id. Further controllers in the same processes take the following ones."""
    read_only: bool = False
    """Whether to refuse every write."""

    def exposure(self, endpoint: Endpoint | None) -> str:
        """Say why it must not listen there, or nothing."""
        if endpoint is None or endpoint.is_loopback or self.allow:
            return ""
        return f"Modbus has no passwords, so listening on {endpoint} needs an allow-list"


class Sections(Settings):
    modbus: ModbusSettings = Field(default_factory=ModbusSettings)


@dataclass(frozen=True)
class ModbusPart(Part):
    written: dict[str, Any]

    def wire(self, assembly: Assembly) -> None:
        for item, problem in slot_problems(assembly.wiring.items):
            with assembly.at(*_place_of_slot(self.written, item)):
                raise WiringError(problem, "each needs a slot of its own, which fixes its registers")


def _place_of_slot(written: dict[str, Any], item: Item) -> tuple[Key, ...]:
    """An item does not know its table. Take the last with that slot, and if possible with its name."""
    names = {item.path.partition(".")[2], *item.path.split(".")}
    with_slot = [(keys, table) for keys, table in _tables(written) if table.get("slot") == item.slot]
    named = [(keys, t) for keys, t in with_slot if names & {t.get("id"), t.get("name"), *keys[-1:]}]
    candidates = named or with_slot
    return (*candidates[-1][0], "slot") if candidates else ()


def _tables(value: Any, keys: tuple[Key, ...] = ()) -> Iterator[tuple[tuple[Key, ...], dict[str, Any]]]:
    if isinstance(value, dict):
        yield keys, value
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _tables(inner, (*keys, key))


def read(sections: Sections, files: Files) -> Part:
    settings = sections.modbus
    if exposure := settings.exposure(parse_listen(settings.listen)):
        files.error(("modbus", "listen"), exposure, ALLOW_HINT)
    for device in sections.device if isinstance(sections, field.Sections) else ():
        if device.serial and device.serial == settings.serial:
            message = f"{device.serial} is also the port of the device {device.name}"
            files.error(("modbus", "serial"), message, "a port is either a client's or a server's")
    return ModbusPart(files.toml.data)
