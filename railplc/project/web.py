"""The `[web]` table: where the dashboard listens, and who may see it."""

from typing import Annotated

from pydantic import Field

from plc.endpoint import Endpoint
from plc.settings import Settings
from railplc.listening import Listen, parse_listen
from railplc.project.part import Files

_HostName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_]([A-Za-z0-9_.-]{0,251}[A-Za-z0-9])?$")]


class WebSettings(Settings):
    listen: Listen = "127.0.0.1:8080"
    """HOST:PORT, or off. Beyond loopback, it serves only TLS and everything needs a login."""
    hosts: tuple[_HostName, ...] = ()
    """Further names by which browsers reach it, as through NAT or a proxy. It is then beyond loopback."""
    anonymous: bool | None = None
    """Whether anyone may view without a login. By default on loopback, and never beyond it."""
    certificate_file: str | None = None
    """A PEM file with the chain for TLS, relative to this file. By default, the controller's own."""
    key_file: str | None = None
    """A PEM file with that certificate's private key, unless the certificate's file holds it."""

    def is_local(self, endpoint: Endpoint) -> bool:
        """A server that goes by other names is reached from elsewhere, even if it listens on loopback."""
        return endpoint.is_loopback and not self.hosts


class Sections(Settings):
    web: WebSettings = Field(default_factory=WebSettings)


def read(sections: Sections, files: Files) -> None:
    web = sections.web
    if web.anonymous and (endpoint := parse_listen(web.listen)) and not web.is_local(endpoint):
        files.error(("web", "anonymous"), "beyond loopback, the dashboard always needs a login", "remove it")
    if web.key_file and not web.certificate_file:
        files.error(("web", "key_file"), "a key needs its certificate", 'add certificate_file = "FILE"')
    for key, name in (("certificate_file", web.certificate_file), ("key_file", web.key_file)):
        if name and not files.path(name).is_file():
            files.warn(("web", key), f"there is no file {name}", "the dashboard cannot start without it")
