"""A simulated controller that is configured by an example project, and not by the simulator."""

import csv
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ladder.text import read_text
from ladder.types import BOOL
from railplc.project.naming import DrivingSettings, Naming, NamingSettings
from railplc.project.project import Project
from railplc.project.target import PROJECT_FILE
from railplc.simulator.blueprint import Blueprint
from railplc.simulator.wires import Wire


class Example(Blueprint):
    """Only addresses and keys come from the simulator, so that any number of demos can run at once."""

    def __init__(self, folder: Path, plans: Mapping[str, Blueprint]) -> None:
        sections = tomllib.loads(read_text(folder / PROJECT_FILE))
        plan = plans[sections["name"]]
        super().__init__(plan.name, plan.period)
        self.parts, self.early, self.files = plan.parts, plan.early, dict(plan.files)
        self.sections = sections
        self.sections["programs"] = [self._copy(folder / name) for name in sections.get("programs", ())]
        if track := sections.get("track"):
            track["layout"] = str((folder / track["layout"]).resolve())
        if "links" in sections:
            self.add({"links": plan.sections["links"]})
        for part in self.parts:
            if isinstance(part, Naming):
                self._configure(part)
        if io_list := sections.get("io_list"):
            self.sections["io_list"] = self._copy(folder / io_list)
            self._wire(folder / io_list, plan.wires)

    def build(self, folder: Path, device: Mapping[str, Any] | None = None) -> Project:
        if device:
            self.sections["device"][0]["tcp"] = device["tcp"]
        # Its points are those of its own I/O list, so the plant's wires must not declare them again.
        wires, self.wires = self.wires, {}
        try:
            return super().build(folder)
        finally:
            self.wires = wires

    def _configure(self, naming: Naming) -> None:
        """The simulator has made this part already, around its own name server and camera."""
        servers = {"servers": naming.settings.servers}
        naming.settings = NamingSettings.model_validate(self.sections.pop("naming") | servers)
        if naming.driving:
            camera = {"camera": naming.driving.camera}
            naming.driving = DrivingSettings.model_validate(self.sections.pop("remote_driving") | camera)

    def _copy(self, path: Path) -> str:
        self.files[path.name] = read_text(path)
        return path.name

    def _wire(self, io_list: Path, plant: Mapping[str, Wire]) -> None:
        """The plant's device fills each table in this order. An output that it lacks is a lamp."""
        for name in (row["name"] for row in csv.DictReader(read_text(io_list).splitlines())):
            self.wires[name] = plant.get(name) or Wire(name, BOOL, output=True)
