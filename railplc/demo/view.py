"""What the demo shows: a live picture on a terminal, and a line for each change anywhere else."""

from collections.abc import Mapping
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from plc.scan.access import Access
from railplc.demo.train import FAULTS, REPAIR

_STYLES = {"confirmed": "bold green", "degraded": "bold yellow", "failed": "bold red"}
_VOLTS_PER_BLOCK = 1.25
_SERVERS = {"modbus": "Modbus TCP", "opcua": "OPC UA", "web": "Dashboard", "train": "The train"}


class View:
    def __init__(self, access: Access, addresses: Mapping[str, str]) -> None:
        self._access, self._addresses = access, addresses
        self._snapshot = access.snapshot()

    def summary(self) -> str:
        self._snapshot = self._access.snapshot()
        return f"composition {self._composition().plain}; doors {self._doors().plain}"

    def picture(self, injected: set[str] | None) -> RenderableType:
        """`injected` has the keys of the faults in force, and is None if there is no keyboard."""
        self._snapshot = self._access.snapshot()
        facts = Table.grid(padding=(0, 2))
        facts.add_column(style="dim", no_wrap=True)
        facts.add_row("Composition", self._composition())
        facts.add_row("Doors", self._doors())
        scans, missed, source = (self._read(name) for name in ("Scan.Count", "Scan.Missed", "Voltage.Source"))
        activity = f"source on in {source}" if source else "line dead"
        facts.add_row("Controller", f"scan {scans:,}, {missed} missed; {activity}")
        for name, address in self._addresses.items():
            facts.add_row(_SERVERS.get(name, name), Text(address))
        return Group(facts, self._staircase(), _keys(injected))

    def _read(self, name: str) -> Any:
        return self._snapshot.value(self._access.description.tags.find(name))

    def _composition(self) -> Text:
        if not self._snapshot.alive:
            return Text("unknown: the scan is not running", "bold red")
        state, units, reason = (self._read(f"Composition.{name}") for name in ("State", "Units", "Reason"))
        order = f" {' '.join(units)} ({self._read('Composition.CarCount')} cars)" if units else ""
        return Text.assemble((state, _STYLES.get(state, "bold")), order, f": {reason}" if reason else "")

    def _doors(self) -> Text:
        released = self._snapshot.alive and self._read("Io.doors_released")
        return Text("released", "green") if released else Text("locked")

    def _staircase(self) -> Table:
        table = Table(box=None, header_style="dim", pad_edge=False)
        for heading in ("Place", "Car", "V1", "V2"):
            table.add_column(heading, justify="right")
        table.add_column("The last survey", no_wrap=True, overflow="crop")
        for step in self._read("Voltage.Staircase"):
            car, volts = step["Car"], (step["V1"], step["V2"])
            bar = Text("#" * round(max(volts) / _VOLTS_PER_BLOCK), "cyan")
            readings = [f"{v:.2f}" if v >= 0 else "-" for v in volts]
            table.add_row(str(self._read(f"Voltage.{car}.Position") or "?"), car, *readings, bar)
        return table


def _keys(injected: set[str] | None) -> Text:
    line = Text(style="dim")
    if injected is not None:
        for key, (cause, _) in FAULTS.items():
            line.append(f"{key} {cause}", "reverse" if key in injected else "").append("  ")
        line.append(f"{REPAIR} repair  ")
    return line.append("Ctrl-C stops")
