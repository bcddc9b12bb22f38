"""The `[opcua]` table: where the OPC UA server listens, and who may connect."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from plc.endpoint import Endpoint
from plc.settings import Settings
from railplc.listening import Listen
from railplc.project.part import Files


def _advertised(text: str) -> str:
    endpoint = Endpoint.parse(text.removeprefix("opc.tcp://").removesuffix("/"))
    if (
        not endpoint.port
        or endpoint.host in ("0.0.0.0", "::")
        or not re.fullmatch(r"[\w.:-]+", endpoint.host)
    ):
        raise ValueError("this must be a name or an address that clients can connect to, with its port")
    return str(endpoint)


class OpcuaSettings(Settings):
    listen: Listen = "127.0.0.1:4840"
    """HOST:PORT, or off."""
    advertise: Annotated[str, AfterValidator(_advertised)] | None = None
    """HOST:PORT as clients reach it through NAT or from outside a container."""
    unencrypted: bool | None = None
    """Whether clients may connect with no encryption and no certificate. By default only on loopback."""
    anonymous: bool | None = None
    """Whether clients may view without a login. By default only on loopback."""

    @property
    def advertised(self) -> Endpoint | None:
        return Endpoint.parse(self.advertise) if self.advertise else None


class Sections(Settings):
    opcua: OpcuaSettings = Field(default_factory=OpcuaSettings)


def read(sections: Sections, files: Files) -> None:
    """Its settings need no file, and give the scan nothing."""
