"""Seeded runs that mix crashes, pauses, restarts, one-way partitions, clock drift, coupling and splitting.

    python -m railplc.simulator.association.sweep --runs 1000
    python -m railplc.simulator.association.sweep --first 417 --runs 1 --timeline

The judges watch every scan. At the end everything is mended, and each train must be driven again.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from random import Random
from typing import Annotated, Any

import typer

from railplc.simulator.association.equipment import computer_of
from railplc.simulator.formation import Impossible
from railplc.simulator.journal import Journal
from railplc.simulator.scenario import Event
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation
from railplc.simulator.subject import Subject
from railplc.simulator.world import World

RECOVERS = "once all is mended, each train that has a computer is driven again"

# In scans.
_FIRST_BLOW, _LAST_BLOW = 60, 400
_LONGEST_OUTAGE = 60
_BRAKING = 25
_RECOVERY = 600
_OPERATOR_WAITS = 70

_GREATEST_DRIFT = 10_000
"""Parts per million: all that the default settings allow for."""


class Driver(Subject):
    """Stands in for a railway: each train moves while its brakes are released, and takes a while to stop."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.go = True

    def advance(self) -> None:
        world = self._world
        for consist in world.formation.consists:
            units = [placed.unit for placed in consist]
            speed = max(world.speeds.get(unit, 0) for unit in units)
            released = self.go and world.held.isdisjoint(units)
            world.speeds |= dict.fromkeys(units, _BRAKING if released else max(speed - 1, 0))


class Run:
    def __init__(self, seed: int, timeline: Callable[[str], None] | None = None) -> None:
        self._random = random = Random(seed)
        self.simulation = Simulation(scenario_from_text(_scenario(random)), seed, Journal(timeline=timeline))
        self.world = world = self.simulation.world
        self.blows: Counter[str] = Counter()
        self._driver = Driver(world)
        self._driver.go = random.random() < 0.6
        world.subjects.append(self._driver)

    def play(self) -> None:
        world, random, period = self.world, self._random, self.world.period
        for name in world.nodes:
            ppm = random.choice([-_GREATEST_DRIFT, _GREATEST_DRIFT, random.uniform(-1, 1) * _GREATEST_DRIFT])
            self._apply(drift=name, ppm=round(ppm))
        blows = (self._crash, self._pause, self._partition, self._cut_off, self._couple, self._split)
        for _ in range(random.randint(3, 9)):
            world.later(random.randint(_FIRST_BLOW, _LAST_BLOW) * period, random.choice(blows))
        self.simulation.until((_LAST_BLOW + _LONGEST_OUTAGE) * period)
        self._recover()

    def _recover(self) -> None:
        """Stop the trains, and have an operator reset and accept whatever asks for it."""
        simulation, world = self.simulation, self.world
        self._driver.go = False
        deadline = simulation.time + _RECOVERY * world.period
        while not simulation.until(
            simulation.time + _OPERATOR_WAITS * world.period, lambda: not self._unrecovered()
        ):
            if simulation.time > deadline:
                world.journal.breach(RECOVERS, "it is not", self._unrecovered())
                world.journal.flush()
                return
            for consist in world.formation.consists:
                states = {world.nodes[placed.unit].read("Integrity.State") for placed in consist}
                for state, command in (("emergency", "Reset"), ("unit_missing", "AcceptComposition")):
                    if state in states:
                        self._apply(call=f"Integrity.{command}", where=consist[0].unit)

    def _unrecovered(self) -> str:
        world = self.world
        for consist in world.formation.consists:
            units = [placed.unit for placed in consist]
            computers = [world.nodes[name] for name in map(computer_of, units) if name in world.nodes]
            roles = Counter(node.read("Association.Role") for node in computers)
            wanted = min(len(computers), 1), int(len(computers) > 1)
            if (roles["master"], roles["standby"]) != wanted or (computers and world.held & set(units)):
                return " ".join(units)
        return ""

    def _victim(self) -> str:
        """Masters and standbys are where the races are, so they are struck most."""
        nodes, computers = self.world.nodes, map(computer_of, self.world.scenario.computers)
        acting = [name for name in computers if nodes[name].read("Association.Role") != "idle"]
        return self._random.choice(acting if acting and self._random.random() < 0.6 else list(nodes))

    def _crash(self) -> None:
        self._for_a_while({"crash": (name := self._victim())}, {"restart": name})

    def _pause(self) -> None:
        self._for_a_while({"pause": (name := self._victim())}, {"resume": name})

    def _cut_off(self) -> None:
        where = self._victim()
        self._for_a_while(*({action: "network-down", "where": where} for action in ("fault", "repair")))

    def _partition(self) -> None:
        victim, step = self._victim(), self._random.choice([1, -1])
        others = [name for name in self.world.nodes if name != victim]
        for other in self._random.sample(others, self._random.randint(1, len(others))):
            pair = (victim, other)[::step]
            self._for_a_while({"partition": pair}, {"heal": pair})

    def _couple(self) -> None:
        if len(consists := self.world.formation.consists) > 1:
            trains = self._random.sample(consists, 2)
            self._apply(couple=[str(self._random.choice([t[0].leading, t[-1].trailing])) for t in trains])

    def _split(self) -> None:
        if joints := list(self.world.formation.joints()):
            units = [end.unit for end in self._random.choice(joints)]
            self._apply(split=units, announced=self._random.random() < 0.5)

    def _for_a_while(self, begin: dict[str, Any], end: dict[str, Any]) -> None:
        self._apply(**begin)
        scans = self._random.choice([self._random.randint(0, 16), self._random.randint(0, _LONGEST_OUTAGE)])
        self.world.later(self.world.now + scans * self.world.period, lambda: self._apply(**end))

    def _apply(self, **keys: Any) -> None:
        event = Event.model_validate(keys)
        with suppress(Impossible):
            self.world.apply(event)
            self.blows[event.action] += 1


def _scenario(random: Random) -> str:
    period = random.choice([5, 10, 10, 10, 20, 50])
    units = [random.choice(["", "~"]) + name for name in random.sample("ABCDE", random.randint(2, 5))]
    cut = random.randint(2, len(units))
    text = f'duration = "1h"\nperiod = "{period}ms"\nmethods = ["handshake", "chain"]\n'
    if random.random() < 0.7:
        text += f"[network]\nloss = {random.choice([0, 0.02, 0.1])}\nduplicate = 0.02\ncorrupt = 0.01\n"
        text += f'delay = ["0ms", "{random.choice([1, 2, 3]) * period}ms"]\n'
    for train in filter(None, (units[:cut], units[cut:])):
        bare = [unit.lstrip("~") for unit in train if random.random() < 0.25]
        text += f"[[train]]\nunits = {train}\nno_computer = {bare}\n"
    return text


def main(
    runs: Annotated[int, typer.Option(min=1, help="How many seeds to run.")] = 1000,
    first: Annotated[int, typer.Option(help="The first seed.")] = 0,
    timeline: Annotated[bool, typer.Option(help="Print what happens in each run.")] = False,
) -> None:
    """Exit 1 if any run breaks a rule."""
    totals: Counter[str] = Counter()
    failed = 0
    for seed in range(first, first + runs):
        run = Run(seed, print if timeline else None)
        run.play()
        journal = run.world.journal
        totals += run.blows
        totals["scans"] += run.simulation.time // run.world.period
        totals["new master"] += sum(line.get("role") == "master" for line in journal.lines)
        totals["emergency"] += sum(line.get("active") is True for line in journal.lines)
        failed += bool(journal.breaches)
        for breach in journal.breaches:
            print(f"seed {seed}: {breach}", flush=True)
    print(", ".join(f"{name}: {count:,}" for name, count in sorted(totals.items())))
    print(f"{failed} of {runs} runs broke a rule.")
    raise typer.Exit(int(failed > 0))


if __name__ == "__main__":
    typer.run(main)
