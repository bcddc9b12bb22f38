"""Tells the story over and over, whatever visitors do to it."""

from plc.scan.scan import SECOND
from railplc.dashboard.stage import Scene
from railplc.demo import controls
from railplc.demo.dispatcher import Dispatcher, Waiting
from railplc.demo.long_train import LongTrain
from railplc.demo.story import START_OVER, STEPS, Step
from railplc.simulator.formation import Impossible
from railplc.simulator.live import console
from railplc.simulator.naming.naming import Naming
from railplc.simulator.naming.scenario import Obstacle
from railplc.simulator.node import Node
from railplc.simulator.subject import Subject
from railplc.simulator.world import World

PATIENCE = 40 * SECOND
"""How long a step may wait for one thing, with no fault in force, before the story starts over."""
_OVERDUE = 25 * SECOND
_TREE = Obstacle(track="east", at=100)


class Narrator(Subject):
    def __init__(self, world: World, long_train: LongTrain) -> None:
        self.step = STEPS[0]
        self.given_up: list[str] = []
        """What it has waited for in vain."""
        self._world, self._long_train = world, long_train
        self.naming = next(subject for subject in world.subjects if isinstance(subject, Naming))
        self._dispatcher = Dispatcher(world)
        self._telling = self._tell()
        self._awaited, self._since = "", 0
        self._calm_since = self._start_overs = 0
        self._excuse = ""

    def advance(self) -> None:
        world = self._world
        self._long_train.set_faults(controls.injected(self._console.read))
        self._long_train.equipment.advance(world.now, world.period)
        self.naming.obstacles[:] = [_TREE] if self._console.read(controls.TREE) else []
        if world.now >= 0:
            self._go_on()
        self._show()
        world.journal.lines.clear()  # It runs for ever, and nobody reads them.

    @property
    def _console(self) -> Node:
        return self._world.nodes[console.NAME]

    def _tell(self, starting_over: bool = False) -> Waiting:
        while True:
            if starting_over:
                self.step = START_OVER
                yield from START_OVER.act(self._dispatcher)
            starting_over, self._excuse = True, ""
            for self.step in STEPS:
                yield from self.step.act(self._dispatcher)
                yield from self._dispatcher.until("", lambda: not self._console.read(controls.PAUSED))
            yield from self._dispatcher.until(
                "the visitor to repair or hand back", lambda: not self._dispatcher.disturbed
            )

    def _go_on(self) -> None:
        now = self._world.now
        if self._dispatcher.disturbed or not self._awaited:
            self._calm_since = now
        if (asked := self._console.read(controls.START_OVERS)) != self._start_overs:
            self._start_overs = asked
            self._start_over("")
        elif now - max(self._since, self._calm_since) > PATIENCE:
            self.given_up.append(self._awaited)
            self._start_over(f"The story waited in vain for {self._awaited}. ")
        try:
            awaited = next(self._telling)
        except Impossible as error:
            self._start_over(f"The story cannot go on: {error}. ")
            return
        if awaited != self._awaited:
            self._awaited, self._since = awaited, now

    def _start_over(self, excuse: str) -> None:
        self._telling, self._excuse, self._since = self._tell(starting_over=True), excuse, self._world.now

    def _show(self) -> None:
        step, buttons = self.step, tuple(controls.buttons(self._console))
        number = STEPS.index(step) + 1 if step in STEPS else 0
        scene = Scene(self._caption(step), step.title, number, len(STEPS), step.view, buttons)
        self._dispatcher.panel.scene = scene

    def _caption(self, step: Step) -> str:
        """A caption says what happens when all is well, so it must say when something is not."""
        caption = self._excuse + step.caption
        if self._dispatcher.disturbed:
            caption += " A visitor has stepped in, so it may go otherwise."
        if self._awaited and self._world.now - self._since > _OVERDUE:
            caption += f" Still waiting for {self._awaited}."
        if breaches := self._world.journal.breaches:
            caption += f" The judge objects: {breaches[-1]}."
        return caption
