"""The `[naming]` and `[remote_driving]` tables: finding and being found by name, and the ground service."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from ladder.diagnostics import InputError
from plc.endpoint import Endpoint
from plc.messages.layer import GROUND, MessageLayer
from plc.safety.addressing.area import Area
from plc.safety.addressing.directory import (
    ENGINE_NAME,
    GROUND_PORT,
    WORKER,
    Directory,
    Line,
    WorkerLine,
    engine_name,
)
from plc.safety.addressing.messages import DetailKey
from plc.safety.addressing.names import checked_number
from plc.safety.addressing.registration import Registration
from plc.safety.addressing.remote_driving import RemoteDriving
from plc.safety.addressing.settings import AddressingSettings, DrivingLimits
from plc.safety.reservation import legs
from plc.safety.reservation.onboard import Onboard
from plc.safety.reservation.supervision import Supervision
from plc.scan.cell import Cell
from plc.scan.scope import WiringError
from plc.scan.wiring import Wiring
from plc.settings import Settings
from railplc.listening import parse_listen
from railplc.project import links, track, web
from railplc.project.part import Assembly, Files, Part, Worker

if TYPE_CHECKING:
    from socket import socket

    import dns.tsig

    from gateway.dns.client import Client
    from railplc.project.project import Project


def _http(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("a camera is an http or https URL, such as http://192.0.2.20/video.mjpg")
    return url


class NamingSettings(AddressingSettings):
    servers: Annotated[tuple[links.Remote, ...], Field(min_length=1)]
    """The ADDRESS:PORT of each name server, the primary first."""
    key_file: str | None = None
    """A TSIG key, relative to this file. Without one, a train registers only by way of a wayside."""
    ports: Annotated[Mapping[DetailKey, Annotated[int, Field(ge=1, le=65_535)]], Field(max_length=8)] = Field(
        default_factory=dict
    )
    """Published with a train's address. By default `port` is the ground link's, and `web` the dashboard's."""


class DrivingSettings(DrivingLimits):
    camera: Annotated[str, AfterValidator(_http), Field(repr=False)]
    """The URL of the forward camera's MJPEG stream. It may hold a user and a password."""


class Sections(Settings):
    naming: NamingSettings | None = None
    """The name service, by which controllers and ground services find trains."""
    remote_driving: DrivingSettings | None = None
    """Lets a logged-in operator watch the train's camera, and drive it."""


@dataclass
class Naming(Part):
    settings: NamingSettings
    key: dns.tsig.Key | None = field(repr=False)
    ports: Mapping[str, int]
    driving: DrivingSettings | None = None

    def client(self) -> Client:
        from gateway.dns.client import Client  # Only a project with names pays for dnspython.

        return Client([Endpoint.parse(server) for server in self.settings.servers], self.key)

    def line(self, wiring: Wiring) -> Line:
        return WorkerLine(wiring.scan)

    def wire(self, assembly: Assembly) -> None:
        wiring, settings = assembly.wiring, self.settings
        directory = Directory(wiring, settings, assembly.find(MessageLayer), self.line(wiring))
        with assembly.at("naming"):
            if wiring.name in settings.waysides:
                self._wire_area(wiring, directory)
            elif settings.engine is not None:
                self._wire_train(wiring, directory, assembly.find(Onboard))
        if self.driving and (supervision := assembly.find(Supervision)):
            with assembly.at("remote_driving"):
                RemoteDriving(wiring, self.driving, supervision)

    def workers(self) -> Mapping[str, Worker]:
        return {WORKER: self._work}

    async def _work(self, line: socket) -> None:
        from gateway.dns.registrar import Registrar
        from gateway.dns.worker import NameWorker, own_address

        client, servers = self.client(), [Endpoint.parse(server) for server in self.settings.servers]
        await NameWorker(client, Registrar(client, self.settings), lambda: own_address(servers)).serve(line)

    def _wire_area(self, wiring: Wiring, directory: Directory) -> None:
        if self.settings.engine is not None:
            raise WiringError(f"{wiring.name} is among the waysides, and cannot be an engine too")
        if not self.key:
            raise WiringError("a wayside needs a key to register trains", 'add key_file = "tsig.key"')
        if not directory.ground:
            raise WiringError("trains report to a wayside on the ground link", "add ground to [links]")
        Area(wiring, directory)

    def _wire_train(self, wiring: Wiring, directory: Directory, onboard: Onboard | None) -> None:
        settings, details = self.settings, {key: str(port) for key, port in self.ports.items()}
        if settings.balise and not directory.ground:
            raise WiringError("a train reports to a wayside on the ground link", "add ground to [links]")
        if not (settings.balise or self.key):
            raise WiringError("this train has no way to register", "add key_file, balise, or both")
        only = _only_number(settings, onboard.settings.number) if onboard else ""
        arrived = _arrival(wiring) if onboard else lambda: None
        Registration(wiring, settings, directory, details, self.key is not None, only, arrived)


def with_dashboard_at(project: Project, dashboard: Endpoint | None) -> Project:
    """Publish the port that is really served, which the command line may have moved or turned off."""
    if not (naming := project.part(Naming)):
        return project
    ports = {key: port for key, port in naming.ports.items() if key != "web"}
    if dashboard and dashboard.port:
        ports["web"] = dashboard.port
    moved = replace(naming, ports={**ports, **naming.settings.ports})
    return replace(project, parts=tuple(moved if part is naming else part for part in project.parts))


def _only_number(settings: NamingSettings, signature: str) -> str:
    """Other trains look up what a bulletin is signed with, so that must be one of the train's two names."""
    assert settings.engine is not None
    if signature == (hardware := engine_name(settings.engine)):
        return ""
    hint = f'set [train] number = "{hardware}" to let the running number change'
    if ENGINE_NAME.fullmatch(signature):
        raise WiringError(f"[train] number is {signature}, the name of another engine", hint)
    try:
        checked_number(signature)
    except ValueError as error:
        raise WiringError(f"other trains could not find this one: {error}", hint) from None
    if settings.number and settings.number.lower() != signature.lower():
        raise WiringError(f"the number is {settings.number} here, and {signature} in [train]", hint)
    return signature


def _arrival(wiring: Wiring) -> Callable[[], bool | None]:
    """Through the tag, so that a train whose reservation has tripped can still be found."""
    state: Cell[str] = Cell(wiring.tags["Train.State"], wiring.memory)
    answers: dict[str | None, bool | None] = dict.fromkeys(legs.PLACED, False)
    answers[legs.State.ARRIVED] = True
    return lambda: answers.get(state.known)


def read(sections: Sections, files: Files) -> Part | None:
    settings, driving = sections.naming, sections.remote_driving
    if driving and not (settings and settings.engine is not None):
        files.error(
            ("remote_driving",), "a train is opened by its running number", "add [naming] with engine"
        )
    if driving and not (isinstance(sections, track.Sections) and sections.train):
        files.error(("remote_driving",), "only a supervised train can be driven remotely", "add [train]")
    if not settings:
        return None
    _check_waysides(sections, settings, files)
    key = None
    if settings.key_file:
        from gateway.dns.keys import read_keys

        if not (path := files.path(settings.key_file)).is_file():
            hint = f"copy the name server's key there, or make the first one: railplc dns key {path}"
            files.error(("naming", "key_file"), f"there is no file {path}", hint)
            return None
        try:
            key = read_keys(path)[0]
        except InputError as error:
            files.diagnostics += error.diagnostics
            return None
    return Naming(settings, key, {**_own_ports(sections), **settings.ports}, driving)


def _ground(sections: Settings) -> links.GroundSettings | None:
    return sections.links.ground if isinstance(sections, links.Sections) and sections.links else None


def _own_ports(sections: Settings) -> dict[str, int]:
    ports = {}
    if ground := _ground(sections):
        ports["port"] = Endpoint.parse(ground.listen).port if ground.listen else GROUND_PORT
    if isinstance(sections, web.Sections) and (dashboard := parse_listen(sections.web.listen)):
        ports["web"] = dashboard.port
    return {key: port for key, port in ports.items() if port}


def _check_waysides(sections: Settings, settings: NamingSettings, files: Files) -> None:
    if not (isinstance(sections, track.Sections) and sections.track and sections.train):
        return
    peers = ground.peers if (ground := _ground(sections)) else {}
    for name in sections.track.waysides:
        if name not in settings.waysides and name not in peers:
            hint = f"give its ETCS id in waysides, or its address in [links.{GROUND}] peers"
            files.error(("naming",), f"the train cannot find the wayside {name}", hint)
