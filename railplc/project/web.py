"""The `[web]` table: where the dashboard listens, and who may see it."""

from typing import Annotated

from pydantic import Field

from plc.settings import Settings
from railplc.endpoints import Listen
from railplc.project.part import Files

_HostName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_]([A-Za-z0-9_.-]{0,251}[A-Za-z0-9])?$")]


class WebSettings(Settings):
    listen: Listen = "127.0.0.1:8080"
    """HOST:PORT, or off. Beyond loopback, it serves only TLS and everything needs a login."""
    hosts: tuple[_HostName, ...] = ()
    """Further names by which browsers reach it, as through NAT or a proxy. It is then beyond loopback."""
    login: bool = False
    """Whether viewing needs a login even on loopback."""
    certificate: str | None = None
    """A PEM file with the chain for TLS, relative to this file. By default, the controller's own."""
    key: str | None = None
    """A PEM file with that certificate's private key, unless the certificate's file holds it."""


class Sections(Settings):
    web: WebSettings = Field(default_factory=WebSettings)


def read(sections: Sections, files: Files) -> None:
    web = sections.web
    if web.key and not web.certificate:
        files.error(("web", "key"), "a key needs its certificate", 'add certificate = "FILE"')
    for key, name in (("certificate", web.certificate), ("key", web.key)):
        if name and not files.path(name).is_file():
            files.warn(("web", key), f"there is no file {name}", "the dashboard cannot start without it")
