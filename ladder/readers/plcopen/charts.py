"""Reads a drawn chart: which steps each transition joins, and which actions hang on each step."""

from __future__ import annotations

from collections import defaultdict
from typing import Protocol

from ladder import syntax
from ladder.codes import Code
from ladder.readers.lowering import Workspace, negate
from ladder.readers.network.rungs import Conditions
from ladder.readers.plcopen import codesys
from ladder.readers.plcopen.diagrams import Diagram
from ladder.readers.plcopen.document import Document, Node, is_set
from ladder.readers.sfc.chart import Association, Chart, Qualifier, Step, Transition
from ladder.report import AlreadyReported, Problem
from ladder.rungs import Kind
from ladder.spans import At

_BRANCHES = (
    "selectionDivergence",
    "selectionConvergence",
    "simultaneousDivergence",
    "simultaneousConvergence",
)
_TAGS = ("step", "transition", "jumpStep", "actionBlock", *_BRANCHES)

Condition = tuple[list[syntax.Statement], syntax.Expression]


class Parts(Protocol):
    """The actions and transitions that the chart's POU declares, and those that are written in the chart."""

    workspace: Workspace

    def has_namesake(self, step: str) -> bool: ...
    def named_action(self, name: str, at: At) -> list[syntax.Statement] | None: ...
    def inline_action(self, document: Document, holder: Node) -> tuple[str, list[syntax.Statement]]: ...
    def named_condition(self, name: str, chart: Chart) -> Condition | None: ...
    def condition(self, document: Document, holder: Node, name: str, chart: Chart) -> Condition: ...


class ChartReader:
    def __init__(self, document: Document, body: Node, parts: Parts) -> None:
        self._document = document
        self._body = body
        self._parts = parts
        self._diagram = Diagram(document, body)
        self._chart = Chart(document.place(body))
        self._steps: dict[Node, Step] = {}
        self._targets: dict[Node, list[syntax.Name]] = defaultdict(list)
        self._bodies: dict[str, list[syntax.Statement]] = {}

    def read(self) -> Chart:
        """Report all mistakes, then raise Problem if there were any."""
        document, diagram, errors = self._document, self._diagram, self._document.report.errors
        diagram.read(others=_TAGS)
        transitions = self._body.findall("transition")
        points = {node: node.find("condition/connectionPointIn") for node in transitions}
        sinks = {
            node: diagram.add_sink(node, point, "transition")
            for node, point in points.items()
            if point is not None
        }
        conditions = Conditions(diagram.network, self._parts.workspace)
        found: dict[Node, Transition] = {}
        for tag in ("step", "jumpStep", "actionBlock", "transition"):
            for node in self._body.iterfind(tag):
                try:
                    if node.tag != "transition":
                        self._read_node(node)
                    elif transition := self._transition(node, conditions, sinks.get(node)):
                        found[node] = transition
                except Problem as problem:
                    document.report.caught(problem)
        if document.report.errors > errors:
            raise AlreadyReported
        self._chart.background += conditions.background
        conditions.warn_of_unused()
        self._chart.transitions = list(found.values())
        self._order_actions()  # The walk follows the order of the file, and alternatives that of the drawing.
        left_to_right = sorted(found, key=lambda node: diagram.position(node)[0])
        self._chart.transitions = [found[node] for node in left_to_right]
        return self._chart

    def _read_node(self, node: Node) -> None:
        if node.tag == "actionBlock":
            self._action_block(node)
            return
        name = self._document.name(node, "name" if node.tag == "step" else "targetName")
        if node.tag == "step":
            step = self._steps[node] = Step(name.at, name.name, is_set(node, "initialStep"))
            step.hidden = self._parts.has_namesake(name.name)
            self._chart.steps.append(step)
            for qualifier, action in codesys.step_actions(self._document, node):
                step.own_actions.append(Association(name.at, action, qualifier))
                self._bodies[action.upper()] = self._parts.named_action(action, name.at) or [
                    codesys.call_of(self._document, node, action)
                ]
        feeding = self._before(node, "transition")
        for transition in feeding:
            self._targets[transition].append(name)
        if node.tag == "jumpStep" and not feeding:
            self._loose(node, f"no transition leads to the jump to {name.name}")

    def _before(self, node: Node, tag: str) -> list[Node]:
        """Return the steps before a transition, or the transitions before a step, through any branches."""
        found: list[Node] = []
        waiting, seen = [node], {node}
        while waiting:
            for point in waiting.pop().iterfind("connectionPointIn"):
                for source in self._diagram.sources(point):
                    if source.tag == "jumpStep":  # CODESYS draws a branch that jumps away as if it rejoined.
                        continue
                    if source.tag not in (tag, *_BRANCHES):
                        message = f"a {node.tag} must follow a {tag}, and this one follows a {source.tag}"
                        raise Problem(
                            Code.BAD_CHART, message, self._document.place(node), "draw the link again"
                        )
                    if source not in seen:
                        seen.add(source)
                        (found if source.tag == tag else waiting).append(source)
        return found

    def _loose(self, node: Node, message: str) -> None:
        place = self._document.place(node, part=f"{node.tag} {node.get('localId')}")
        self._document.report.warning(Code.UNCONNECTED, message, place, "connect it or delete it")

    def _action_block(self, block: Node) -> None:
        document = self._document
        steps = [self._steps[node] for node in self._before(block, "step") if node in self._steps]
        if not steps:
            self._loose(block, "this action block hangs on no step")
            return
        document = document.inside(f"step {steps[0].name}")
        for node in block.iterfind("action"):
            at = document.place(node)
            duration = document.expression(node, "duration") if node.get("duration", "").strip() else None
            qualifier = Qualifier.read(node.get("qualifier", "").strip(), duration, at)
            body: list[syntax.Statement] | None
            if (reference := node.find("reference")) is not None:
                name = document.required(reference, "name")
                at = document.place(reference, name)
                body = self._parts.named_action(name, at)
            else:
                name, body = self._parts.inline_action(document, document.child(node, "inline"))
            if body is not None:
                self._bodies[name.upper()] = body
            steps[0].associations.append(Association(at, name, qualifier, duration))

    def _transition(self, node: Node, conditions: Conditions, sink: int | None) -> Transition | None:
        steps = [self._steps[source] for source in self._before(node, "step") if source in self._steps]
        if not steps:
            self._loose(node, "this transition follows no step")
            return None
        document = self._document.inside(f"transition after {steps[0].name}")
        at = document.place(node)
        if not self._targets[node]:
            raise Problem(
                Code.BAD_CHART, "this transition leads to no step", at, "link it to a step or a jump"
            )
        holder = document.child(node, "condition")
        preparation, condition = self._condition(document, holder, conditions, sink)
        priority = int(document.number(node, "priority")) if node.get("priority") else None
        sources = [syntax.Name(at, step.name) for step in steps]
        condition = negate(condition) if is_set(holder, "negated") else condition
        return Transition(at, sources, self._targets[node], condition, preparation, priority)

    def _condition(
        self, document: Document, holder: Node, conditions: Conditions, sink: int | None
    ) -> Condition:
        if sink is not None:
            feeds = [self._diagram.network[link.element] for link in self._diagram.network[sink].links()]
            plain = len(feeds) == 1 and feeds[0].kind is Kind.VALUE  # So CODESYS names a transition.
            if plain and (named := self._parts.named_condition(feeds[0].text, self._chart)):
                conditions.used.add(sink)
                return named
            if not self._diagram.network[sink].inputs[0].links:
                raise document.incomplete(holder, "nothing is connected to this transition's condition")
            return conditions.lower(sink)
        if (reference := holder.find("reference")) is None:
            return self._parts.condition(document, document.child(holder, "inline"), "", self._chart)
        name = document.required(reference, "name")
        return self._parts.named_condition(name, self._chart) or ([], document.expression(reference, "name"))

    def _order_actions(self) -> None:
        """Actions run in the order in which a walk from the initial step meets them; in CODESYS, by name."""
        chart, leaving = self._chart, self._chart.leaving()
        steps = {step.name.upper(): step for step in chart.steps}
        waiting = sorted(chart.steps, key=lambda step: not step.initial)[::-1]
        met: list[str] = []
        while waiting:
            if step := steps.pop(waiting.pop().name.upper(), None):
                met += (association.action.upper() for association in step.associations + step.own_actions)
                after = [target.name.upper() for t in leaving[step.name.upper()] for target in t.targets]
                waiting += (steps[name] for name in reversed(after) if name in steps)
        order = sorted(met) if self._document.codesys else met
        chart.actions = {name: self._bodies[name] for name in order if name in self._bodies}
