"""What the terminal shows: a live picture, or a line for each change where output is a pipe."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from railplc.dashboard.stage import Scene, Stage
from railplc.demo import controls, long_train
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
        self._access = {hosted.project.name: hosted.access for hosted in controllers}
        self._stage = Stage(
            next(hosted.state for hosted in controllers if hosted.project.name == console.NAME)
        )
        self._addresses = addresses
        self._trains = [name for name, access in self._access.items() if "Train" in access.description.items]

    @property
    def injected(self) -> set[Cause]:
        """The faults of the 14-car train."""
        return {cause for cause in long_train.FAULTS if self._read(console.NAME, controls.fault_tag(cause))}

    def lines(self) -> tuple[str, str]:
        """Return the story's caption, and the state of the 14-car train."""
        scene = self._stage.scene()
        return (
            scene.title and f"{_heading(scene)}. {scene.caption}",
            f"The 14-car train: composition {self._composition().plain}; doors {self._doors().plain}",
        )

    def picture(self, height: int, has_keys: bool) -> RenderableType:
        scene = self._stage.scene()
        story = _facts({self._read(name, "Train.Number"): self._train(name) for name in self._trains})
        depot = _facts({"Composition": self._composition(), "Doors": self._doors()})
        return Group(
            _facts({label: Text(address) for label, address in self._addresses.items()}),
            Text.assemble("\n", (_heading(scene), "bold"), "\n", scene.caption),
            story,
            Text("\nThe 14-car train", "bold"),
            depot,
            *([self._staircase()] if height >= _LINES_FOR_STAIRCASE else []),
            _keys(self.injected if has_keys else None),
        )

    def _read(self, controller: str, name: str) -> Any:
        access = self._access[controller]
        return access.snapshot().value(access.description.tags.find(name))

    def _is_alive(self, controller: str) -> bool:
        return self._access[controller].snapshot().alive

    def _train(self, name: str) -> Text:
        if not self._is_alive(name):
            return Text("its controller is not running", "red")
        if not self._read(name, "Train.Located"):
            return Text("not placed")
        track, at, ahead = (self._read(name, f"Train.{tag}") for tag in ("Track", "At", "AuthorityLength"))
        speed = self._read(name, "Supervision.Speed")
        return Text(f"{track:5}{at:4.0f} m {speed:5.1f} m/s   may run {ahead:3.0f} m")

    def _composition(self) -> Text:
        if not self._is_alive(long_train.NAME):
            return Text("unknown: the scan is not running", "bold red")
        tags = "State", "Units", "CarCount", "Reason"
        access = self._access[long_train.NAME]
        snapshot = access.snapshot()  # One, so that the four are of the same scan.
        state, units, cars, reason = (
            snapshot.value(access.description.tags.find(f"Composition.{t}")) for t in tags
        )
        order = f" {' '.join(units)} ({cars} cars)" if units else ""
        return Text.assemble((state, _STYLES.get(state, "bold")), order, f": {reason}" if reason else "")

    def _doors(self) -> Text:
        released = self._is_alive(long_train.NAME) and self._read(long_train.NAME, "Io.doors_released")
        return Text("released", "green") if released else Text("locked")

    def _staircase(self) -> Table:
        table = Table(box=None, header_style="dim", pad_edge=False)
        for heading in ("Place", "Car", "V1", "V2"):
            table.add_column(heading, justify="right")
        table.add_column("The last survey", no_wrap=True, overflow="crop")
        for step in self._read(long_train.NAME, "Voltage.Staircase"):
            car, volts = step["Car"], (step["V1"], step["V2"])
            bar = Text("#" * round(max(volts) / _VOLTS_PER_BLOCK), "cyan")
            readings = [f"{v:.2f}" if v >= 0 else "-" for v in volts]
            table.add_row(
                str(self._read(long_train.NAME, f"Voltage.{car}.Position") or "?"), car, *readings, bar
            )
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
