"""The demo's own commands on the plant's console. Each sets a tag, which the plant reads."""

from collections.abc import Callable, Iterator

from ladder.types import BOOL, UDINT, Enumeration
from plc.scan.description import Parameter
from plc.scan.requests import Caller
from railplc.dashboard.stage import Button
from railplc.demo import long_train
from railplc.project.part import Assembly, Part
from railplc.simulator.live.panel import describe
from railplc.simulator.node import Node
from railplc.simulator.scenario import Cause

PAUSED, START_OVERS, TREE = "Story.Paused", "Story.StartOvers", "Story.Tree"
SET_FAULT = "LongTrain.SetFault"

_ON = Parameter("on", BOOL, default=True)
_CAUSE = Parameter("cause", Enumeration.of("LongTrainFault", [c.name.lower() for c in long_train.FAULTS]))


class Controls(Part):
    def wire(self, assembly: Assembly) -> None:
        story = assembly.wiring.scope("Story", "Story", description="What the demo tells")
        paused = story.tag("Paused", BOOL, "It does not go on to its next step")
        start_overs = story.tag("StartOvers", UDINT, "How often it was asked to start over")
        tree = story.tag("Tree", BOOL, "A tree lies on the east track")
        train = assembly.wiring.scope("LongTrain", "LongTrain", description="The plant of the 14-car train")
        faults = {
            cause.name.lower(): train.tag(_member(cause), BOOL, _label(cause)) for cause in long_train.FAULTS
        }

        def pause(caller: Caller, on: bool) -> None:
            paused.value = on

        def start_over(caller: Caller) -> None:
            paused.value, start_overs.value = False, start_overs.value + 1

        def fell_tree(caller: Caller, on: bool) -> None:
            tree.value = on

        def set_fault(caller: Caller, cause: str, on: bool) -> None:
            faults[cause].value = on

        story.command("Pause", pause, "Stay at this step. Trains go on to their stops", _ON)
        story.command("StartOver", start_over, "Repair the railway, and begin again")
        story.command("FellTree", fell_tree, "Lay a tree on the line, which only the cameras see", _ON)
        train.command("SetFault", set_fault, "Inject a fault, or repair it", _CAUSE, _ON)


def injected(read: Callable[[str], object]) -> set[Cause]:
    """Return the faults that the 14-car train is to have, given what reads the console's tags."""
    return {cause for cause in long_train.FAULTS if read(f"LongTrain.{_member(cause)}")}


def buttons(console: Node) -> Iterator[Button]:
    paused, tree, faults = console.read(PAUSED), console.read(TREE), injected(console.read)
    yield Button("Pause", "Story.Pause", {"on": not paused}, "The story", paused)
    yield Button("Start over", "Story.StartOver", {}, "The story")
    yield Button("Tree on the line", "Story.FellTree", {"on": not tree}, "The story", tree)
    for cause in long_train.FAULTS:
        lit = cause in faults
        yield Button(
            _label(cause), SET_FAULT, {"cause": cause.name.lower(), "on": not lit}, "The 14-car train", lit
        )


def _member(cause: Cause) -> str:
    return cause.title().replace("-", "")


def _label(cause: Cause) -> str:
    return describe(cause, long_train.FAULTS[cause])
