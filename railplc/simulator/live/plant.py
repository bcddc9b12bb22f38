"""The plant on the real clock: it serves the devices, relays the network, and judges the controllers."""

import asyncio
import json
import socket
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from plc.scan.scan import MILLISECOND, SECOND
from railplc.dashboard.stage import Stage
from railplc.failure import Failure
from railplc.project.project import Project
from railplc.project.target import STATE_FOLDER
from railplc.runtime.site import Site
from railplc.simulator.blueprint import duration
from railplc.simulator.live import console
from railplc.simulator.live.device import HOST, WiredDevice
from railplc.simulator.live.node import LiveNode
from railplc.simulator.live.panel import Panel
from railplc.simulator.live.relay import Relay
from railplc.simulator.world import World

GO, STOP = b"go", b"stop"
"""What the parent tells it."""

_SHORTEST_POLL = _SHORTEST_TICK = 20 * MILLISECOND
_START_TIME = 60 * SECOND


class Plant:
    """Made in the parent. `serve` runs in a process of its own, and ends by sending its verdict."""

    def __init__(self, world: World, parent: socket.socket) -> None:
        self._world, self._parent = world, parent
        self._relay = Relay(world)
        self._devices = {
            name: WiredDevice(blueprint.wires.values())
            for name, blueprint in world.blueprints.items()
            if blueprint.wires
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
            projects.append((blueprint.build(folder / name, settings), folder / name / STATE_FOLDER))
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
            self._parent.send(json.dumps([failure, world.journal.breaches]).encode())
        site.ready("")
        await asyncio.Event().wait()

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
        if self._is_told(STOP):
            return  # The scan may never have started, and would refuse the first commands.
        world.start()
        await self._get_ready(origin, lambda: world.ready and self._is_told(GO))
        origin, now = time.monotonic_ns(), 0
        while now <= world.scenario.duration and not (world.finished or self._is_told(STOP)):
            self._step(now)
            world.judge()
            now = await self._next_tick(origin)
        world.conclude()

    def _is_told(self, word: bytes) -> bool:
        with suppress(BlockingIOError):
            self._told.add(self._parent.recv(len(STOP), socket.MSG_DONTWAIT))
        return word in self._told

    async def _get_ready(self, origin: int, condition: Callable[[], bool]) -> None:
        while (now := await self._next_tick(origin)) < 0:
            self._step(now)
            if condition() or self._is_told(STOP):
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
