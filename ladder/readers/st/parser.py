"""Whole files of Structured Text, and the fragments of it that other formats embed."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, TypeVar

from ladder import syntax
from ladder.codes import Code
from ladder.readers.st.cursor import SECTIONS, UNIT_ENDS, UNIT_STARTS
from ladder.readers.st.declarations import DeclarationParser
from ladder.report import Problem, Report
from ladder.spans import Origin
from ladder.syntax import PouKind, Section

T = TypeVar("T")
BodyReader: TypeAlias = Callable[["Parser", syntax.Pou], None]
"""Fills in a POU whose declarations have been read, and stops before the keyword that ends it."""

_TOP_LEVEL = UNIT_STARTS | {"TYPE", "VAR_GLOBAL"}
_OBJECT_ORIENTED = {
    "INTERFACE": "interfaces",
    "CLASS": "classes",
    "METHOD": "methods",
    "PROPERTY": "properties",
}
_CONFIGURATION_ENDS = UNIT_ENDS | {"FUNCTION", "FUNCTION_BLOCK", "CONFIGURATION"}


def _statements_alone(parser: Parser, pou: syntax.Pou) -> None:
    pou.body += parser.statements()


class Parser(DeclarationParser):
    def unit(self, read_body: BodyReader = _statements_alone) -> syntax.Unit:
        """Read a whole file. Mistakes are reported, not raised."""
        unit = syntax.Unit()
        while self.token.kind != "end":
            start = self.index
            try:
                self._top_level(unit, read_body)
            except Problem as problem:
                self.report.caught(problem)
                self.depth = 0
                if self.index == start:
                    self.advance()
                self.skip_to(_TOP_LEVEL)
        return unit

    def _top_level(self, unit: syntax.Unit, read_body: BodyReader) -> None:
        key = self.token.key
        if key == "TYPE":
            unit.types += self.type_declarations()
        elif key == "VAR_GLOBAL":
            unit.globals += self._globals(None)
        elif key == "CONFIGURATION":
            self._configuration(unit)
        elif key in UNIT_STARTS:
            self._pou(unit, read_body)
        elif key in _OBJECT_ORIENTED:
            self.skip_object_oriented()
        elif key == "NAMESPACE":
            raise self.unsupported("namespaces", "declare its contents at the top level")
        elif not self.accept(";"):
            raise self.unexpected("PROGRAM, FUNCTION, FUNCTION_BLOCK, TYPE or CONFIGURATION")

    def skip_object_oriented(self) -> None:
        key = self.token.key
        self.report.caught(self.unsupported(_OBJECT_ORIENTED[key], "use a function block or an action"))
        self.skip_to(UNIT_ENDS | {"END_" + key})
        self.accept("END_" + key)

    def _pou(self, unit: syntax.Unit, read_body: BodyReader) -> None:
        first = self.advance()
        name = self.advance() if self.token.key in ("AND", "OR", "XOR", "MOD") else self.name()
        pou = syntax.Pou(name, PouKind(first.key), name.text, damaged=True)
        unit.pous.append(pou)
        self.damaged = False
        if pou.kind is PouKind.FUNCTION and self.accept(":"):
            pou.result = syntax.Invalid(name)
            pou.result = self.type_spec()
        if self.token.key in ("EXTENDS", "IMPLEMENTS") and self.peek().kind == "name":
            raise self.unsupported(
                "inheritance and interfaces", "hold an instance of the other block instead"
            )
        if self.token.key == ";" and self.peek().key in SECTIONS:
            self.advance()
        pou.variables = self.variable_blocks()
        pou.damaged = self.damaged
        read_body(self, pou)
        if self.token.key in UNIT_STARTS or self.token.kind == "end":
            message = f"this {first.key} has no END_{first.key}"
            self.report.error(Code.UNCLOSED, message, first, f"add END_{first.key} after its last statement")
        else:
            self.expect("END_" + first.key)

    def _globals(self, settings: list[syntax.Variable] | None) -> list[syntax.Variable]:
        found = []
        for variable in self.variable_blocks():
            if variable.section is Section.CONFIG and settings is not None:
                settings.append(variable)
            elif variable.section is Section.GLOBAL:
                found.append(variable)
            else:
                message = f"{variable.section} cannot stand outside a POU"
                self.report.error(Code.MISPLACED, message, variable.at, "declare it in VAR_GLOBAL")
        return found

    def _configuration(self, unit: syntax.Unit) -> None:
        self.advance()
        name = self.name()
        configuration = syntax.Configuration(name, name.text)
        unit.configurations.append(configuration)
        outer = resource = syntax.Resource(name, "")
        configuration.resources.append(outer)
        while self.token.key not in _CONFIGURATION_ENDS and self.token.kind != "end":
            start = self.index
            try:
                if self.token.key in SECTIONS:
                    owner = configuration if resource is outer else resource
                    owner.globals += self._globals(configuration.settings)
                elif self.accept("RESOURCE"):
                    resource = syntax.Resource(self.token, self.name().text)
                    configuration.resources.append(resource)
                    if self.accept("ON"):
                        self.name()
                elif resource is not outer and self.accept("END_RESOURCE"):
                    resource = outer
                elif not self.accept(";"):
                    self._resource_item(resource)
            except Problem as problem:
                self.report.caught(problem)
                self.depth = 0
                if self.index == start:
                    self.advance()
                self.skip_to(_CONFIGURATION_ENDS | {";", "END_RESOURCE"})
        self.expect("END_CONFIGURATION" if resource is outer else "END_RESOURCE")

    def _resource_item(self, resource: syntax.Resource) -> None:
        if self.accept("TASK"):
            task = syntax.Task(self.token, self.name().text)
            resource.tasks.append(task)
            self._task_settings(task)
        elif self.accept("PROGRAM"):
            resource.instances.append(self._instance())
        else:
            raise self.unexpected("TASK, PROGRAM, RESOURCE or VAR_GLOBAL")
        self.semicolon()

    def _task_settings(self, task: syntax.Task) -> None:
        for argument in self.arguments():
            match (argument.name or "").upper():
                case "INTERVAL":
                    task.interval = argument.value
                case "PRIORITY":
                    task.priority = argument.value
                case "SINGLE":
                    task.single = argument.value
                case _:
                    hint = "write (INTERVAL := T#10ms, PRIORITY := 0)"
                    raise Problem(
                        Code.BAD_TASK, "a task has INTERVAL, PRIORITY and SINGLE", argument.at, hint
                    )

    def _instance(self) -> syntax.Instance:
        retain = self.advance().key == "RETAIN" if self.token.key in ("RETAIN", "NON_RETAIN") else None
        name = self.name()
        task = self.name().text if self.accept("WITH") else None
        self.expect(":")
        program = self.name().text
        connections = self.arguments() if self.token.key == "(" else []
        return syntax.Instance(name, name.text, program, task, connections, retain)


def _fragment(origin: Origin, report: Report, read: Callable[[Parser], T]) -> T | syntax.Invalid:
    parser = Parser(origin, report)
    try:
        found = read(parser)
        parser.accept(";")
        parser.expect_end()
    except Problem as problem:
        report.caught(problem)
        return syntax.Invalid(parser.token)
    return found


def parse_expression(origin: Origin, report: Report) -> syntax.Expression:
    return _fragment(origin, report, Parser.expression)


def parse_type(origin: Origin, report: Report) -> syntax.TypeSpec:
    return _fragment(origin, report, Parser.type_spec)


def parse_initialiser(origin: Origin, report: Report) -> syntax.Initialiser:
    return _fragment(origin, report, Parser.initialiser)


def parse_statements(origin: Origin, report: Report) -> list[syntax.Statement]:
    found = _fragment(origin, report, Parser.statements)
    return found if isinstance(found, list) else []
