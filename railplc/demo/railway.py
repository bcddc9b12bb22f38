"""Setting the stage: the example projects take the places of the simulator's own controllers."""

from railplc.bundled import EXAMPLES
from railplc.demo import long_train
from railplc.demo.controls import Controls
from railplc.demo.dispatcher import UNITS
from railplc.demo.example import Example
from railplc.demo.narrator import Narrator
from railplc.simulator.live import console
from railplc.simulator.script import Script, read_scenario
from railplc.simulator.world import World

RAILWAY = EXAMPLES / "railway"
PROJECTS = (
    EXAMPLES / "voltage_train",
    *(RAILWAY / name for name in ("unit_x", "unit_y", "computer_x", "computer_y")),
    *(RAILWAY / name for name in ("wayside", "railcar_22565", "railcar_31402")),
)
"""In the order of their Modbus unit ids, from 1."""


def script() -> Script:
    return read_scenario(RAILWAY / "scenario.toml")


def prepare(world: World) -> Narrator:
    """It serves the virtual clock and the real one alike."""
    train = long_train.LongTrain(world.blueprint(long_train.NAME), world.dice("long train"))
    examples = [Example(folder, world.blueprints) for folder in PROJECTS]
    world.blueprints.clear()
    world.blueprints.update((example.name, example) for example in examples)
    world.blueprint(console.NAME).parts.append(Controls())
    world.subjects.append(narrator := Narrator(world, train))
    world.formation.split(*UNITS)
    return narrator
