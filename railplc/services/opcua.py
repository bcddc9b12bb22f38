"""The OPC UA server, for all the controllers of a site."""

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from ladder.collector import collector_paused
from opcua_model.model.information import InformationModel
from opcua_model.server.listener import Server
from opcua_model.server.security import Security
from plc.endpoint import Endpoint
from railplc.failure import Failure
from railplc.history.reader import History
from railplc.project import history
from railplc.project.opcua import Sections
from railplc.runtime.site import CannotServe, Hosted, Site
from railplc.security.certificates import REPLACE_HINT, Certificates, Identity, hosts_of, self_signed
from railplc.security.users import UserError, UserStore

_log = logging.getLogger("opcua_model")


async def serve(site: Site) -> None:
    assert site.endpoint, "a server is started only if it has an endpoint"
    _log_to_standard_error()
    first, listening = site.controllers[0], site.endpoint
    settings = first.project.sections(Sections).opcua
    advertised = settings.advertised
    endpoints = [listening, advertised] if advertised else [listening]
    # A forwarded port is open to others even though it listens on loopback.
    local = all(endpoint.is_loopback for endpoint in endpoints)
    unencrypted, anonymous = (
        local if chosen is None else chosen for chosen in (settings.unencrypted, settings.anonymous)
    )
    certificates, users = Certificates(first.state), UserStore(first.state)
    identity = _identity(certificates, first.project.name, endpoints, local)
    _check_users(users, needed=not anonymous)
    if unencrypted and not local:
        _log.warning("clients from other machines may connect without encryption")

    with _building():
        model = InformationModel(
            identity.uri, [(hosted.access, _history(hosted)) for hosted in site.controllers]
        )
        security = Security(
            name=first.project.name,
            application_uri=identity.uri,
            certificate=identity.certificate,
            key=identity.key,
            trust=certificates.trust_list,
            users=users,
            unencrypted=unencrypted,
            anonymous=anonymous,
        )
        server = Server(model, security, settings.advertise)
    await server.serve(
        *listening, lambda port: site.ready(f"opc.tcp://{advertised or listening._replace(port=port)}")
    )


def _history(hosted: Hosted) -> History:
    return History(hosted.state, hosted.project.sections(history.Sections).history.chooser())


def _identity(certificates: Certificates, name: str, endpoints: list[Endpoint], local: bool) -> Identity:
    hosts = [endpoint.host for endpoint in endpoints]
    try:
        identity = certificates.ensure(name, hosts)
    except Failure as failure:
        raise CannotServe(str(failure)) from None
    except OSError as error:
        _log.warning(
            "cannot store a certificate in %s (%s), so each start has a new one",
            certificates.folder,
            error.strerror,
        )
        return self_signed(name, hosts)
    if identity.certificate.not_valid_after_utc < datetime.now(UTC):
        _log.warning("the certificate has expired: %s", REPLACE_HINT)
    elif not local and hosts[-1] not in ("0.0.0.0", "::", *hosts_of(identity.certificate)):
        _log.warning("the certificate does not name %s: %s", hosts[-1], REPLACE_HINT)
    return identity


def _check_users(users: UserStore, *, needed: bool) -> None:
    try:
        if not users.accounts() and needed:
            _log.warning("nobody can log in until `railplc user add` has made a user")
    except UserError as error:
        _log.warning("nobody can log in: %s", error)


def _log_to_standard_error() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("warning: OPC UA: %(message)s"))
    _log.addHandler(handler)
    _log.propagate = False
    # It reports clients' mistakes as errors of its own.
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)


@contextmanager
def _building() -> Iterator[None]:
    """The model lives as long as the process. Collections that walked it would each stall every client."""
    with collector_paused():
        yield
        gc.freeze()
