"""Holds what the controllers report against the true formation. It shares no logic with them."""

from collections.abc import Sequence
from typing import Any

from railplc.simulator.formation import Consist, End, turned
from railplc.simulator.node import Node
from railplc.simulator.scenario import Cause
from railplc.simulator.world import World

WRONG_TRAIN = "no wrong composition is reported as complete"
ONE_LISTING = "all units of a train list it the same way"
ONE_SOURCE = "a train has one source on at a time"

# In scan periods: how long the news of a coupling or a split may take.
_AT_THE_COUPLER = 10
_ELSEWHERE = 60

Listing = tuple[tuple[str, ...], tuple[str, ...]]
"""Units and cars."""


class CompositionJudge:
    def __init__(self, world: World) -> None:
        self._world, self._journal = world, world.journal
        self._version = -1
        self._changed = 0
        self._truth: dict[str, tuple[Listing, Listing]] = {}
        self._excused: dict[tuple[str, Listing], int] = {}
        """Until when a unit may go on reporting a train that it used to be in."""
        self._coupled: set[End] = set()
        self._reports: dict[str, tuple[Any, ...]] = {}

    def judge(self, sources: Sequence[str]) -> None:
        world = self._world
        if self._version != world.formation.version:
            self._learn_truth()
        listings: dict[Listing, Listing] = {}
        for unit, truth in self._truth.items():
            node = world.nodes[unit]
            if node.paused:
                continue
            if not (listing := self._take_report(node)):
                continue
            if listing not in truth:
                self._judge_wrong(unit, listing)
            elif listings.setdefault(truth[0], listing) != listing:
                self._journal.breach(ONE_LISTING, f"it lists {' '.join(listing[0])} from the other end", unit)
        if len(sources) > 1 and world.now - self._changed > _ELSEWHERE * world.period * world.slack:
            self._judge_sources(sources)

    def conclude(self) -> None:
        for unit in self._truth:
            if report := self._reports.get(unit):
                self._journal.say(f"ends {self._describe(self._world.nodes[unit], report)}", unit)

    def _take_report(self, node: Node) -> Listing | None:
        """Log any change, and return the train if the controller says that it is complete."""
        read = node.read
        report: tuple[Any, ...] = ("unknown", (), ())
        if node.powered:
            report = read("Composition.State"), read("Composition.Units"), read("Composition.Faults")
        state, units, faults = report
        if report != (before := self._reports.get(node.name)):
            self._reports[node.name] = report
            found = [{"cause": fault["Cause"], "where": _place(fault["Where"])} for fault in faults]
            fields = {"node": node.name, "state": state, "units": list(units), "faults": found}
            if self._journal.change("composition", node.name, **fields) and before and node.powered:
                self._journal.say(self._describe(node, report), node.name)
        return (units, read("Composition.Cars")) if state in ("confirmed", "degraded") else None

    def _describe(self, node: Node, report: tuple[Any, ...]) -> str:
        state, units, faults = report
        text = " ".join([state, *units])
        if faults:
            return f"{text}: " + "; ".join(f"{fault['Cause']}: {fault['Message']}" for fault in faults)
        return f"{text}: {node.read('Composition.Reason')}" if state == "failed" else text

    def _judge_wrong(self, unit: str, listing: Listing) -> None:
        if self._world.now > self._excused.get((unit, listing), -1):
            truths = self._truth[unit]
            part = 1 if listing[0] in (truths[0][0], truths[1][0]) else 0
            text = f"it reports {' '.join(listing[part])}, and the train is {' '.join(truths[0][part])}"
            self._journal.breach(WRONG_TRAIN, text, unit)

    def _judge_sources(self, sources: Sequence[str]) -> None:
        for cars in {truth[0][1] for truth in self._truth.values()}:
            if len(on := [car for car in cars if car in sources]) > 1:
                self._journal.breach(ONE_SOURCE, f"those of {' and '.join(on)} are on")

    def _learn_truth(self) -> None:
        world, formation = self._world, self._world.formation
        coupled = {end for joint in formation.joints() for end in joint}
        moved = {end.unit for end in (coupled ^ self._coupled) - world.faults.ends(Cause.CONTACT_BROKEN)}
        for unit, listings in self._truth.items():
            scans = _AT_THE_COUPLER if unit in moved else _ELSEWHERE
            for listing in listings:
                self._excused[unit, listing] = world.now + scans * world.period * world.slack
        self._truth = {}
        for consist in formation.consists:
            listings = self._listing(consist), self._listing(turned(consist))
            self._truth.update((placed.unit, listings) for placed in consist)
        self._version, self._coupled, self._changed = formation.version, coupled, world.now

    def _listing(self, consist: Consist) -> Listing:
        cars = (car.id for placed in consist for car in self._world.formation.cars_of(placed))
        return tuple(map(str, consist)), tuple(cars)


def _place(where: str) -> str | list[str] | None:
    """Spell a place as a scenario does: two units as a list, and anything else bare."""
    return where.split(",") if "," in where else where or None
