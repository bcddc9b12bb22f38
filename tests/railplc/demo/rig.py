"""The demo on the virtual clock, with its buttons."""

from plc.scan.controller import Controller
from plc.scan.requests import Call
from plc.scan.scan import SECOND
from plc.scan.wiring import Wiring
from railplc.demo import railway
from railplc.project.part import Assembly
from railplc.simulator.live import console
from railplc.simulator.live.panel import Panel
from railplc.simulator.node import OPERATOR
from railplc.simulator.simulation import Simulation


def ordered_by(button):
    """Return the event that one of the panel's buttons asks of the plant."""
    wiring = Wiring(console.NAME, 10_000_000)
    console.Console().wire(Assembly(wiring, None, ()))
    effects = Controller(wiring).step(0, requests=[(1, Call(button.command, button.arguments, OPERATOR))])
    (event,) = filter(None, map(console.ordered, effects.events))
    return event


class Demo(Simulation):
    def __init__(self, seed=1, journal=None):
        super().__init__(railway.script(), seed, journal, self._prepare)
        self.panel = Panel.of(self.world)

    def _prepare(self, world):
        self.narrator = railway.prepare(world)

    def read(self, controller, tag):
        return self.nodes[controller].read(tag)

    def wait(self, condition, seconds=90):
        assert self.until(self.time + seconds * SECOND, condition), self.panel.scene.caption

    def reach(self, title):
        self.wait(lambda: self.panel.scene.title == title)

    def buttons(self):
        return {(b.group, b.label): b for b in (*self.panel.scene.buttons, *self.panel.buttons())}

    def press(self, group, label):
        button = self.buttons()[group, label]
        if button.command.startswith("Plant."):
            self.world.apply(ordered_by(button))
        else:
            self.nodes[console.NAME].call(button.command, **button.arguments)
        self.until(self.time + SECOND // 10)

    def alarms(self):
        """Return those that stand in running controllers."""
        return {
            (name, alarm)
            for name, node in self.nodes.items()
            for alarm in node.description.alarms
            if node.running and node.read(f"{alarm}.Active")
        }
