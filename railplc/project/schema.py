"""The whole of `railplc.toml`: every subject's keys, in the order in which their parts are wired."""

import importlib
import importlib.util

from pydantic import create_model

from railplc.project import core

_NAMES = (
    "field",
    "links",
    "composition",
    "locks",
    "association",
    "track",
    "naming",
    "modbus",
    "opcua",
    "web",
)
SUBJECTS = [
    importlib.import_module(f"railplc.project.{name}")
    for name in _NAMES
    if importlib.util.find_spec(f"railplc.project.{name}")
]

ProjectFile: type[core.Sections] = create_model(
    "ProjectFile", __base__=(*(subject.Sections for subject in reversed(SUBJECTS)), core.Sections)
)
