"""Which programs run, in which tasks, and how they are connected.

PROGRAM main WITH fast : Doors (open := %IX0.0);   (* passes, if there is a task called fast *)
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from ladder import syntax
from ladder.checks.addresses import checked_address
from ladder.checks.datatypes import TypeChecker
from ladder.checks.elementary import same
from ladder.checks.project import Declarations
from ladder.checks.scope import suggestion
from ladder.checks.statements import BodyChecker
from ladder.codes import Code
from ladder.literals import MILLISECOND
from ladder.program import Task
from ladder.report import Problem
from ladder.spans import At
from ladder.tree import (
    Assign,
    Constant,
    Expression,
    If,
    Operation,
    Part,
    Routine,
    Statement,
    Storage,
    Variable,
    whole,
)
from ladder.types import BOOL, TIME, UINT, DataType

DEFAULT_INTERVAL = 10 * MILLISECOND
_LOWEST_PRIORITY = UINT.limits[1] + 1


@dataclass(slots=True)
class Schedule:
    tasks: list[tuple[Task, Routine]] = field(default_factory=list)
    instances: list[Variable] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)
    """Those that the configuration adds: addresses given by VAR_CONFIG, and the state of triggers."""


class ConfigurationChecker:
    def __init__(self, project: Declarations, units: Sequence[syntax.Unit]) -> None:
        self._project = project
        self._report = project.report
        self._configurations = [configuration for unit in units for configuration in unit.configurations]
        self._resources = [resource for c in self._configurations for resource in c.resources]
        self._schedule = Schedule()
        self._copies: dict[Variable, tuple[list[Statement], list[Statement]]] = {}
        for node in (node for resource in self._resources for node in resource.instances):
            if project.instances.declare(node.name, node.at, partial(self._instance, node)):
                project.configured[node.program.upper()].append(node.name)

    def _instance(self, node: syntax.Instance) -> Variable:
        instance = self._project.new_instance(node.name, node.program, node.at)
        instance.retain = node.retain
        return instance

    def schedule(self) -> Schedule:
        """Build the tasks. The POUs' bodies must have been checked."""
        project, schedule = self._project, self._schedule
        running = [c for c in self._configurations if any(resource.instances for resource in c.resources)]
        for extra in running[1:]:
            message = f"a controller runs one configuration, and {running[0].name} is there already"
            self._report.error(Code.BAD_TASK, message, extra.at, "put its resources into that one")
        for setting in (setting for c in self._configurations for setting in c.settings):
            try:
                self._apply(setting)
            except Problem as problem:
                self._report.caught(problem)
        called = {
            callee.name.upper()
            for c in project.checkers
            for _, (callee, _) in c.routine.calls
            if callee is not c.routine
        }
        idle = [
            pou
            for key, pou in project.programs.items()
            if key not in called and not project.configured.get(key)
        ]
        if running:
            for resource in self._resources:
                self._resource(resource)
            for pou in idle:
                hint = f"add PROGRAM {pou.name.lower()}_1 WITH a_task : {pou.name}; to the resource"
                self._report.warning(Code.NEVER_RUN, f"no task runs the program {pou.name}", pou.at, hint)
        elif idle:
            self._default_task(idle)
        schedule.tasks.sort(key=lambda entry: entry[0].priority)
        schedule.instances += project.own_instances.values()
        return schedule

    def _default_task(self, programs: list[syntax.Pou]) -> None:
        checker = BodyChecker(self._project.top_scope(programs[0].at))
        for pou in programs:
            try:
                self._run(checker, self._project.own_instance(pou.name, pou.at), pou.at, [])
            except Problem as problem:
                self._report.caught(problem)
        self._schedule.tasks.append((Task("default", DEFAULT_INTERVAL, 0), checker.routine))

    def _resource(self, resource: syntax.Resource) -> None:
        checkers = {"": BodyChecker(self._project.top_scope(resource.at))}
        for task in resource.tasks:
            if task.name.upper() in checkers:
                self._report.error(Code.DUPLICATE, f"{task.name} is declared twice", task.at, "rename one")
            checkers[task.name.upper()] = BodyChecker(self._project.top_scope(task.at))
        for node in resource.instances:
            instance = self._project.instances.sound(node.name)
            try:
                if (checker := checkers.get((node.task or "").upper())) is None:
                    hint = (
                        suggestion(node.task or "", [t.name for t in resource.tasks])
                        or "declare it with TASK"
                    )
                    raise Problem(Code.BAD_TASK, f"this resource has no task {node.task}", node.at, hint)
                if instance:
                    self._schedule.instances.append(instance)
                    self._run(checker, instance, node.at, node.connections)
            except Problem as problem:
                self._report.caught(problem)
        for task in resource.tasks:
            try:
                checker = checkers[task.name.upper()]
                self._schedule.tasks.append((self._task(task, checker), checker.routine))
            except Problem as problem:
                self._report.caught(problem)
        if checkers[""].routine.body:
            self._schedule.tasks.append(
                (Task(resource.name or "default", None, _LOWEST_PRIORITY), checkers[""].routine)
            )

    def _run(
        self, checker: BodyChecker, instance: Variable, at: At, connections: list[syntax.Argument]
    ) -> None:
        before, after = self._copies.get(instance, ([], []))
        call = syntax.Call(at, syntax.Name(at, instance.name), connections)
        checker.routine.body += [*before, *checker.block_call(call, whole(instance)), *after]

    def _task(self, node: syntax.Task, checker: BodyChecker) -> Task:
        priority = checker.integer(node.priority, UINT) if node.priority else 0
        interval = checker.integer(node.interval, TIME) if node.interval else 0
        if interval < 0:
            raise Problem(
                Code.BAD_TASK, "a task's interval cannot be negative", node.at, "use one such as T#10ms"
            )
        single = checker.fitted(checker.value(node.single), BOOL) if node.single else None
        if single is None or (isinstance(single, Constant) and not single.value and interval):
            return Task(node.name, interval or None, priority)
        checker.routine.body = self._triggered(node.at, single, interval, checker.routine.body)
        return Task(node.name, None, priority)

    def _triggered(self, at: At, single: Expression, interval: int, body: list[Statement]) -> list[Statement]:
        """Run at each rising edge of SINGLE, and at the interval, if any, while SINGLE is false."""

        def apply(data_type: DataType, name: str, *operands: Expression) -> Operation:
            return Operation(at, data_type, name, list(operands))

        last, due, next_time = (self._state(at, data_type) for data_type in (BOOL, BOOL, TIME))
        steps: list[Statement] = [
            Assign(due, apply(BOOL, "AND", single, apply(BOOL, "NOT", last))),
            Assign(last, single),
        ]
        if interval:
            now, period = apply(TIME, "NOW"), Constant(at, TIME, interval)
            lateness = apply(TIME, "MOD", apply(TIME, "SUB", now, next_time), period)
            following = apply(TIME, "ADD", apply(TIME, "SUB", now, lateness), period)
            periodic = Assign(due, apply(BOOL, "OR", due, apply(BOOL, "NOT", last)))
            steps.append(If([(apply(BOOL, "GE", now, next_time), [Assign(next_time, following), periodic])]))
        return [*steps, If([(due, body)])]

    def _state(self, at: At, data_type: DataType) -> Expression:
        variable = Variable(at, "", data_type, Storage.GLOBAL, hidden=True)
        self._project.memory.allocate(variable)
        return whole(variable)

    def _apply(self, setting: syntax.Variable) -> None:
        """Give one variable of one instance its own initial value or address."""
        at, project = setting.at, self._project
        instance, declaration, offset = self._find(setting)
        types = TypeChecker(BodyChecker(project.top_scope(at)))
        if not same(types.declared(setting.type, None).type, declaration.type):
            message = f"{setting.name} is declared as {declaration.type}"
            raise Problem(Code.BAD_EXTERNAL, message, setting.type.at, f"write {declaration.type} here")
        image = bytearray(instance.initial or b"")
        if setting.initial:
            types.initialise(image, offset, declaration.type, setting.initial)
            instance.initial = bytes(image)
        if not setting.address:
            return
        address = checked_address(setting.address, at)
        if declaration.address != address[:2] + "*" or address.endswith("*"):
            message = f"{setting.name} cannot be given the address {address}"
            raise Problem(
                Code.BAD_LOCATION, message, at, f"declare it AT {address[:2]}*, and give a whole address here"
            )
        initial = bytes(image[offset : offset + declaration.type.size])
        slot = Variable(at, "", declaration.type, Storage.GLOBAL, initial if any(initial) else None)
        project.memory.locate(slot, address)
        self._schedule.variables.append(slot)
        before, after = self._copies.setdefault(instance, ([], []))
        member = Part(at, declaration.type, whole(instance), offset, declaration)
        before.append(Assign(member, whole(slot)))
        if not address.startswith("%I"):
            if slot.owner:
                raise Problem(Code.OWNED, f"{address} belongs to {slot.owner}, which alone may write it", at)
            after.append(Assign(whole(slot), member))

    def _find(self, setting: syntax.Variable) -> tuple[Variable, Variable, int]:
        path = setting.name.upper().split(".")
        if path[0] in (resource.name.upper() for resource in self._resources) and len(path) > 2:
            del path[0]
        found = instance = self._project.instances.get(path[0], setting.at)
        offset = 0
        for name in path[1:]:
            found = self._project.members_of(found.type).get(name) if found else None
            offset += found.offset if found else 0
        if instance is None or found is None or found is instance or found.known:
            message = f"{setting.name} is not a variable of an instance that can be configured"
            raise Problem(Code.UNKNOWN_NAME, message, setting.at, "write resource.instance.variable")
        return instance, found, offset
