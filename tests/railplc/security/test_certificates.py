import asyncio
import socket
import ssl
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest
from asyncua import Client, ua

from opcua_model.trust import thumbprint
from railplc.failure import Failure
from railplc.security.certificates import Certificates, hosts_of
from tests.rigs.opcua import identity, save_identity
from tests.rigs.process import free_port, railplc


def test_two_servers_that_start_together_share_one_private_key(tmp_path):
    with ThreadPoolExecutor(2) as servers:
        first, second = servers.map(lambda _: Certificates(tmp_path).ensure("yard", ["0.0.0.0"]), range(2))
    assert first.certificate == second.certificate
    assert first.uri == f"urn:{socket.gethostname()}:railplc:yard"
    assert "0.0.0.0" not in hosts_of(first.certificate)

    certificates = Certificates(tmp_path)
    assert stat.S_IMODE(certificates.key.stat().st_mode) == 0o600
    ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificates.certificate, certificates.key)
    certificates.key.chmod(0o644)
    with pytest.raises(Failure, match="chmod 600"):
        certificates.load()
    certificates.key.chmod(0o600)
    for key, why in ((identity("scada").key_bytes, "is not the RSA key"), (b"", "damaged")):
        certificates.key.write_bytes(key)
        with pytest.raises(Failure, match=why):
            certificates.ensure("yard", [])


def test_create_names_the_projects_hosts_and_replaces_nothing_unasked(tmp_path):
    (tmp_path / "railplc.toml").write_text(
        'name = "yard"\n[opcua]\nlisten = "192.0.2.7:4840"\nadvertise = "opc.tcp://plc.example:14840"\n'
    )
    created = railplc("certificate", "create", "--target", tmp_path, "--host", "2001:db8::7")
    certificate = Certificates(tmp_path / ".railplc").load().certificate
    assert {"192.0.2.7", "plc.example", "2001:db8::7", "localhost"} <= set(hosts_of(certificate))
    assert thumbprint(certificate) in created.stdout

    again = railplc("certificate", "create", "--target", tmp_path)
    assert (again.returncode, "--replace" in again.stderr) == (1, True)
    assert Certificates(tmp_path / ".railplc").load().certificate == certificate


def test_a_certificate_is_trusted_from_a_file_and_distrusted_by_thumbprint(tmp_path):
    file, state = save_identity("scada", tmp_path)[0], ("--state", tmp_path / "state")
    known = identity("scada").certificate
    trust_list = Certificates(tmp_path / "state").trust_list
    assert railplc("certificate", "trust", file, *state).returncode == 0
    assert trust_list.objection(known) is None
    assert railplc("certificate", "list", *state).stdout.split()[:2] == ["trusted", thumbprint(known)]
    assert railplc("certificate", "distrust", thumbprint(known)[:2], *state).returncode == 1
    assert railplc("certificate", "distrust", thumbprint(known)[:8].upper(), *state).returncode == 0
    assert trust_list.objection(known)


def test_an_advertised_address_beyond_loopback_turns_security_on(tmp_path, run):
    (tmp_path / "railplc.toml").write_text('[opcua]\nadvertise = "plc.example:14840"\n')
    port = free_port()
    controller = run(tmp_path, opcua=f"127.0.0.1:{port}")
    assert controller.addresses["opcua"] == "opc.tcp://plc.example:14840"
    assert "railplc user add" in controller.stderr

    client = Client(f"opc.tcp://127.0.0.1:{port}", timeout=60)
    endpoints = asyncio.run(client.connect_and_get_server_endpoints())
    assert {endpoint.SecurityMode for endpoint in endpoints} == {ua.MessageSecurityMode.SignAndEncrypt}
    assert {t.TokenType for e in endpoints for t in e.UserIdentityTokens} == {ua.UserTokenType.UserName}
