"""Configurations, resources, tasks and program instances."""

from __future__ import annotations

import re

from ladder import literals, syntax
from ladder.readers.operands import read_operand
from ladder.readers.plcopen.declarations import read_initial_value, read_type, read_variables
from ladder.readers.plcopen.document import Document, Node, additions
from ladder.syntax import Section

_AMOUNT = r"(\d+(?:\.\d+)?)"
_SCHEMA_DURATION = re.compile(rf"PT(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?|(\d+):(\d+):{_AMOUNT}")


def read_globals(document: Document, lists: list[Node], unit: syntax.Unit) -> list[syntax.Variable]:
    unit.global_lists += [name for holder in lists if (name := holder.get("name"))]
    return [
        variable
        for holder in lists
        for variable in read_variables(
            document.inside(holder.get("name") or "globals"), holder, Section.GLOBAL
        )
    ]


def read_configuration(document: Document, node: Node, unit: syntax.Unit) -> syntax.Configuration:
    configuration = syntax.Configuration(document.place(node), node.get("name", ""))
    configuration.globals = read_globals(document, node.findall("globalVars"), unit)
    configuration.resources = [
        read_resource(document, resource, unit) for resource in node.iterfind("resource")
    ]
    for setting in node.iterfind("configVars/configVariable"):
        configuration.settings.append(_setting(document, setting))
    for access in node.iterfind(".//accessVars[accessVariable]"):
        document.unsupported(
            access, "<accessVars>", "delete it: every variable is published under its own path"
        )
    return configuration


def _setting(document: Document, node: Node) -> syntax.Variable:
    path, at = document.required(node, "instancePathAndName"), document.place(node)
    setting = syntax.Variable(at, path, read_type(document, document.child(node, "type")), Section.CONFIG)
    setting.address = node.get("address") or None
    setting.initial = read_initial_value(document, node, setting.type)
    return setting


def read_resource(document: Document, node: Node, unit: syntax.Unit) -> syntax.Resource:
    resource = syntax.Resource(document.place(node), node.get("name", ""))
    lists = read_globals(document, node.findall("globalVars") + additions(node, "globalvars"), unit)
    (unit.globals if document.codesys else resource.globals).extend(lists)
    for task in node.iterfind("task"):
        resource.tasks.append(_task(document.inside(f"task {task.get('name')}"), task))
        resource.instances += [
            _instance(document, item, task.get("name")) for item in task.iterfind("pouInstance")
        ]
    resource.instances += [_instance(document, item, None) for item in node.iterfind("pouInstance")]
    return resource


def _instance(document: Document, node: Node, task: str | None) -> syntax.Instance:
    name = document.name(node)  # CODESYS gives no type: a program is its own only instance.
    program = node.get("typeName") or node.get("type") or name.name
    return syntax.Instance(name.at, name.name, program.strip(), task)


def _task(document: Document, node: Node) -> syntax.Task:
    task = syntax.Task(document.place(node), document.required(node, "name"))
    if node.get("priority"):
        task.priority = document.expression(node, "priority")
    if node.get("single"):
        task.single = document.expression(node, "single")
    interval = node.get("interval", "").strip()
    for settings in additions(node, "tasksettings"):
        kind, amount = settings.get("KindOfTask", "Cyclic"), settings.get("Interval", "").strip()
        if kind == "Freewheeling":
            return task
        if kind != "Cyclic":
            document.unsupported(settings, f"a task of the kind {kind}", "make it cyclic")
            return task
        if amount:  # TwinCAT has the interval only here.
            interval = f"T#{amount}{settings.get('IntervalUnit', 'ms')}" if amount.isdecimal() else amount
    if interval:
        task.interval = _interval(document, node, interval)
    return task


def _interval(document: Document, node: Node, text: str) -> syntax.Expression:
    """Read `T#20ms` or a constant's name, or the schema's `PT0.02S` and `00:00:00.02`."""
    at = document.place(node, text)
    if match := _SCHEMA_DURATION.fullmatch(text):
        amounts = match.groups()[:3] if text.startswith("P") else match.groups()[3:]
        try:
            parts = [
                literals.parse_duration(f"{a or 0}{unit}") for a, unit in zip(amounts, "hms", strict=True)
            ]
        except ValueError as error:
            raise document.incomplete(node, str(error)) from None
        return syntax.Literal(at, sum(parts), "TIME")
    return read_operand(text.replace("µ", "u"), at, document.report)
