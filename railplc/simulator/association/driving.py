"""The judge of who drives which unit. It reads only tags and wires, and shares no logic with the guards."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from railplc.simulator.association.equipment import UnitWires
from railplc.simulator.node import Node
from railplc.simulator.scenario import Event
from railplc.simulator.world import World

ONE_HOLDER = "no two computers hold one guard"
HOLDER_AGREES = "a computer drives only the guards that it holds"
OUTPUTS_FROM_HOLDER = "outputs come only from the guard's holder"

_COUNTS_KEPT = 64
"""More than can be on their way at once."""


@dataclass
class _Computer:
    rate: float = 1.0
    scans: int = -1
    believes_until: float = 0
    modules: tuple[str, ...] = ()
    counts: deque[int] = field(default_factory=lambda: deque(maxlen=_COUNTS_KEPT))
    """What its program has put out lately while it was driving."""


class DrivingJudge:
    def __init__(self, world: World, wires: Mapping[str, UnitWires]) -> None:
        self._world, self._journal = world, world.journal
        self._counts = {unit: unit_wires.signals["Count"] for unit, unit_wires in wires.items()}
        self._shown = dict.fromkeys(wires, 0)
        self._computers: dict[str, _Computer] = {}
        self._last_holders: dict[str, tuple[str, int]] = {}
        """Who last held each guard, and in which start of the guard."""

    def start(self) -> None:
        nodes = self._world.nodes.values()
        self._computers = {
            node.name: _Computer() for node in nodes if "Association" in node.description.items
        }

    def note(self, event: Event) -> None:
        if event.drift in self._computers:
            self._computers[event.drift].rate = 1 + event.ppm / 1e6

    def judge(self) -> None:
        drivers: dict[str, str] = {}
        for name, computer in self._computers.items():
            self._observe(self._world.nodes[name], computer)
            for unit in computer.modules:
                if (other := drivers.setdefault(unit, name)) != name:
                    self._journal.breach(ONE_HOLDER, f"{other} and {name} both drive {unit}", unit)
        # Live, each controller is read at an instant of its own, so one cannot be held against another.
        if not self._world.live:
            for unit in self._counts:
                self._judge_unit(self._world.nodes[unit], drivers.get(unit))

    def _observe(self, node: Node, computer: _Computer) -> None:
        """A computer that has stopped scanning believes what it last did, until its own lease runs out."""
        now, journal = self._world.now, self._journal
        role = node.read("Association.Role") if node.powered else "idle"
        if role != "idle" and (scans := node.read("Scan.Count")) != computer.scans:
            computer.scans = scans
            computer.believes_until = now + node.read("Association.LeaseLeft") / computer.rate
        driving = role == "master" and node.read("Association.Driving") and now < computer.believes_until
        if node.paused and not driving:
            role = "idle"
        computer.modules = node.read("Units.Ids") if driving else ()
        if driving and (count := node.read("Units.Outputs[1].Count")) not in computer.counts:
            computer.counts.append(count)
        first = not journal.last("role", node.name)
        if journal.change("role", node.name, node=node.name, role=role) and not first:
            journal.say("is idle" if role == "idle" else f"is the {role}", node.name)
        if journal.change("driving", node.name, node=node.name, modules=list(computer.modules)) and driving:
            journal.say(f"drives {' '.join(computer.modules)}", node.name)

    def _has_restarted_under(self, driver: str, guard: Node) -> bool:
        """Such a guard cannot tell its holder so. It must take no other until that has noticed."""
        holder, starts = self._last_holders.get(guard.name, ("", 0))
        return holder == driver and starts < guard.starts and guard.read("Guard.State") == "initialising"

    def _judge_unit(self, node: Node, driver: str | None) -> None:
        unit, holder = node.name, node.read("Guard.Holder")
        if holder:
            self._last_holders[unit] = holder, node.starts
        if driver and driver != holder and node.powered and not self._has_restarted_under(driver, node):
            text = f"{driver} believes that it holds this guard, and {holder or 'nobody'} does"
            self._journal.breach(HOLDER_AGREES, text, unit)
        count, before = self._counts[unit].value, self._shown[unit]
        if node.paused:
            return  # Its field process puts the outputs safe, and they come back when it resumes.
        self._shown[unit] = count
        if count and not holder:
            self._journal.breach(OUTPUTS_FROM_HOLDER, "its outputs are driven, and nobody holds it", unit)
        elif count != before and count and count not in self._computers[holder].counts:
            text = f"it shows the count {count}, which {holder} did not put out while it was driving"
            self._journal.breach(OUTPUTS_FROM_HOLDER, text, unit)
