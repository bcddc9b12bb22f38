"""The keys of `railplc.toml` for the OPC UA server, and for the history that it serves."""

import re
from collections.abc import Callable
from typing import Annotated

from pydantic import AfterValidator, Field

from plc.scan.scan import MILLISECOND
from plc.settings import Duration, Settings
from railplc.endpoints import Endpoint, Listen
from railplc.project.part import Files, Part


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


class HistorySettings(Settings):
    tags: tuple[str, ...] = ("Scan.State", "Composition.State", "Association.Role", "Points.*.Position")
    """The tags whose changes are kept. `*` stands for any text."""
    interval: Duration = 100 * MILLISECOND
    """How often they are looked at."""
    megabytes: Annotated[int, Field(ge=1, le=100_000)] = 64
    """The room on disk: half for values, a quarter for events and a quarter for the audit log."""

    def chooser(self) -> Callable[[str], object]:
        """Return what tells whether a tag is kept."""
        return re.compile("|".join(map(pattern_of, self.tags)) or "(?!)", re.IGNORECASE).fullmatch


class Sections(Settings):
    opcua: OpcuaSettings = Field(default_factory=OpcuaSettings)
    history: HistorySettings = Field(default_factory=HistorySettings)


def pattern_of(name: str) -> str:
    """As elsewhere, a name may leave out `Program.`, `Global.` or `Io.`."""
    return r"(?:Program\.|Global\.|Io\.)?" + ".*".join(map(re.escape, name.split("*")))


def read(sections: Sections, files: Files) -> Part | None:
    return None
