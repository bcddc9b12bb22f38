"""The options that the name server and its clients have alike."""

import socket
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from gateway.dns.client import Address
from plc.endpoint import Endpoint
from plc.safety.addressing.names import NameScheme
from railplc.failure import Failure

DEFAULT_NAMES = NameScheme()

KeyFile = Annotated[Path, typer.Option(metavar="FILE", help="A TSIG key in BIND's format.")]
Zone = Annotated[str, typer.Option(help="The zone that all names lie in.")]
IdPattern = Annotated[str, typer.Option(help="The hardware name within the zone.")]
NumberPattern = Annotated[str, typer.Option(help="The name for a running number within the zone.")]


def scheme(
    zone: str, id_pattern: str = DEFAULT_NAMES.id_pattern, number_pattern: str = DEFAULT_NAMES.number_pattern
) -> NameScheme:
    try:
        return NameScheme(zone=zone, id_pattern=id_pattern, number_pattern=number_pattern)
    except ValidationError as error:
        raise typer.BadParameter(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def numeric(text: str) -> Address:
    """Resolve HOST:PORT, because dnspython takes only addresses. IPv4 is preferred."""
    host, port = Endpoint.parse(text)
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise Failure(f"cannot find the address of {host}") from None
    return str(min(found, key=lambda entry: entry[0])[4][0]), port
