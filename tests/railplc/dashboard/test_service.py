"""The dashboard of a real `railplc run`."""

import base64
import http.client
import json
import socket
import ssl

import pytest

from railplc.security.certificates import Certificates
from tests.rigs.process import ANY_PORT, railplc, wait_until
from tests.rigs.users import PASSWORD, add_users

LOGIN = {"Authorization": "Basic " + base64.b64encode(f"maintainer:{PASSWORD}".encode()).decode()}


def ask(connection, method, path, headers=None):
    connection.request(method, path, headers=headers or {})
    response = connection.getresponse()
    return response.status, json.load(response)


def test_reached_by_another_name_it_needs_tls_and_a_login(run, tmp_path):
    (tmp_path / "railplc.toml").write_text('name = "shed"\n[web]\nhosts = ["plc.example"]\n')
    add_users(tmp_path / "state")
    controller = run(tmp_path, web=ANY_PORT)
    endpoint = controller.endpoint("web")
    assert controller.addresses["web"].startswith("https://")
    with pytest.raises((OSError, http.client.HTTPException)):
        ask(http.client.HTTPConnection(*endpoint), "GET", "/healthz")

    trust = ssl.create_default_context(cafile=Certificates(controller.state).certificate)
    secure = http.client.HTTPSConnection(*endpoint, context=trust)
    assert ask(secure, "GET", "/healthz")[0] == 401
    wait_until(lambda: ask(secure, "GET", "/healthz", LOGIN | {"Host": "plc.example"})[0] == 200)
    assert ask(secure, "POST", "/api/v1/controllers/shed/commands/Scan.UnforceAll", LOGIN)[0] == 200

    def stored():
        events = ask(secure, "GET", "/api/v1/controllers/shed/events?kind=command", LOGIN)[1]["events"]
        return events[0]["number"] and events

    assert [event["message"] for event in wait_until(stored)] == ["maintainer: Scan.UnforceAll() done"]

    with trust.wrap_socket(socket.create_connection(endpoint), server_hostname="plc.example") as garbled:
        garbled.sendall(b"\x00nonsense\r\n\r\n")
        assert b" 400 " in garbled.recv(100)
    assert controller.stop() == 0
    assert "Traceback" not in controller.stderr


def test_viewing_can_be_closed_on_loopback_but_not_opened_beyond_it(run, tmp_path):
    (tmp_path / "railplc.toml").write_text("[web]\nanonymous = false\n")
    plain = http.client.HTTPConnection(*run(tmp_path, web=ANY_PORT).endpoint("web"))
    assert ask(plain, "GET", "/api/v1/status")[0] == 401
    (tmp_path / "railplc.toml").write_text('[web]\nanonymous = true\nhosts = ["plc.example"]\n')
    assert "always needs a login" in railplc("check", tmp_path).stderr


def test_a_certificate_that_cannot_be_used_is_named(tmp_path):
    (tmp_path / "railplc.toml").write_text('[web]\ncertificate_file = "site.pem"\n')
    (tmp_path / "site.pem").write_text("not a certificate")
    servers = "--modbus", "off", "--opcua", "off", "--web", ANY_PORT
    done = railplc("run", tmp_path, "--state", tmp_path / "state", *servers)
    assert done.returncode == 1
    assert "site.pem: they are not a PEM certificate and its key" in done.stderr
