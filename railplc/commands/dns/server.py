"""The commands that set the embedded name server up and run it."""

from pathlib import Path
from typing import Annotated

import dns.name
import typer

from gateway.dns.authority import Authority
from gateway.dns.keys import new_key_text, read_keys
from gateway.dns.server import NameServer
from gateway.dns.static import read_static
from plc.endpoint import Endpoint
from railplc.commands.dns.options import DEFAULT_NAMES, KeyFile, Zone, numeric, scheme
from railplc.commands.dns.signals import until_signalled
from railplc.commands.options import endpoint_option
from railplc.failure import Failure
from railplc.security.secret_files import write_secret
from railplc.storage.folder import occupied
from railplc.storage.zone import ZoneStore


def serve(
    key_file: KeyFile,
    state: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the zone is kept.")],
    listen: Annotated[str, endpoint_option("Where to serve, on UDP and TCP.")] = "127.0.0.1:5300",
    static: Annotated[Path | None, typer.Option(metavar="FILE", help="Static entries, one a line.")] = None,
    notify: Annotated[
        list[str] | None, endpoint_option("A secondary to tell of changes. Repeatable.")
    ] = None,
    zone: Zone = DEFAULT_NAMES.zone,
) -> None:
    """Run the embedded name server until SIGINT or SIGTERM."""
    origin, endpoint = dns.name.from_text(scheme(zone).zone), Endpoint.parse(listen)
    keys, entries = read_keys(key_file), read_static(static, origin) if static else {}

    async def run(store: ZoneStore) -> None:
        authority = Authority(store.load(origin, entries), keys, store.save)
        await store.save({}, authority.zone.serial)
        try:
            await NameServer(authority, [numeric(text) for text in notify or ()]).serve(
                numeric(listen), lambda port: print(f"ready dns={Endpoint(endpoint.host, port)}", flush=True)
            )
        except OSError as error:
            raise Failure(f"cannot listen on {endpoint}: {str(error.strerror).partition(' (')[0]}") from None

    with occupied(state):
        until_signalled(run(ZoneStore(state)))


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
