"""The buttons of a live run: one for each kind of fault that this world can have, lit while it has it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from railplc.dashboard.stage import Button, Scene, Stage
from railplc.simulator.live import console
from railplc.simulator.scenario import Cause, Event
from railplc.simulator.subject import Subject
from railplc.simulator.world import World

Fault = tuple[Cause, tuple[str, ...]]

_MOST_OF_A_KIND = 8
"""A large scenario has too many places for a button each. The console's forms reach the rest."""
_GROUPS = {Cause.NETWORK_DOWN: "Network", Cause.POINTS_STUCK: "Points", Cause.POINTS_TRAILED: "Points"}


class Panel(Subject):
    def __init__(self, world: World) -> None:
        self.stage: Stage | None = None
        self.scene = Scene()
        """A caption, and buttons that go before the panel's own."""
        self.faults: dict[Fault, None] = {}
        """Those in force, in the order in which they came."""
        self.crashed: set[str] = set()
        self._world = world
        self._couplings = [(str(one), str(other)) for one, other in world.formation.joints()]
        self._couplings += [event.couple for event in world.scenario.event if event.couple]
        self._shown: tuple[Scene, int] | None = None

    @classmethod
    def of(cls, world: World) -> Panel:
        """Return a world's panel, which is new if it has none yet."""
        panel = next((subject for subject in world.subjects if isinstance(subject, cls)), None)
        if panel is None:
            world.subjects.append(panel := cls(world))
        return panel

    def apply(self, event: Event) -> None:
        if event.fault:
            self.faults[event.fault, tuple(sorted(event.where))] = None
        elif event.repair:
            self.faults.pop((event.repair, tuple(sorted(event.where))), None)
        elif event.crash:
            self.crashed.add(self._world.node(event.crash).name)
        elif event.restart:
            self.crashed.discard(self._world.node(event.restart).name)
        self._shown = None

    def judge(self) -> None:
        if self.stage and self._shown != (now := (self.scene, self._world.formation.version)):
            self._shown = now
            self.stage.show(replace(self.scene, buttons=(*self.scene.buttons, *self.buttons())))

    def buttons(self) -> Iterator[Button]:
        yield from self._coupler_buttons()
        for cause, where in dict.fromkeys([*self._offered(), *self.faults]):
            lit, group = (cause, where) in self.faults, _GROUPS.get(cause, "Faults of the units")
            arguments = {"cause": cause.name.lower(), "where": ",".join(where)}
            command = "Plant.Repair" if lit else "Plant.Fault"
            yield Button(describe(cause, where), command, arguments, group, lit)
        names = [name for name in self._world.nodes if name != console.NAME][:_MOST_OF_A_KIND]
        for name in dict.fromkeys([*names, *sorted(self.crashed)]):
            lit = name in self.crashed
            yield Button(
                name, "Plant.Restart" if lit else "Plant.Crash", {"controller": name}, "Power cut", lit
            )

    def _coupler_buttons(self) -> Iterator[Button]:
        coupled = {frozenset(map(str, joint)) for joint in self._world.formation.joints()}
        for ends in list(dict.fromkeys(self._couplings))[:_MOST_OF_A_KIND]:
            one, other = map(_unit_of, ends)
            if frozenset(ends) not in coupled:
                yield Button(f"Couple {one} and {other}", "Plant.Couple", _pair(*ends), "Couplers")
                continue
            for verb, announced in (("Split", True), ("Tear apart", False)):
                arguments = {**_pair(one, other), "announced": announced}
                yield Button(f"{verb} {one} and {other}", "Plant.Split", arguments, "Couplers")

    def _offered(self) -> Iterator[Fault]:
        world, formation = self._world, self._world.formation
        for ends in self._couplings[:1]:
            for cause in (Cause.COUPLER_OPEN, Cause.LINK_DOWN):
                yield cause, tuple(sorted(map(_unit_of, ends)))
            yield Cause.END_SWITCH_CLOSED, ends[:1]
            yield Cause.CONTACT_BROKEN, ends[1:]
        for consist in formation.consists[:1]:
            first = formation.cars_of(consist[0])
            last = formation.cars_of(formation.consists[-1][-1])
            yield Cause.END_SWITCH_OPEN, (str(consist[0].leading),)
            yield Cause.SOURCE_DEAD, (first[0].id,)
            yield Cause.DETECTOR_DEAD, (last[0].id,)
            yield Cause.DETECTOR_LYING, (first[-1].id,)
            if len(first) > 1:
                yield Cause.LINE_BROKEN, (consist[0].unit,)
        linked = [name for name in world.nodes if "links" in world.blueprints[name].sections]
        radios = [train.number for train in world.scenario.train if train.number and train.units]
        for name in [*radios, *linked][:_MOST_OF_A_KIND]:
            yield Cause.NETWORK_DOWN, (name,)
        machines = [
            machine["id"]
            for plan in world.blueprints.values()
            for machine in plan.sections.get("point_machine", ())
        ]
        for machine in machines[: _MOST_OF_A_KIND // 2]:
            yield Cause.POINTS_STUCK, (machine,)
            yield Cause.POINTS_TRAILED, (machine,)


def describe(cause: Cause, where: tuple[str, ...]) -> str:
    return f"{cause.replace('-', ' ').capitalize()}: {' to '.join(where)}"


def _unit_of(end: str) -> str:
    return end.rpartition(".")[0]


def _pair(one: str, other: str) -> dict[str, str | bool]:
    return {"one": one, "other": other}
