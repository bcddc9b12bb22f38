"""A whole project, with the parts that CODESYS keeps under its application."""

from __future__ import annotations

from collections.abc import Iterator

from ladder import syntax
from ladder.program import Source
from ladder.readers.plcopen.codesys import warn_of_io_mappings
from ladder.readers.plcopen.configurations import read_configuration, read_globals, read_resource
from ladder.readers.plcopen.declarations import read_data_type
from ladder.readers.plcopen.document import Document, Node, additions
from ladder.readers.plcopen.pous import read_pou
from ladder.report import Problem, Report


def read_project(source: Source, report: Report) -> syntax.Unit:
    """Read a PLCopen file. Mistakes are reported; InputError is raised if it is no such file at all."""
    try:
        document = Document(source, report)
    except Problem as problem:
        report.caught(problem)
        report.raise_errors()
    warn_of_io_mappings(document)
    unit = syntax.Unit()
    actions = {action.get("name", "").upper() for action in document.root.iterfind(".//actions/action")}
    for node in _parts(document.root):
        try:
            _read_part(document, node, unit, actions)
        except Problem as problem:
            report.caught(problem)
    # An export of single POUs may come with a device that runs nothing.
    if not any(c.globals or any(r.instances or r.globals for r in c.resources) for c in unit.configurations):
        unit.configurations.clear()
    return unit


def _parts(root: Node) -> Iterator[Node]:
    yield from root.iterfind("types/dataTypes/dataType")
    yield from root.iterfind("types/pous/pou")
    yield from root.iterfind("instances/configurations/configuration")
    yield from additions(root, "application", "globalvars")
    for owner in (root, *root.iter("resource")):
        yield from additions(owner, "pou", "datatype", "interface", "union")


def _read_part(document: Document, node: Node, unit: syntax.Unit, actions: set[str]) -> None:
    match node.tag:
        case "dataType":
            unit.types.append(read_data_type(document, node))
        case "pou":
            unit.pous.append(read_pou(document, node, actions))
        case "globalVars":
            unit.globals += read_globals(document, [node], unit)
        case "configuration":
            configuration = read_configuration(document, node, unit)
            # CODESYS writes a configuration for each device, and most hold nothing.
            if configuration.globals or configuration.resources:
                unit.configurations.append(configuration)
        case "resource":
            resource = read_resource(document, node, unit)
            unit.configurations.append(syntax.Configuration(resource.at, resource.name, resources=[resource]))
        case _:
            name = document.name(node)
            document.inside(name.name).unsupported(node, f"the {node.tag.lower()} {name.name}")
            unit.types.append(syntax.TypeDeclaration(name.at, name.name, syntax.Invalid(name.at)))
