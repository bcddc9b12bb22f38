"""Real name servers on loopback, and the client as a test likes it."""

import asyncio
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from gateway.dns.client import Client, Unavailable
from gateway.dns.keys import new_key_text, read_keys
from gateway.dns.registrar import Registrar
from plc.safety.addressing.names import NameScheme
from plc.scan.scan import SECOND
from tests.rigs.process import Serving, wait_until

KNOT_EXAMPLE = Path(__file__).parents[2] / "deploy" / "knot"
STATIC = 'id93c0f5.ty01 A 127.0.0.2\nid93c0f5.ty01.etcs TXT "name=station" "port=24702"\n'


def make_key(folder):
    if not (path := folder / "tsig.key").exists():
        path.write_text(new_key_text("railplc"))
    return path


def embedded(folder, *options, port=0):
    (folder / "static").write_text(STATIC)
    arguments = ["--key-file", make_key(folder), "--state", folder / "zone", "--static", folder / "static"]
    return Serving("dns", "serve", "--listen", f"127.0.0.1:{port}", *arguments, *options)


@contextmanager
def knot(role, key_file, primary_port, secondary_port=None):
    """Run the shipped example, with its ports, folders and secret replaced."""
    with tempfile.TemporaryDirectory() as folder:  # Short enough for the path of Knot's control socket.
        text = (KNOT_EXAMPLE / f"{role}.conf").read_text()
        text = text.replace(
            "secret: SECRET", "secret: " + re.search(r'secret "(.*)"', key_file.read_text())[1]
        )
        if secondary_port is None:
            text = text.replace("    notify: secondary\n", "")
        ports = {"@5301": f"@{primary_port}", "@5302": f"@{secondary_port or primary_port}"}
        text = re.sub(r"@530[12]|/run/knot|/var/lib/knot", lambda match: ports.get(match[0], folder), text)
        (Path(folder) / "knot.conf").write_text(text)
        if role == "primary":
            shutil.copy(KNOT_EXAMPLE / "etcs.zone", folder)
        names = Names(key_file, primary_port if role == "primary" else secondary_port)
        with _answering(names, "knotd", "-c", f"{folder}/knot.conf") as process:
            yield process


@contextmanager
def bind(key_file, port):
    """Run the shipped example in the foreground, with its port and folder replaced."""
    with tempfile.TemporaryDirectory() as folder:
        text = (KNOT_EXAMPLE.parent / "bind" / "named.conf").read_text()
        (Path(folder) / "named.conf").write_text(
            text.replace("5301", str(port)).replace("/var/lib/bind", folder)
        )
        shutil.copy(KNOT_EXAMPLE / "etcs.zone", folder)
        shutil.copy(key_file, Path(folder) / "tsig.key")
        with _answering(
            Names(key_file, port), "named", "-g", "-n", "1", "-c", f"{folder}/named.conf"
        ) as process:
            yield process


@contextmanager
def _answering(names, program, *arguments):
    command = [shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin") or program, *arguments]
    with (
        tempfile.NamedTemporaryFile() as log,
        subprocess.Popen(command, stdout=log, stderr=log) as process,
    ):
        try:
            wait_until(names.answers, lambda: f"{program}\n{Path(log.name).read_text()}")
            yield process
        finally:
            process.terminate()


class Names:
    def __init__(self, key_file, *ports, timeout=5):
        self.key_file, self.port = key_file, ports[0]
        self.key = read_keys(key_file)[0]
        self.client = Client([("127.0.0.1", port) for port in ports], self.key, timeout)
        self.registrar = Registrar(self.client, NameScheme())

    def register(self, engine, number, address, seconds=600, version=None):
        asyncio.run(self.registrar.register(engine, number, address, int(seconds * SECOND), version))

    def deregister(self, engine, version=None):
        return asyncio.run(self.registrar.deregister(engine, version))

    def sweep(self):
        return [lease.engine for lease in asyncio.run(self.registrar.sweep())]

    def addresses(self, *hosts):
        """Look up names like `trn1`, in the engines' part of the zone."""
        entries = (asyncio.run(self.client.look_up(f"{host}.ty02.etcs")) for host in hosts)
        return [entry and entry.address for entry in entries]

    def answers(self):
        try:
            return asyncio.run(
                Client([("127.0.0.1", self.port)], self.key, 0.1).look_up("id93c0f5.ty01.etcs")
            )
        except Unavailable:
            return None
