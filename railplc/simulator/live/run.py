"""Starting the controllers and the plant in real processes, and hearing how the plant judged them."""

import json
import math
import socket
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from ladder.diagnostics import InputError
from railplc.dashboard.stage import one_time_login
from railplc.failure import Failure
from railplc.runtime.servers import choose_endpoints
from railplc.runtime.supervisor import Runtime
from railplc.simulator.journal import Breach, Journal
from railplc.simulator.live import console
from railplc.simulator.live.panel import Panel
from railplc.simulator.live.plant import GO, STOP, Plant
from railplc.simulator.script import Script
from railplc.simulator.world import World

_LAST_WORD_SECONDS = 10
_LONGEST_VERDICT = 1 << 20


def login_lines(runtime: Runtime) -> dict[str, str]:
    """Add a user who lasts as long as the run, if a server takes logins, and say how to log in."""
    addresses = runtime.addresses
    if not addresses.keys() & {"web", "opcua"}:
        return {}
    login = one_time_login(runtime.controllers[0].state)
    lines = {"Login": f"user {login.user}, password {login.password}, for this run only"}
    return lines | ({"Logged in": login.link(addresses["web"])} if "web" in addresses else {})


def _announce(runtime: Runtime) -> None:
    lines = [f"{label}: {text}" for label, text in login_lines(runtime).items()]
    print(runtime.ready_line, *lines, sep="\n", flush=True)


def run_live(
    script: Script,
    seed: int,
    journal: Journal,
    servers: Mapping[str, str | None],
    *,
    prepare: Callable[[World], object] | None = None,
    ready: Callable[[Runtime], object] = _announce,
    tick: Callable[[], object] = lambda: None,
    seconds: float = math.inf,
) -> list[Breach]:
    """Run until the scenario ends, `seconds` have passed or a signal stops it.

    The journal is written in the plant's process. `ready` and then `tick` are called in this one.
    """
    _refuse_virtual_events(script)
    world = World(script, seed, journal, live=True)
    if prepare:
        prepare(world)
    world.blueprint(console.NAME).parts.append(console.Console())
    Panel.of(world)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railplc-live-")))
        to_plant, to_parent = map(stack.enter_context, socket.socketpair(type=socket.SOCK_SEQPACKET))
        to_plant.setblocking(False)
        plant = stack.enter_context(closing(Plant(world, to_parent)))
        projects = plant.build(folder)
        endpoints = choose_endpoints(projects[0][0], servers)
        verdicts: list[bytes] = []

        def listen() -> None:
            with suppress(BlockingIOError, TimeoutError):
                verdicts.append(to_plant.recv(_LONGEST_VERDICT))
            runtime.stopping |= bool(verdicts or runtime.scan_failure)

        def attend() -> None:
            listen()
            tick()

        with Runtime(projects, endpoints, {"plant": plant.serve}, _report_errors) as runtime:
            if not runtime.stopping:
                ready(runtime)
                to_plant.send(GO)
            runtime.run(seconds, attend)
            # The judge must stop before the controllers do, or it would take their safe state for a fault.
            to_plant.send(STOP)
            to_plant.settimeout(0 if verdicts else _LAST_WORD_SECONDS)
            listen()
    failure, breaches = json.loads(verdicts[0]) if verdicts else ("the plant gave no verdict", [])
    if failure := runtime.scan_failure or failure:
        raise Failure(failure)
    return [Breach(*breach) for breach in breaches]


def _refuse_virtual_events(script: Script) -> None:
    hint = "run it without --live"
    problems = [
        script.toml.problem(("event", index, event.action), f"{event.action} needs the virtual clock", hint)
        for index, event in enumerate(script.scenario.event)
        if event.pause or event.resume or event.drift
    ]
    if console.NAME in script.scenario.units:
        problems.append(script.toml.problem(("train",), f"live, {console.NAME} is the name of the console"))
    if problems:
        raise InputError(*problems)


def _report_errors(message: str) -> None:
    """The controllers' own events are the timeline's business."""
    if message.startswith("error"):
        print(message, file=sys.stderr, flush=True)
