"""The commands that ask a name server: the embedded one, Knot or BIND."""

import asyncio
import ipaddress
import sys
from collections.abc import Coroutine
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from gateway.dns.client import Client, Unavailable
from gateway.dns.keys import read_keys
from gateway.dns.registrar import Conflict, Registrar
from plc.safety.addressing.names import GREATEST_ID, checked_number
from plc.scan.scan import SECOND
from railplc.commands.dns.options import (
    DEFAULT_NAMES,
    IdPattern,
    KeyFile,
    NumberPattern,
    Zone,
    numeric,
    scheme,
)
from railplc.commands.dns.signals import until_signalled
from railplc.commands.options import as_usage, duration_option, endpoint_option
from railplc.failure import Failure

T = TypeVar("T")

_DEFAULT_LEASE = 300 * SECOND


def _reachable(text: str) -> str:
    address = ipaddress.ip_address(text)
    if "%" in text or address.is_unspecified or address.is_multicast:
        raise ValueError(f"{text} is not an address at which another host can reach a train")
    return str(address)


Servers = Annotated[list[str], endpoint_option("A name server. Repeat it for several, the primary first.")]
Engine = Annotated[int, typer.Option(min=0, max=GREATEST_ID, help="The ETCS id, in decimal.")]
Number = Annotated[
    str, typer.Option(parser=as_usage(checked_number), metavar="TEXT", help="The running number.")
]


def register(
    server: Servers,
    key_file: KeyFile,
    engine: Engine,
    number: Number,
    address: Annotated[
        str, typer.Option(parser=as_usage(_reachable), metavar="IP", help="The train's IPv4 or IPv6 address.")
    ],
    lease: Annotated[
        int | None, duration_option("How long it stands unless repeated. By default 5m.")
    ] = None,
    zone: Zone = DEFAULT_NAMES.zone,
    id_pattern: IdPattern = DEFAULT_NAMES.id_pattern,
    number_pattern: NumberPattern = DEFAULT_NAMES.number_pattern,
) -> None:
    """Give a train's two names an address, in place of whatever the engine had."""
    names = scheme(zone, id_pattern, number_pattern)
    registrar = Registrar(_client(server, key_file), names)
    _run(registrar.register(engine, number, address, lease or _DEFAULT_LEASE))
    print(f"{names.of_id(engine)} and {names.of_number(number)} are {address}")


def deregister(
    server: Servers,
    key_file: KeyFile,
    engine: Engine,
    zone: Zone = DEFAULT_NAMES.zone,
    id_pattern: IdPattern = DEFAULT_NAMES.id_pattern,
    number_pattern: NumberPattern = DEFAULT_NAMES.number_pattern,
) -> None:
    """Remove both names of a train."""
    registrar = Registrar(_client(server, key_file), scheme(zone, id_pattern, number_pattern))
    print(f"engine {engine} {'is removed' if _run(registrar.deregister(engine)) else 'was not registered'}")


def lookup(
    server: Servers,
    number: Number,
    key_file: Annotated[Path | None, typer.Option(metavar="FILE", help="Demand a signed answer.")] = None,
    zone: Zone = DEFAULT_NAMES.zone,
    number_pattern: NumberPattern = DEFAULT_NAMES.number_pattern,
) -> None:
    """Print the address of the train with a running number."""
    name = scheme(zone, number_pattern=number_pattern).of_number(number)
    if not (entry := _run(_client(server, key_file).look_up(name))):
        raise Failure(f"no train is registered as {name}")
    print(entry.address)


def sweep(
    server: Servers,
    key_file: KeyFile,
    every: Annotated[int | None, duration_option("Repeat at this interval, until SIGINT or SIGTERM.")] = None,
    zone: Zone = DEFAULT_NAMES.zone,
    id_pattern: IdPattern = DEFAULT_NAMES.id_pattern,
    number_pattern: NumberPattern = DEFAULT_NAMES.number_pattern,
) -> None:
    """Remove expired registrations from Knot or BIND, which never do so themselves."""
    registrar = Registrar(_client(server, key_file), scheme(zone, id_pattern, number_pattern))

    async def once() -> None:
        for lease in await registrar.sweep():
            print(f"engine {lease.engine} as {lease.number} had expired, and is removed", flush=True)

    async def repeatedly(interval: int) -> None:
        while True:
            try:
                await once()
            except Unavailable as error:
                print(f"warning: {error}", file=sys.stderr)
            await asyncio.sleep(interval / SECOND)

    if every:
        until_signalled(repeatedly(every))
    else:
        _run(once())


def _client(servers: list[str], key_file: Path | None) -> Client:
    return Client([numeric(text) for text in servers], read_keys(key_file)[0] if key_file else None)


def _run(action: Coroutine[Any, Any, T]) -> T:
    try:
        return asyncio.run(action)
    except Conflict as error:
        raise Failure(f"conflict: {error}") from None
    except Unavailable as error:
        raise Failure(f"no name server can be used: {error}") from None
