import json
import select
import subprocess
from pathlib import Path

import pytest

from tests.rigs.process import PATIENCE, wait_until


class NodeError(Exception):
    pass


class NodeClient:
    """Each request of client.js is a method."""

    def __init__(self, process):
        self._process = process

    def __getattr__(self, name):
        def ask(node=None, **given):
            print(json.dumps([name, {"node": node, **given}]), file=self._process.stdin, flush=True)
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], f"{name} got no answer"
            line = self._process.stdout.readline()
            assert line, "node ended: `make interop` installs node-opcua"
            if "error" in (answer := json.loads(line)):
                raise NodeError(answer["error"])
            return answer["result"]

        return ask

    def wait_for(self, node, wanted):
        """Return the first value or event that has arrived and is wanted."""
        found = wait_until(
            lambda: [each for each in self.received(node) if wanted(each)],
            lambda: f"{node}, which sent {self.received(node)[-10:]}",
        )
        return found[0]


@pytest.fixture(scope="session")
def node_process(tmp_path_factory):
    folder = tmp_path_factory.mktemp("node-opcua")
    command = ["node", Path(__file__).with_name("client.js"), folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield process


@pytest.fixture
def client(node_process):
    client = NodeClient(node_process)
    yield client
    client.disconnect()
