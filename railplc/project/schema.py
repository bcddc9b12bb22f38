"""The whole of `railplc.toml`: every subject's keys, in the order in which their parts are wired."""

from typing import Any

from pydantic import create_model

from plc.scan.scan import MILLISECOND
from railplc.project import (
    association,
    composition,
    core,
    field,
    history,
    links,
    locks,
    modbus,
    naming,
    opcua,
    track,
    web,
)

SUBJECTS = (field, links, composition, locks, association, track, naming, modbus, opcua, history, web)

ProjectFile: type[core.Sections] = create_model(
    "ProjectFile", __base__=(*(subject.Sections for subject in reversed(SUBJECTS)), core.Sections)
)

SCHEMA_FILE = "railplc.schema.json"


def json_schema() -> dict[str, Any]:
    schema = ProjectFile.model_json_schema()
    _spell_default_durations(schema)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "railplc.toml"}


def _spell_default_durations(node: Any) -> None:
    """The models hold nanoseconds, which the file may not."""
    if isinstance(node, dict):
        default = node.get("default")
        if type(default) is int and node.get("anyOf", [node])[0].get("type") == "string":
            node["default"] = f"{default / MILLISECOND:.10g}ms"
        elif default is None or isinstance(default, dict):
            node.pop("default", None)
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        _spell_default_durations(child)
