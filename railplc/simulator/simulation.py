"""A scenario run on the virtual clock, where a seed reproduces it."""

import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from railplc.failure import Failure
from railplc.simulator.journal import Breach, Journal
from railplc.simulator.node import VirtualNode
from railplc.simulator.script import Script
from railplc.simulator.world import World

_WARM_UP_SCANS = 100_000


class Simulation:
    """`prepare` may change the world's blueprints before the controllers are built."""

    def __init__(
        self,
        script: Script,
        seed: int = 0,
        journal: Journal | None = None,
        prepare: Callable[[World], object] | None = None,
    ) -> None:
        self.world = world = World(script, seed, journal or Journal())
        if prepare:
            prepare(world)
        self.nodes: dict[str, VirtualNode] = {}
        with tempfile.TemporaryDirectory(prefix="railplc-sim-") as folder:
            for index, (name, blueprint) in enumerate(world.blueprints.items()):
                project = blueprint.build(Path(folder, str(index)))
                self.nodes[name] = VirtualNode(blueprint, project, world.journal, world.dice(f"node {name}"))
        world.nodes.update(self.nodes)
        self.time = 0
        """When the next scan happens."""
        world.start()
        self._warm_up()

    def step(self) -> None:
        """Move the plant, scan every controller once, and judge them."""
        self.world.advance(self.time)
        self._scan(self.nodes.values())
        self.world.judge()
        self.time += self.world.period

    def until(self, time: int, condition: Callable[[], object] | None = None) -> bool:
        """Run up to a time, or until a condition holds, and tell whether it did."""
        while self.time <= time:
            self.step()
            if condition and condition():
                return True
        return False

    def finish(self) -> list[Breach]:
        """Run the rest of the scenario, and return the rules that were broken."""
        world = self.world
        self.until(world.scenario.duration, lambda: world.finished)
        world.conclude()
        return world.journal.breaches

    def _scan(self, nodes: Iterable[VirtualNode]) -> None:
        network = self.world.network
        arrivals, send = network.tick(), network.send
        for node in nodes:
            name = node.name
            for datagram in node.scan(arrivals.get(name, ())):
                send(name, datagram)

    def _warm_up(self) -> None:
        world = self.world
        early = [node for node in self.nodes.values() if node.blueprint.early]
        for scan in range(-_WARM_UP_SCANS, 0):
            if world.ready:
                return
            world.advance(scan * world.period)
            self._scan(early)
            world.journal.flush()
        raise Failure(f"the controllers were not ready for time 0 after {_WARM_UP_SCANS} scans")
