"""The `[links]` table of a project: the networks on which it talks to other controllers."""

import ipaddress
import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from plc.endpoint import Endpoint
from plc.messages.layer import FRONT, GENERAL, GROUND, LINKS, REAR, MessageLayer, budget
from plc.settings import Duration, Settings
from railplc.project.core import DEFAULT_PERIOD
from railplc.project.part import Assembly, Files, Link, Part
from railplc.security.fleet_key import read_key

_PORTS = {GENERAL: 24_700, FRONT: 24_701, REAR: 24_701, GROUND: 24_702}
"""Both ends have one port, because any end may be coupled to any other."""


def _numeric(text: str) -> str:
    endpoint = Endpoint.parse(text)
    try:
        ipaddress.ip_address(endpoint.host)
    except ValueError:
        raise ValueError(f"a link needs an IP address, and {endpoint.host} is not one") from None
    return str(endpoint)


def _reachable(text: str) -> str:
    if not Endpoint.parse(text).port:
        raise ValueError("nothing can be sent to port 0")
    return text


Local = Annotated[str, AfterValidator(_numeric)]
Remote = Annotated[Local, AfterValidator(_reachable)]


class LinkSettings(Settings):
    interface: Annotated[str, Field(min_length=1, max_length=15)] | None = None
    """The network interface or VLAN that is this link. It is enough by itself."""
    listen: Local | None = None
    """The ADDRESS:PORT to send from and receive on. With an interface, any will do."""
    everyone: Remote | None = None
    """Where messages for everyone go: a broadcast address, a multicast group, or the one other party."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.interface or self.listen):
            raise ValueError("a link needs an interface, or an address to listen on")
        if self.everyone and self.everyone.startswith("[") != (self.listen or "").startswith("["):
            raise ValueError("listen and everyone must both be IPv4, or both IPv6")
        if self.everyone and self.everyone.lower().startswith("[ff"):
            raise ValueError("a multicast group must be IPv4")
        return self


class GroundSettings(LinkSettings):
    peers: Mapping[str, Remote] = Field(default_factory=dict)
    """The fixed ADDRESS:PORT of controllers, by name. Those that only need an answer need no entry."""


class LinksSettings(Settings):
    key_file: str
    """The fleet key, as `railplc key` writes it, relative to this file."""
    tick: Duration | None = None
    """The unit of every protocol timer, the same throughout a train. By default, and at least, the period."""
    general: LinkSettings | None = None
    """The network that joins all units of one train."""
    front: LinkSettings | None = None
    """The coupling link that reaches only the neighbour at the front."""
    rear: LinkSettings | None = None
    """The coupling link that reaches only the neighbour at the rear."""
    ground: GroundSettings | None = None
    """The network between trains and wayside controllers."""

    @property
    def by_name(self) -> dict[str, LinkSettings]:
        return {name: link for name in LINKS if (link := getattr(self, name))}


class Sections(Settings):
    links: LinksSettings | None = None
    """Protected messages to and from other controllers."""


@dataclass
class Links(Part):
    settings: LinksSettings
    key: bytes = field(repr=False)
    period: int = DEFAULT_PERIOD
    """As last wired: a project's period is known only once its programs are compiled."""

    def wire(self, assembly: Assembly) -> None:
        self.period = assembly.wiring.scan.period
        layer = MessageLayer(assembly.wiring, self.key, self.settings.by_name, self.settings.tick)
        if ground := self.settings.ground:
            layer.channels[GROUND].resolve = lambda name: ground.peers.get(name, "")

    def open_links(self) -> Mapping[str, Link]:
        links = {}
        with ExitStack() as opened:
            for name, settings in self.settings.by_name.items():
                links[name] = link = _open(name, settings, self.period)
                opened.callback(link.close)
            opened.pop_all()
        return links


def read(sections: Sections, files: Files) -> Part | None:
    if not (settings := sections.links):
        return None
    _check_links(settings.by_name, files)
    path = files.path(settings.key_file)
    if not path.is_file():
        hint = f"copy the fleet's key there, or make the first one: railplc key {path}"
        files.error(("links", "key_file"), f"there is no file {path}", hint)
        return None
    if os.name == "posix" and path.stat().st_mode & 0o007:
        files.warn(("links", "key_file"), "every user of this host can read the key", f"chmod 600 {path}")
    return Links(settings, read_key(path))


def _check_links(links: Mapping[str, LinkSettings], files: Files) -> None:
    if not links:
        files.error(("links",), "there is no link", f"add one of {', '.join(LINKS)}")
    users: dict[object, str] = {}
    for name, link in links.items():
        if name != GROUND and not (link.interface or link.everyone):
            files.error(
                ("links", name), f"the {name} link cannot broadcast", "give an interface, or everyone"
            )
        claims = [link.listen] if link.listen and Endpoint.parse(link.listen).port else []
        claims += [link.interface] if link.interface and name != GROUND else []
        for claim in claims:
            if (first := users.setdefault(claim, name)) != name:
                hint = "give each its own interface, VLAN or address"
                files.error(("links", name), f"the {first} and {name} links both use {claim}", hint)


def _open(name: str, settings: LinkSettings, period: int) -> Link:
    from gateway.links import UdpLink

    port = _PORTS[name]
    listen = settings.listen or f"0.0.0.0:{port if name == GROUND else 0}"
    everyone = settings.everyone or (None if name == GROUND else f"255.255.255.255:{port}")
    try:
        to = Endpoint.parse(everyone) if everyone else None
        return UdpLink(name, Endpoint.parse(listen), to, settings.interface, budget(period))
    except OSError as error:
        where = settings.interface or listen
        raise OSError(error.errno, f"cannot open the {name} link on {where}: {error.strerror}") from None
