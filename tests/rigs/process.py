"""The real command, in real processes."""

import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from plc.endpoint import Endpoint
from railplc.runtime.control_socket import Connection, NotRunning

COMMAND = [sys.executable, "-m", "railplc"]
ANY_PORT = "127.0.0.1:0"
PATIENCE = 60


def railplc(*arguments, **options):
    """Run a command to its end."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=150, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, what="the condition", patience=PATIENCE):
    """Return the first true result of `condition`."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return result


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] not in "ZX"
    except OSError:
        return False


def processor_time(pid):
    """Seconds that a process has used."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Serving:
    """A command that prints a `ready` line. `prefix` can be `["ip", "netns", "exec", name]`."""

    def __init__(self, *arguments, prefix=(), env=None):
        self._stderr = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [*prefix, *COMMAND, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=self._stderr,
            text=True,
            start_new_session=True,
            env=os.environ | (env or {}),
        )
        self.addresses = {}

    def __enter__(self):
        try:
            assert select.select([self.process.stdout], [], [], 2 * PATIENCE)[0], "it never became ready"
            line = self.process.stdout.readline()
            assert line.startswith("ready"), line + self.stderr
        except BaseException:
            self.__exit__()
            raise
        self.addresses = dict(word.split("=", 1) for word in line.split() if "=" in word)
        return self

    def __exit__(self, *_):
        self.stop()
        self.process.stdout.close()
        self._stderr.close()

    @property
    def stderr(self):
        self._stderr.seek(0)
        return self._stderr.read()

    def endpoint(self, server):
        return Endpoint.parse(self.addresses[server].split("://")[-1].split("/")[0])

    def children(self):
        """Return process ids by name: scan, field, storage, modbus, opcua, web."""
        pid = self.process.pid
        found = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return {Path(f"/proc/{c}/comm").read_text().strip().removeprefix("railplc-"): int(c) for c in found}

    def signal_all(self, number):
        """Signal the parent and all its children at once."""
        os.killpg(self.process.pid, number)

    def stop(self):
        """Return the exit status."""
        if self.process.poll() is None:
            self.process.terminate()
            self.signal_all(signal.SIGCONT)
            try:
                self.process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                self.signal_all(signal.SIGKILL)
                raise
        return self.process.returncode


class LiveSimulation(Serving):
    """`railplc sim --live`. Its controllers' folders are made beside the scenario."""

    def __init__(self, scenario, *arguments):
        super().__init__("sim", scenario, "--live", *arguments, env={"TMPDIR": str(scenario.parent)})
        self.process.stdout.buffer.raw.readline()  # The seed comes before the ready line.


class RunningController(Serving):
    """`railplc run`. Servers are off unless asked for, as in `modbus=ANY_PORT`."""

    def __init__(self, target, *arguments, state, modbus="off", opcua="off", web="off", **options):
        servers = ["--modbus", modbus, "--opcua", opcua, "--web", web]
        super().__init__("run", target, "--state", state, *servers, *arguments, **options)
        self.state = Path(state)

    def ask(self, what, **details):
        with Connection(self.state) as connection:
            return connection.ask(what, **details)

    def read(self, tag):
        return self.ask("read", tags=[tag])[0]["value"]

    def quality(self, tag):
        return self.ask("read", tags=[tag])[0]["quality"]

    def call(self, command, **arguments):
        """Raises Refused."""
        self.ask("call", command=command, arguments=arguments)

    def wait_for(self, tag, wanted, patience=PATIENCE):
        """Wait until a tag has a value, or one that a function accepts."""

        def has_it():
            try:
                value = self.read(tag)
            except NotRunning:
                return False
            return wanted(value) if callable(wanted) else value == wanted

        wait_until(
            has_it, lambda: f"{tag}: it is {self.read(tag)!r}, not {wanted!r}\n{self.stderr}", patience
        )
