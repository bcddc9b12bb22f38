"""Starting the controllers and the plant in real processes, and hearing how the plant judged them."""

import asyncio
import json
import math
import socket
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path

from ladder.diagnostics import InputError
from plc.scan.scan import MILLISECOND, SECOND
from railplc.dashboard.stage import Stage, one_time_login
from railplc.failure import Failure
from railplc.project.project import Project
from railplc.runtime.servers import choose_endpoints
from railplc.runtime.site import Site
from railplc.runtime.supervisor import Runtime
from railplc.simulator.blueprint import duration
from railplc.simulator.journal import Breach, Journal
from railplc.simulator.live import console
from railplc.simulator.live.device import HOST, WiredDevice
from railplc.simulator.live.node import LiveNode
from railplc.simulator.live.panel import Panel
from railplc.simulator.live.relay import Relay
from railplc.simulator.script import Script
from railplc.simulator.world import World

_SHORTEST_POLL = _SHORTEST_TICK = 20 * MILLISECOND
_START_TIME = 60 * SECOND
_LAST_WORD_SECONDS = 10
_GO, _STOP = b"go", b"stop"
_LONGEST_REPORT = 1 << 20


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
        hearing, telling = map(stack.enter_context, socket.socketpair(type=socket.SOCK_SEQPACKET))
        hearing.setblocking(False)
        plant = stack.enter_context(closing(_Plant(world, telling)))
        projects = plant.build(folder)
        endpoints = choose_endpoints(projects[0][0], servers)
        reports: list[bytes] = []

        def listen() -> None:
            with suppress(BlockingIOError, TimeoutError):
                reports.append(hearing.recv(_LONGEST_REPORT))
            runtime.stopping |= bool(reports or runtime.scan_failure)

        def attend() -> None:
            listen()
            tick()

        with Runtime(projects, endpoints, {"plant": plant.serve}, _report_errors) as runtime:
            if not runtime.stopping:
                ready(runtime)
                hearing.send(_GO)
            runtime.run(seconds, attend)
            # The judge must stop before the controllers do, or it would take their safe state for a fault.
            hearing.send(_STOP)
            hearing.settimeout(0 if reports else _LAST_WORD_SECONDS)
            listen()
    failure, breaches = json.loads(reports[0]) if reports else ("the plant gave no verdict", [])
    if failure := runtime.scan_failure or failure:
        raise Failure(failure)
    return [Breach(*breach) for breach in breaches]


class _Plant:
    def __init__(self, world: World, telling: socket.socket) -> None:
        self._world, self._telling = world, telling
        self._relay = Relay(world)
        self._devices = {
            name: WiredDevice(b.wires.values()) for name, b in world.blueprints.items() if b.wires
        }
        self._told: set[bytes] = set()
        self._nodes: dict[str, LiveNode] = {}

    def build(self, folder: Path) -> list[tuple[Project, Path]]:
        projects = []
        for name, blueprint in self._world.blueprints.items():
            blueprint.add({"realtime": False})
            if "links" in blueprint.sections and "tick" not in blueprint.sections["links"]:
                blueprint.add({"links": {"tick": duration(_SHORTEST_TICK)}})
            settings = None
            if device := self._devices.get(name):
                settings = {
                    "name": "plant",
                    "tcp": f"{HOST}:{device.port}",
                    "addressing": "zero-based",
                    "period": duration(max(blueprint.period, _SHORTEST_POLL)),
                    "timeout": "1s",
                    "points": device.points(),
                }
            projects.append((blueprint.build(folder / name, settings), folder / name / ".railplc"))
        self._relay.release_ports()
        return projects

    def close(self) -> None:
        self._relay.close()
        for device in self._devices.values():
            device.close()

    async def serve(self, site: Site) -> None:
        """It must not die, or it would be started again with the world as it was at first."""
        world, failure = self._world, ""
        try:
            await self._run(site)
        except Exception as error:
            failure = str(error) if isinstance(error, Failure) else traceback.format_exc()
        finally:
            self._telling.send(json.dumps([failure, world.journal.breaches]).encode())
        site.ready("")
        while True:
            await asyncio.sleep(1)

    async def _run(self, site: Site) -> None:
        world = self._world
        for hosted in site.controllers:
            name = hosted.project.name
            world.nodes[name] = self._nodes[name] = LiveNode(
                world.blueprints[name], hosted.access, world.journal
            )
            if name == console.NAME:
                Panel.of(world).stage = Stage(hosted.state)
        world.advance(-_START_TIME)
        self._relay.start()
        for device in self._devices.values():
            await device.start()
        site.ready("")

        origin = time.monotonic_ns() + _START_TIME
        await self._get_ready(origin, lambda: all(node.running for node in self._nodes.values()))
        if self._is_told(_STOP):
            return  # The scan may never have started, and would refuse the first commands.
        world.start()
        await self._get_ready(origin, lambda: world.ready and self._is_told(_GO))
        origin, now = time.monotonic_ns(), 0
        while now <= world.scenario.duration and not (world.finished or self._is_told(_STOP)):
            self._step(now)
            world.judge()
            now = await self._next_tick(origin)
        world.conclude()

    def _is_told(self, word: bytes) -> bool:
        with suppress(BlockingIOError):
            self._told.add(self._telling.recv(len(_STOP), socket.MSG_DONTWAIT))
        return word in self._told

    async def _get_ready(self, origin: int, condition: Callable[[], bool]) -> None:
        while (now := await self._next_tick(origin)) < 0:
            self._step(now)
            if condition() or self._is_told(_STOP):
                return
        raise Failure(f"the controllers were not ready within {_START_TIME // SECOND} s")

    async def _next_tick(self, origin: int) -> int:
        """Wait for the next whole period, skipping any that were missed, and return its time."""
        elapsed, period = time.monotonic_ns() - origin, self._world.period
        due = (elapsed // period + 1) * period
        await asyncio.sleep((due - elapsed) / SECOND)
        return due

    def _step(self, now: int) -> None:
        world = self._world
        for node in self._nodes.values():
            for event in filter(None, map(console.ordered, node.refresh())):
                world.later(now, partial(world.apply, event))
        world.advance(now)
        self._relay.tick()
        for device in self._devices.values():
            device.show_inputs()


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
