"""The dashboard's server on a real socket, in the test's own process."""

import asyncio
import json
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from aiohttp.test_utils import TestClient, TestServer

from railplc.dashboard.app import application
from railplc.dashboard.gate import Policy
from railplc.project.loading import load
from railplc.runtime.site import Hosted, Site
from tests.rigs.local import LocalAccess
from tests.rigs.users import PASSWORD

MARKUP = "<img src=x onerror=alert(1)>"

DOORS = f"""
PROGRAM doors
  VAR
    open     AT %IX0.0 : BOOL;
    close    AT %IX0.1 : BOOL;
    released AT %QX0.0 : BOOL;
  END_VAR

  // Release {MARKUP}
  |--[ open ]------+--[/close]--( released )--|
  |--[ released ]--+
END_PROGRAM
"""
COUNTING = f"""
FUNCTION_BLOCK Tally
  VAR_INPUT step : INT; END_VAR
  VAR_OUTPUT total : INT; END_VAR
  total := total + step;  (* delay is only mentioned: {MARKUP} *)
END_FUNCTION_BLOCK

PROGRAM counting
  VAR
    ones, tens : Tally;
    step : INT := 7;
    divisor : INT := 1;
    share AT %MW3 : INT;
    nothing : REAL;
    ratio : REAL;
    table : ARRAY [1..200000] OF INT;
    delay : TON;
  END_VAR
  ones(step := 1);
  tens(step := 10);
  share := 100 / divisor;
  ratio := SQRT(nothing - 1.0);
  table[2] := step;
  delay(IN := TRUE, PT := T#1h);
END_PROGRAM

CONFIGURATION shed
  RESOURCE cpu ON PLC
    TASK often(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM doors WITH often : doors;
    PROGRAM main WITH often : counting;
  END_RESOURCE
END_CONFIGURATION
"""


def write_project(folder, more=""):
    folder.mkdir(exist_ok=True)
    (folder / "doors.ld").write_text(DOORS)
    (folder / "counting.st").write_text(COUNTING)
    settings = 'name = "shed"\nprograms = ["doors.ld", "counting.st"]\nrealtime = false\n'
    (folder / "railplc.toml").write_text(settings + more)
    return folder


def hosted(target, state):
    project = load([target])
    return Hosted(project, state, LocalAccess(project.controller()), None)


class _NodeAccess:
    def __init__(self, node):
        self._node, self.description = node, node.description

    def snapshot(self):
        if self._node.running:
            self._last = self._node.controller.snapshot()
        return replace(self._last, alive=self._node.running)


def simulated(simulation, state):
    """The controllers of a simulation on the virtual clock."""
    return [Hosted(node.project, state, _NodeAccess(node), None) for node in simulation.nodes.values()]


class Answer(NamedTuple):
    status: int
    headers: dict
    text: str

    @property
    def json(self):
        return json.loads(self.text, parse_constant=_not_json)


def _not_json(word):
    raise AssertionError(f"{word} is not JSON")


class Client:
    def __init__(self, runner, client):
        self._runner, self._client = runner, client
        self.origin = str(client.make_url("")).rstrip("/")

    def ask(self, method, path, **options):
        """A path that does not start with a slash is under /api/v1/."""

        async def ask():
            whole = path if path.startswith("/") else f"/api/v1/{path}"
            async with self._client.request(method, whole, **options) as response:
                return Answer(response.status, response.headers, await response.text())

        return self._runner.run(ask())

    def get(self, path, **query):
        answer = self.ask("GET", path, params=query)
        assert answer.status == 200, answer.text
        return answer.json

    def log_in(self, user, password=PASSWORD):
        return self.ask("POST", "login", json={"user": user, "password": password})


@contextmanager
def serving(controllers, policy=None):
    async def start():
        client = TestClient(TestServer(application(Site(controllers, None, print), policy or Policy())))
        await client.start_server()
        return client

    with asyncio.Runner() as runner:
        client = runner.run(start())
        try:
            yield Client(runner, client)
        finally:
            runner.run(client.close())
