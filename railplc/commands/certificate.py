import sys
from pathlib import Path
from typing import Annotated

import typer
from cryptography import x509

from ladder.text import read_bytes
from opcua_model.trust import application_uris, certificates_in, parse_certificates, thumbprint
from plc.scan.events import printable
from railplc.commands.options import HERE, StateOption, TargetOption, load_target, state_folder
from railplc.failure import Failure
from railplc.project.opcua import Sections
from railplc.runtime.servers import choose_endpoints
from railplc.security.certificates import DEFAULT_DAYS, Certificates, hosts_of

_SHORTEST_THUMBPRINT = 8

command = typer.Typer(no_args_is_help=True, help="Make the controller's certificate, and trust clients'.")

Which = Annotated[
    str, typer.Argument(metavar="THUMBPRINT|FILE", help="The start of a thumbprint, or a DER or PEM file.")
]


@command.command()
def create(
    target: TargetOption = HERE,
    state: StateOption = None,
    host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further name or address. May be repeated.")
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=36_500, help="How long it is valid.")] = DEFAULT_DAYS,
    replace: Annotated[bool, typer.Option("--replace", help="Clients must then trust it anew.")] = False,
) -> None:
    """Make the certificate for OPC UA and TLS, with every name and address that the project listens on."""
    project, certificates = load_target([target]), _certificates(target, state)
    if certificates.certificate.exists() and not replace:
        raise Failure(
            f"{certificates.certificate} exists, and clients may trust it: --replace makes a new one"
        )
    hosts = [endpoint.host for endpoint in choose_endpoints(project, {}).values()]
    advertised = project.sections(Sections).opcua.advertised
    certificates.create(
        project.name, [*hosts, *([advertised.host] if advertised else []), *(host or [])], days
    )
    show(target, state)
    print("A running controller uses it from its next start.", file=sys.stderr)


@command.command()
def show(target: TargetOption = HERE, state: StateOption = None) -> None:
    """Show the controller's certificate, to compare with what a client shows."""
    certificates = _certificates(target, state)
    if not certificates.certificate.exists():
        raise Failure(f"there is no {certificates.certificate}: `railplc certificate create` makes it")
    identity = certificates.load()
    print(f"file        {certificates.certificate}")
    print(f"thumbprint  {thumbprint(identity.certificate)}")
    print(f"URI         {identity.uri}")
    print(f"hosts       {' '.join(hosts_of(identity.certificate))}")
    print(f"expires     {identity.certificate.not_valid_after_utc:%Y-%m-%d}")


@command.command("list")
def list_clients(target: TargetOption = HERE, state: StateOption = None) -> None:
    """List the clients' certificates that are trusted, and those that were rejected."""
    trust_list = _certificates(target, state).trust_list
    for folder in (trust_list.trusted, trust_list.rejected):
        for _, certificate in certificates_in(folder):
            print(f"{folder.name:<8}  {_described(certificate)}")


@command.command()
def trust(which: Which, target: TargetOption = HERE, state: StateOption = None) -> None:
    """Trust a client's rejected certificate, or one from a file. It takes effect at once."""
    certificates = _certificates(target, state)
    certificate = _chosen(which, certificates.trust_list.rejected)
    certificates.make_folders()
    certificates.trust_list.trust(certificate)
    print(f"trusted {_described(certificate)}")
    if objection := certificates.trust_list.objection(certificate):
        print(f"warning: it will be refused all the same, because {objection}", file=sys.stderr)


@command.command()
def distrust(which: Which, target: TargetOption = HERE, state: StateOption = None) -> None:
    """Stop trusting a certificate, which ends its sessions."""
    trust_list = _certificates(target, state).trust_list
    certificate = _chosen(which, trust_list.trusted)
    if certificate not in [known for _, known in certificates_in(trust_list.trusted)]:
        raise Failure(f"{which} is not in {trust_list.trusted}. If an authority issued it, have it revoked")
    trust_list.distrust(certificate)
    print(f"no longer trusted: {_described(certificate)}")


def _certificates(target: Path, state: Path | None) -> Certificates:
    return Certificates(state_folder(target, state))


def _chosen(which: str, folder: Path) -> x509.Certificate:
    if Path(which).is_file():
        try:
            return parse_certificates(read_bytes(Path(which)))[0]
        except (ValueError, x509.InvalidVersion):
            raise Failure(f"{which} is not a certificate in DER or PEM form") from None
    start = "".join(which.lower().replace(":", "").split())
    matches = {known for _, known in certificates_in(folder) if thumbprint(known).startswith(start)}
    if not matches:
        raise Failure(f"{which} is no file, nor a thumbprint in {folder}: see `railplc certificate list`")
    if len(matches) > 1 or len(start) < _SHORTEST_THUMBPRINT:
        raise Failure(
            f"give more of the thumbprint: at least {_SHORTEST_THUMBPRINT} digits, fitting only one"
        )
    return matches.pop()


def _described(certificate: x509.Certificate) -> str:
    """A stranger wrote these names, so they must not be able to steer the terminal."""
    names = " ".join([certificate.subject.rfc4514_string(), *application_uris(certificate)[:1]])[:200]
    return (
        f"{thumbprint(certificate)}  expires {certificate.not_valid_after_utc:%Y-%m-%d}  {printable(names)}"
    )
