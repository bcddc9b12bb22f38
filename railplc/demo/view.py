"""What the terminal shows: a live picture, or a line for each change where output is a pipe."""

from collections.abc import Mapping, Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from railplc.dashboard.stage import Scene, Stage
from railplc.demo import controls, long_train
from railplc.reports.readings import Readings
from railplc.runtime.site import Hosted
from railplc.simulator.live import console
from railplc.simulator.scenario import Cause

FAULT_KEYS = {str(key): cause for key, cause in enumerate(long_train.FAULTS, 1)}
REPAIR_KEY = "0"

_STYLES = {"confirmed": "bold green", "degraded": "bold yellow", "failed": "bold red"}
_VOLTS_PER_BLOCK = 1.25
_LINES_FOR_STAIRCASE = 38


class View:
    def __init__(self, controllers: Sequence[Hosted], addresses: Mapping[str, str]) -> None:
        self._controllers = {hosted.project.name: hosted for hosted in controllers}
        self._stage = Stage(self._controllers[console.NAME].state)
        self._addresses = addresses
        self._trains = [hosted for hosted in controllers if "Train" in hosted.access.description.items]

    @property
    def injected(self) -> set[Cause]:
        """The faults of the 14-car train."""
        return controls.injected(self._readings(console.NAME).get)

    def lines(self) -> tuple[str, str]:
        """Return the story's caption, and the state of the 14-car train."""
        scene, depot = self._stage.scene(), self._readings(long_train.NAME)
        return (
            scene.title and f"{_heading(scene)}. {scene.caption}",
            f"The 14-car train: composition {_composition(depot).plain}; doors {_doors(depot).plain}",
        )

    def picture(self, height: int, has_keys: bool) -> RenderableType:
        scene, depot = self._stage.scene(), self._readings(long_train.NAME)
        return Group(
            _facts({label: Text(address) for label, address in self._addresses.items()}),
            Text.assemble("\n", (_heading(scene), "bold"), "\n", scene.caption),
            _facts({train["Train.Number"]: _train(train) for train in map(Readings, self._trains)}),
            Text("\nThe 14-car train", "bold"),
            _facts({"Composition": _composition(depot), "Doors": _doors(depot)}),
            *([_staircase(depot)] if height >= _LINES_FOR_STAIRCASE else []),
            _keys(self.injected if has_keys else None),
        )

    def _readings(self, controller: str) -> Readings:
        return Readings(self._controllers[controller])


def _train(train: Readings) -> Text:
    if not train.alive:
        return Text("its controller is not running", "red")
    if not train["Train.Located"]:
        return Text("not placed")
    track, at, speed = train["Train.Track"], train["Train.At"], train["Supervision.Speed"]
    return Text(f"{track:5}{at:4.0f} m {speed:5.1f} m/s   may run {train['Train.AuthorityLength']:3.0f} m")


def _composition(train: Readings) -> Text:
    if not train.alive:
        return Text("unknown: the scan is not running", "bold red")
    state, units, reason = train["Composition.State"], train["Composition.Units"], train["Composition.Reason"]
    order = f" {' '.join(units)} ({train['Composition.CarCount']} cars)" if units else ""
    return Text.assemble((state, _STYLES.get(state, "bold")), order, f": {reason}" if reason else "")


def _doors(train: Readings) -> Text:
    return Text("released", "green") if train.alive and train["Io.doors_released"] else Text("locked")


def _staircase(train: Readings) -> Table:
    table = Table(box=None, header_style="dim", pad_edge=False)
    for heading in ("Place", "Car", "V1", "V2"):
        table.add_column(heading, justify="right")
    table.add_column("The last survey", no_wrap=True, overflow="crop")
    for step in train["Voltage.Staircase"]:
        car, pair = step["Car"], (step["V1"], step["V2"])
        bar = Text("#" * round(max(pair) / _VOLTS_PER_BLOCK), "cyan")
        figures = [f"{volts:.2f}" if volts >= 0 else "-" for volts in pair]
        table.add_row(str(train[f"Voltage.{car}.Position"] or "?"), car, *figures, bar)
    return table


def _heading(scene: Scene) -> str:
    return f"{scene.step}/{scene.steps} {scene.title}" if scene.step else scene.title


def _facts(facts: Mapping[str, Text]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True, min_width=11)
    table.add_column(overflow="fold")
    for label, text in facts.items():
        table.add_row(Text(label), text)
    return table


def _keys(injected: set[Cause] | None) -> Text:
    line = Text(style="dim")
    if injected is not None:
        for key, cause in FAULT_KEYS.items():
            line.append(f"{key} {cause}", "reverse" if cause in injected else "").append("  ")
        line.append(f"{REPAIR_KEY} repair  ")
    return line.append("Ctrl-C stops")
