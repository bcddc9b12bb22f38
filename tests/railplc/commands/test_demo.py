"""`railplc demo` as a user runs it. The story itself is tested on the virtual clock."""

import json
import os
import pty
import re
import select
import signal
import socket
import subprocess
import urllib.request
from pathlib import Path

import dns.message
import dns.query

from tests.rigs.modbus import Master
from tests.rigs.process import ANY_PORT, COMMAND, Serving, is_alive, railplc, wait_until

SERVERS_OFF = ["--modbus", "off", "--opcua", "off", "--web", "off"]


def said(demo, pattern):
    return next(found for line in demo.process.stdout if (found := re.search(pattern, line)))


def browser(address):
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
    )

    def ask(path, body=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(
            f"{address}/api/v1/{path}", data, {"Content-Type": "application/json"}
        )
        with opener.open(request, timeout=60) as reply:
            return json.load(reply)

    return ask


def test_a_visitor_logs_in_injects_a_fault_finds_the_train_and_leaves_nothing_behind(tmp_path):
    servers = ["--modbus", ANY_PORT, "--opcua", "off", "--web", ANY_PORT]
    with Serving("demo", *servers, env={"TMPDIR": str(tmp_path)}) as demo:
        ask = browser(demo.addresses["web"])
        ask("login", said(demo, r"user (?P<user>\w+), password (?P<password>\w+)").groupdict())
        said(demo, r"confirmed C ~A F ~B ~G D E \(14 cars\); doors released")

        def button():
            return next(
                (b for b in ask("status")["stage"]["buttons"] if b["label"] == "Source dead: C1"), None
            )

        wait_until(button)
        ask(f"controllers/plant/commands/{button()['command']}", button()["arguments"])
        said(demo, r"degraded .*C1.*; doors locked")
        assert button()["lit"]

        wait_until(lambda: ask("status")["stage"]["step"] >= 6, "the registration", 120)
        host, port = demo.endpoint("dns")
        answer = dns.query.udp(dns.message.make_query("trn22567.ty02.etcs", "A"), host, 30, port).answer
        assert answer[0][0].address == "127.0.0.1"
        with Master(demo.endpoint("modbus"), unit=6) as wayside:
            assert b"wayside" in wayside.ask(bytes([43, 14, 4, 6]))

        children = demo.children().values()
        demo.signal_all(signal.SIGINT)
        assert (demo.process.wait(60), demo.stderr) == (0, "")
    assert not any(map(is_alive, children))
    assert not list(tmp_path.iterdir())


def test_it_stops_by_itself():
    done = railplc("demo", "--seconds", "0.3", *SERVERS_OFF)
    assert (done.returncode, done.stdout.split()[0]) == (0, "ready")


def test_ctrl_c_while_it_starts_is_no_error(tmp_path):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "start_new_session": True}
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([*COMMAND, "demo", *SERVERS_OFF], env=environment, **options) as process:
        try:
            wait_until(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text, "a child")
        finally:
            os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 0)
    assert not list(tmp_path.iterdir())


def test_a_taken_port_is_said_plainly():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = "{}:{}".format(*taken.getsockname())
        done = railplc("demo", "--modbus", "off", "--opcua", "off", "--web", address)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"the dashboard cannot listen on {address}: the port is taken" in done.stderr


def test_on_a_terminal_a_key_opens_a_coupler_and_the_doors_lock():
    terminal, device = pty.openpty()
    screen = bytearray()

    def shows(pattern):
        while select.select([terminal], [], [], 0)[0]:
            screen.extend(os.read(terminal, 65536))
        return re.search(
            pattern, re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", screen[-8000:].decode(errors="ignore"))
        )

    command = ["setsid", "--ctty", *COMMAND, "demo", *SERVERS_OFF]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "160", "LINES": "40"}
    with subprocess.Popen(command, stdin=device, stdout=device, stderr=device, env=environment) as process:
        try:
            wait_until(
                lambda: shows(r"confirmed C ~A F ~B ~G D E.*\s+Doors +released"), lambda: screen[-2000:]
            )
            assert wait_until(lambda: shows(r"\b14 +E2 +0\.\d\d +1\.\d\d +#\s"), "the lowest step")
            assert wait_until(lambda: shows(r"\d/10 [A-Z].*\s+[A-Z].*\s+22567 +west"), "a caption")
            os.write(terminal, b"1")
            wait_until(
                lambda: shows(r"degraded .* open between F.rear and B.rear\s+Doors +locked"), "the fault"
            )
        finally:
            process.terminate()
            wait_until(lambda: shows("$^") or process.poll() is not None)
    assert process.returncode == 0
    os.close(terminal)
    os.close(device)
