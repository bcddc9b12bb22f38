"""Who may see and do what."""

import asyncio
import base64

import pytest

from plc.scan.requests import Role
from railplc.dashboard import audit, logins
from railplc.dashboard.app import application
from railplc.dashboard.gate import Policy
from railplc.runtime.site import Site
from railplc.security.users import UserStore
from tests.rigs.dashboard import serving
from tests.rigs.users import PASSWORD

FORCE = "controllers/shed/commands/Scan.Force"
OPEN = {"tag": "doors.open", "value": "TRUE"}


def basic(user, password=PASSWORD):
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def forces(client):
    return client.get("status")["controllers"][0]["forces"]


def test_viewing_needs_no_login_but_acting_does(client):
    assert client.ask("POST", FORCE, json=OPEN).status == 401
    assert forces(client) == 0
    assert client.log_in("maintainer").json == {"user": {"name": "maintainer", "role": "maintainer"}}
    assert client.ask("POST", FORCE, json=OPEN).json == {"accepted": True}
    assert forces(client) == 1


def test_a_lower_role_is_refused_and_audited(client):
    assert client.ask("POST", FORCE, json=OPEN, headers=basic("operator")).status == 403
    assert forces(client) == 0
    [event] = client.get("controllers/shed/events", kind="command")["events"]
    assert (event["details"]["user"], event["details"]["accepted"]) == ("operator", False)
    assert event["details"]["origin"].startswith("web 127.0.0.1")


def audited(client):
    events = client.get("controllers/shed/events", kind="command")["events"]
    return [event["message"] for event in reversed(events)]


def test_what_the_server_refuses_itself_is_audited_without_the_clients_text(client):
    client.ask("POST", FORCE, json=OPEN)
    client.ask("POST", FORCE, json=OPEN, headers={"Origin": "http://elsewhere.example"})
    client.log_in("viewer", "wrong")
    client.ask("GET", "status", headers=basic(PASSWORD, "viewer"))
    client.ask("POST", "controllers/shed/commands/Made.Up")
    assert audited(client) == [
        "anonymous: Scan.Force refused: log in first",
        "anonymous: Scan.Force refused: requests from other pages are refused",
        "viewer: Login refused: the user or the password is wrong",
        "unknown user: Login refused: the user or the password is wrong",
    ]


def test_logging_in_and_out_is_audited(client):
    client.log_in("operator")
    client.ask("DELETE", "login")
    client.ask("DELETE", "login")
    assert audited(client) == ["operator: Login done", "operator: Logout done"]


def test_a_flood_of_refusals_is_cut_short_and_the_log_says_so(client, monkeypatch):
    monkeypatch.setattr(audit, "MOST_ENTRIES", 2)
    assert [client.ask("POST", FORCE, json=OPEN).status for _ in range(4)] == [401] * 4
    assert ["no more" in message for message in audited(client)] == [False, True]


def test_a_refusal_goes_to_the_process_log_while_the_scan_is_stopped(client, shed, caplog):
    shed.access.die()
    assert client.ask("POST", FORCE, json=OPEN).status == 401
    assert "'anonymous' from web 127.0.0.1: 'Scan.Force' refused" in caplog.text


def test_the_cookie_is_hidden_from_scripts_and_is_worthless_after_logging_out(client):
    cookie = client.log_in("maintainer").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=Strict" in cookie
    client.ask("DELETE", "login")
    assert client.ask("POST", FORCE, json=OPEN, headers={"Cookie": cookie.partition(";")[0]}).status == 401


@pytest.mark.parametrize(
    "change",
    [
        lambda users: users.remove("maintainer"),
        lambda users: users.set_role("maintainer", Role.VIEWER),
        lambda users: users.set_password("maintainer", "another password"),
    ],
)
def test_a_login_ends_when_its_user_changes(client, shed, change):
    client.log_in("maintainer")
    change(UserStore(shed.state))
    assert client.get("status")["user"] is None
    assert client.ask("POST", FORCE, json=OPEN).status == 401


def test_guessing_is_cut_off(client, monkeypatch):
    monkeypatch.setattr(logins, "MAX_FAILURES", 2)
    assert client.log_in("admin", "admin").status == 401
    assert client.ask("GET", "status", headers=basic("viewer", "wrong")).status == 401
    assert client.log_in("viewer").status == 429


def test_logins_and_lockouts_run_out(shed, monkeypatch):
    monkeypatch.setattr(logins, "MAX_FAILURES", 1)
    now = [0.0]

    async def story():
        book = logins.Logins(UserStore(shed.state), lambda: now[0])
        assert await book.open("viewer", "wrong", "here") is None
        assert await book.open("viewer", PASSWORD, "elsewhere")
        now[0] += logins.FAILURE_WINDOW + 1
        token = await book.open("viewer", PASSWORD, "here")
        assert book.caller(token).user == "viewer"
        now[0] += logins.LIFETIME
        assert book.caller(token) is None

    asyncio.run(story())


@pytest.mark.parametrize("origin", ["http://elsewhere.example", "http://127.0.0.1:1", "null"])
def test_another_origin_is_refused_despite_a_login(client, origin):
    client.log_in("maintainer")
    assert client.ask("POST", FORCE, json=OPEN, headers={"Origin": origin}).status == 403
    assert forces(client) == 0
    assert client.ask("POST", FORCE, json=OPEN, headers={"Origin": client.origin}).status == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9000", 200),
        ("[::1]:8080", 200),
        ("rebound.example:8080", 403),
        ("127.0.0.1.rebound.example", 403),
        ("localhost@rebound.example", 403),
        ("192.0.2.7:8080", 403),
        ("localhost:99999", 403),
    ],
)
def test_only_its_own_names_are_served(client, host, status):
    assert client.ask("GET", "status", headers={"Host": host}).status == status


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"data": {"tag": "doors.open", "value": "TRUE"}}, 415),
        ({"data": "{", "headers": {"Content-Type": "application/json"}}, 400),
        ({"data": "[" * 9000, "headers": {"Content-Type": "application/json"}}, 400),
        ({"json": {"tag": "\ud800", "value": "1"}}, 400),
        ({"json": [OPEN]}, 400),
        ({"json": {"tag": "x" * 20_000}}, 413),
        ({"json": {"tag": ["doors.open"], "value": {}}}, 409),
    ],
)
def test_a_bad_body_is_explained(client, options, status):
    client.log_in("maintainer")
    answer = client.ask("POST", FORCE, **options)
    assert (answer.status, list(answer.json)) == (status, ["error"])


def test_beyond_loopback_every_route_but_the_login_form_needs_a_login(shed):
    policy = Policy(local=False, login_to_view=True, names=frozenset({"plc.example"}))
    routes = application(Site([shed], None, print), policy).router.routes()
    paths = {(route.method, route.resource.canonical.replace("{controller}", "shed")) for route in routes}
    with serving([shed], policy) as client:
        public = {path for method, path in paths if client.ask(method, path).status != 401}
        assert public == {"/", "/static", "/driving", "/api/v1/login"}
        assert client.ask("GET", "/metrics").headers["WWW-Authenticate"].startswith("Basic")
        for host, status in (("PLC.example", 200), ("192.0.2.7:8080", 200), ("other.example", 403)):
            assert client.ask("GET", "/metrics", headers=basic("viewer") | {"Host": host}).status == status


def test_the_page_may_load_nothing_from_elsewhere_and_cannot_be_framed(client):
    policy = client.ask("GET", "/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "frame-ancestors 'none'" in policy
    assert client.ask("GET", "/static/..%2Fgate.py").status == 404
