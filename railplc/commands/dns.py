import asyncio
import contextlib
import ipaddress
import signal
import socket
import sys
from collections.abc import Coroutine
from pathlib import Path
from typing import Annotated, Any, TypeVar

import dns.name
import typer
from pydantic import ValidationError

from gateway.dns.authority import Authority
from gateway.dns.client import Address, Client, Unavailable
from gateway.dns.keys import new_key_text, read_keys
from gateway.dns.registrar import Conflict, Registrar
from gateway.dns.server import NameServer
from gateway.dns.static import read_static
from plc.endpoint import Endpoint
from plc.safety.addressing.names import GREATEST_ID, NameScheme, checked_number
from plc.scan.scan import SECOND
from railplc.commands.options import as_usage, duration_option, endpoint_option
from railplc.failure import Failure
from railplc.security.secret_files import write_secret
from railplc.storage.folder import occupied
from railplc.storage.zone import ZoneStore

T = TypeVar("T")

_DEFAULT = NameScheme()
_DEFAULT_LEASE = 300 * SECOND

command = typer.Typer(no_args_is_help=True, help="The address service: find a train by its running number.")

Servers = Annotated[list[str], endpoint_option("A name server. Repeat it for several, the primary first.")]
KeyFile = Annotated[Path, typer.Option(metavar="FILE", help="A TSIG key in BIND's format.")]
Engine = Annotated[int, typer.Option(min=0, max=GREATEST_ID, help="The ETCS id, in decimal.")]
Number = Annotated[
    str, typer.Option(parser=as_usage(checked_number), metavar="TEXT", help="The running number.")
]
Zone = Annotated[str, typer.Option(help="The zone that all names lie in.")]
IdPattern = Annotated[str, typer.Option(help="The hardware name within the zone.")]
NumberPattern = Annotated[str, typer.Option(help="The name for a running number within the zone.")]


def _reachable(text: str) -> str:
    address = ipaddress.ip_address(text)
    if "%" in text or address.is_unspecified or address.is_multicast:
        raise ValueError(f"{text} is not an address at which another host can reach a train")
    return str(address)


@command.command()
def serve(
    key_file: KeyFile,
    state: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the zone is kept.")],
    listen: Annotated[str, endpoint_option("Where to serve, on UDP and TCP.")] = "127.0.0.1:5300",
    static: Annotated[Path | None, typer.Option(metavar="FILE", help="Static entries, one a line.")] = None,
    notify: Annotated[
        list[str] | None, endpoint_option("A secondary to tell of changes. Repeatable.")
    ] = None,
    zone: Zone = _DEFAULT.zone,
) -> None:
    """Run the embedded name server until SIGINT or SIGTERM."""
    origin, endpoint = dns.name.from_text(_scheme(zone).zone), Endpoint.parse(listen)
    keys, entries = read_keys(key_file), read_static(static, origin) if static else {}

    async def run(store: ZoneStore) -> None:
        authority = Authority(store.load(origin, entries), keys, store.save)
        await store.save({}, authority.zone.serial)
        try:
            await NameServer(authority, [_numeric(text) for text in notify or ()]).serve(
                _numeric(listen), lambda port: print(f"ready dns={Endpoint(endpoint.host, port)}", flush=True)
            )
        except OSError as error:
            raise Failure(f"cannot listen on {endpoint}: {str(error.strerror).partition(' (')[0]}") from None

    with occupied(state):
        _until_signalled(run(ZoneStore(state)))


@command.command()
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
    zone: Zone = _DEFAULT.zone,
    id_pattern: IdPattern = _DEFAULT.id_pattern,
    number_pattern: NumberPattern = _DEFAULT.number_pattern,
) -> None:
    """Give a train's two names an address, in place of whatever the engine had."""
    names = _scheme(zone, id_pattern, number_pattern)
    _run(
        Registrar(_client(server, key_file), names).register(engine, number, address, lease or _DEFAULT_LEASE)
    )
    print(f"{names.of_id(engine)} and {names.of_number(number)} are {address}")


@command.command()
def deregister(
    server: Servers,
    key_file: KeyFile,
    engine: Engine,
    zone: Zone = _DEFAULT.zone,
    id_pattern: IdPattern = _DEFAULT.id_pattern,
    number_pattern: NumberPattern = _DEFAULT.number_pattern,
) -> None:
    """Remove both names of a train."""
    registrar = Registrar(_client(server, key_file), _scheme(zone, id_pattern, number_pattern))
    print(f"engine {engine} {'is removed' if _run(registrar.deregister(engine)) else 'was not registered'}")


@command.command()
def lookup(
    server: Servers,
    number: Number,
    key_file: Annotated[Path | None, typer.Option(metavar="FILE", help="Demand a signed answer.")] = None,
    zone: Zone = _DEFAULT.zone,
    number_pattern: NumberPattern = _DEFAULT.number_pattern,
) -> None:
    """Print the address of the train with a running number."""
    name = _scheme(zone, number_pattern=number_pattern).of_number(number)
    if not (entry := _run(_client(server, key_file).look_up(name))):
        raise Failure(f"no train is registered as {name}")
    print(entry.address)


@command.command()
def sweep(
    server: Servers,
    key_file: KeyFile,
    every: Annotated[int | None, duration_option("Repeat at this interval, until SIGINT or SIGTERM.")] = None,
    zone: Zone = _DEFAULT.zone,
    id_pattern: IdPattern = _DEFAULT.id_pattern,
    number_pattern: NumberPattern = _DEFAULT.number_pattern,
) -> None:
    """Remove expired registrations from Knot or BIND, which never do so themselves."""
    registrar = Registrar(_client(server, key_file), _scheme(zone, id_pattern, number_pattern))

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
        _until_signalled(repeatedly(every))
    else:
        _run(once())


@command.command()
def key(
    file: Annotated[Path, typer.Argument(help="Where to write it. Nothing is overwritten.")],
    name: Annotated[str, typer.Option(help="The name by which servers know it.")] = "railplc",
) -> None:
    """Make a TSIG key."""
    if not name.replace("-", "").replace(".", "").isalnum():
        raise typer.BadParameter("a key's name has letters, digits, hyphens and dots")
    if file.exists():
        raise Failure(f"{file} exists already")
    write_secret(file, new_key_text(name).encode())
    print(f"wrote {file}")


def _scheme(
    zone: str, id_pattern: str = _DEFAULT.id_pattern, number_pattern: str = _DEFAULT.number_pattern
) -> NameScheme:
    try:
        return NameScheme(zone=zone, id_pattern=id_pattern, number_pattern=number_pattern)
    except ValidationError as error:
        raise typer.BadParameter(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def _numeric(text: str) -> Address:
    host, port = Endpoint.parse(text)
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise Failure(f"cannot find the address of {host}") from None
    return str(min(found, key=lambda entry: entry[0])[4][0]), port


def _client(servers: list[str], key_file: Path | None) -> Client:
    return Client([_numeric(text) for text in servers], read_keys(key_file)[0] if key_file else None)


def _run(action: Coroutine[Any, Any, T]) -> T:
    try:
        return asyncio.run(action)
    except Conflict as error:
        raise Failure(f"conflict: {error}") from None
    except Unavailable as error:
        raise Failure(f"no name server can be used: {error}") from None


def _until_signalled(action: Coroutine[Any, Any, None]) -> None:
    async def main() -> None:
        task = asyncio.create_task(action)
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with contextlib.suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())
