"""The dashboard, for all the controllers of a site."""

import asyncio
import logging
import os
import socket
import ssl
import sys
import tempfile
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError

from plc.endpoint import Endpoint
from railplc.dashboard.app import application
from railplc.dashboard.driving.routes import CAMERAS
from railplc.dashboard.gate import Policy
from railplc.failure import Failure
from railplc.project.part import named_file
from railplc.project.project import Project
from railplc.project.web import Sections
from railplc.runtime.site import CannotServe, Site
from railplc.security.certificates import Certificates, hosts_of
from railplc.security.users import UserStore

_NICENESS = 5
"""A page is for people, who can wait longer than any other client, unless they drive a train through it."""
_IDLE_SECONDS = 75
_LAST_WORDS = 0.1


async def serve(site: Site) -> None:
    assert site.endpoint, "a server is started only if it has an endpoint"
    first, endpoint = site.controllers[0], site.endpoint
    settings = first.project.sections(Sections).web
    local = settings.is_local(endpoint)
    names, tls = {*settings.hosts}, None
    if settings.certificate_file:
        tls = _given_tls(first.project, settings.certificate_file, settings.key_file)
    elif not local:
        tls, certified = _own_tls(first.project.name, first.state, [endpoint.host, *settings.hosts])
        names.update(certified)
    if not local:
        names |= {endpoint.host, socket.gethostname()}
    login_to_view = settings.anonymous is False or not local
    policy = Policy(local, login_to_view, frozenset(name.lower() for name in names))
    if login_to_view and UserStore(first.state).is_empty:
        print(
            "warning: dashboard: nobody can log in until `railplc user add` has made a user", file=sys.stderr
        )

    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    runner = web.AppRunner(
        application(site, policy),
        access_log=None,
        keepalive_timeout=_IDLE_SECONDS,
        shutdown_timeout=_LAST_WORDS,
    )
    await runner.setup()
    try:
        port = await _listen(runner, endpoint, tls)
        site.ready(f"{'https' if tls else 'http'}://{endpoint._replace(port=port)}")
        if not runner.app[CAMERAS]:
            os.nice(_NICENESS)
        await asyncio.Event().wait()
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, endpoint: Endpoint, tls: ssl.SSLContext | None) -> int:
    try:
        family = socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET
        listener = socket.create_server(endpoint, family=family)
    except OSError as error:
        raise CannotServe(f"the dashboard cannot listen on {endpoint}: {error.strerror}") from None
    await web.SockSite(runner, listener, ssl_context=tls).start()
    return int(listener.getsockname()[1])


def _given_tls(project: Project, certificate: str, key: str | None) -> ssl.SSLContext:
    paths = [named_file(project.folder, name) for name in (certificate, key or certificate)]
    try:
        return _tls(*paths)
    except OSError as error:
        why = "they are not a PEM certificate and its key, with no password"
        why = why if isinstance(error, ssl.SSLError) else str(error.strerror)
        raise CannotServe(f"the dashboard cannot use {paths[0]} and {paths[1]}: {why}") from None


def _own_tls(controller: str, state: Path, hosts: list[str]) -> tuple[ssl.SSLContext, list[str]]:
    """Return the context, and the names that its certificate is for."""
    certificates = Certificates(state)
    try:
        identity = certificates.ensure(controller, hosts)
    except Failure as failure:
        raise CannotServe(str(failure)) from None
    except OSError as error:
        # The page is how people find out that the state folder cannot be written.
        problem = f"cannot store a certificate in {certificates.folder} ({error.strerror})"
        print(f"warning: dashboard: {problem}, so each start has a new one", file=sys.stderr)
        try:
            with tempfile.TemporaryDirectory() as folder:
                passing = Certificates(Path(folder))
                identity = passing.ensure(controller, hosts)
                return _tls(passing.certificate, passing.key), hosts_of(identity.certificate)
        except OSError:
            raise CannotServe(f"the dashboard {problem}. Name one under [web], or use --web off") from None
    return _tls(certificates.certificate, certificates.key), hosts_of(identity.certificate)


def _tls(certificate: Path, key: Path) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key, password="")  # Or OpenSSL would ask for one at the terminal.
    return context


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp logs a client's malformed or abandoned request with a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError | ConnectionError))
