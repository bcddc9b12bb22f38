"""POUs, with their bodies, actions and transitions in any of the five languages."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container

from ladder import syntax
from ladder.readers.il import InstructionReader
from ladder.readers.lowering import Workspace, call
from ladder.readers.network.rungs import Conditions, lower_diagram
from ladder.readers.operands import read_operand
from ladder.readers.plcopen import codesys
from ladder.readers.plcopen.charts import ChartReader, Condition
from ladder.readers.plcopen.declarations import SECTIONS, read_type, read_variables
from ladder.readers.plcopen.diagrams import Diagram
from ladder.readers.plcopen.document import Document, Node
from ladder.readers.sfc.chart import Chart
from ladder.readers.sfc.evolution import lower_chart
from ladder.readers.st.parser import Parser
from ladder.report import Problem
from ladder.rungs import Kind
from ladder.spans import At, place_of
from ladder.syntax import PouKind, Statement

_KINDS = {"function": PouKind.FUNCTION, "functionblock": PouKind.BLOCK, "program": PouKind.PROGRAM}
_LANGUAGES = ("ST", "IL", "LD", "FBD", "SFC")


def read_pou(document: Document, node: Node, all_actions: Container[str]) -> syntax.Pou:
    """Read a POU. `all_actions` names the actions of every POU in the file, in upper case."""
    name = document.name(node)
    kind = _KINDS.get(document.required(node, "pouType").lower())
    if kind is None:
        raise document.incomplete(
            node, f"{node.get('pouType')} is not a program, a function or a function block"
        )
    document = document.inside(f"POU {name.name}")
    pou = syntax.Pou(document.place(node, name.name), kind, name.name, codesys=document.codesys)
    codesys.refuse_object_orientation(document, node, pou)
    for part in node.iterfind("interface/*"):
        if part.tag in SECTIONS:
            variables = read_variables(document, part, SECTIONS[part.tag])
            pou.variables += variables
            pou.damaged |= len(variables) < len(part.findall("variable"))
        elif part.tag == "returnType" and len(part) and kind is PouKind.FUNCTION:
            pou.result = read_type(document, part)
        elif part.tag not in ("returnType", "addData", "documentation") and len(part):
            document.unsupported(part, f"<{part.tag}>")
    _Bodies(document, node, Workspace(pou, document.report), all_actions).read()
    return pou


class _Bodies:
    def __init__(
        self, document: Document, node: Node, workspace: Workspace, all_actions: Container[str]
    ) -> None:
        self._document = document
        self._node = node
        self.workspace = workspace
        self._all_actions = all_actions
        self._transitions = {t.get("name", "").upper(): t for t in node.iterfind("transitions/transition")}
        self._conditions: dict[str, Condition] = {}
        self._actions = {action.get("name", "").upper(): action for action in node.iterfind("actions/action")}
        self._steps = Counter(step.get("name", "").upper() for step in node.iter("step"))

    def read(self) -> None:
        document, pou = self._document, self.workspace.pou
        for node in self._node.iterfind("actions/action"):
            name = document.name(node)
            body = self._bodies_of(document.inside(f"action {name.name}"), node, name.name)
            pou.actions.append(syntax.Action(name.at, self._callable(name.name), body))
        pou.body = self._bodies_of(document, self._node, "")

    def _callable(self, action: str) -> str:
        """Editors let an action share its name with a step."""
        taken = action.upper() in self._steps or action.upper() in self.workspace.declared
        return f"${action}" if taken else action

    def has_namesake(self, step: str) -> bool:
        """CODESYS lets the charts of one POU repeat a step's name."""
        return self._steps[step.upper()] > 1

    def _bodies_of(self, document: Document, owner: Node, action: str) -> list[Statement]:
        return [s for holder in owner.iterfind("body") for s in self._body(document, holder, owner, action)]

    def _body(self, document: Document, holder: Node, owner: Node, action: str) -> list[Statement]:
        try:
            node = self._language(document, holder)
            if node is None:
                return []
            if node.tag in ("ST", "IL"):
                return self._written_body(Parser(document.origin(node), document.report), node.tag)
            if node.tag == "SFC":
                flags = codesys.chart_flags(document, owner, self.workspace)
                return lower_chart(ChartReader(document, node, self).read(), self.workspace, flags)
            diagram = Diagram(document, node)
            diagram.read()
            return lower_diagram(diagram.network, self.workspace, action, diagram.title)
        except Problem as problem:
            document.report.caught(problem)
            self.workspace.pou.damaged = True
            return []

    def _written_body(self, parser: Parser, language: str) -> list[Statement]:
        if language == "IL":
            statements = InstructionReader(parser, self.workspace).read()
        else:
            # OpenPLC pastes the body after the declarations, so people put more of them at its top.
            self.workspace.pou.variables += parser.variable_blocks()
            statements = parser.statements()
        parser.expect_end()
        return statements

    def _language(self, document: Document, holder: Node) -> Node | None:
        """Return the body proper. CODESYS leaves an empty ST body beside one in a language of its own."""
        for foreign in holder.iterfind("addData/data/*"):
            if foreign.tag in ("CFC", "IL", "LD", "FBD", "UML") or foreign.find(".//*[@localId]") is not None:
                document.unsupported(
                    foreign, f"a body in the editor's own {foreign.tag}", "convert it to FBD, LD or ST"
                )
                return None
        for node in holder:
            if node.tag in _LANGUAGES:
                return node
            if node.tag not in ("addData", "documentation"):
                document.unsupported(
                    node, f"a body in {node.tag}", f"write it in one of {', '.join(_LANGUAGES)}"
                )
        return None

    def named_action(self, name: str, at: At) -> list[Statement] | None:
        if name.upper() in self._actions:
            return [call(at, self._callable(name))]
        owner, _, action = name.upper().rpartition(".")
        if owner and action in self._all_actions:
            return [syntax.Call(at, read_operand(name, place_of(at), self._document.report), [])]
        return None

    def inline_action(self, document: Document, holder: Node) -> tuple[str, list[Statement]]:
        at, actions = document.place(holder), self.workspace.pou.actions
        body = self._body(document, holder, holder, f"at line {at.line}")
        actions.append(syntax.Action(at, f"${len(actions)}action", body))
        return actions[-1].name, [call(at, actions[-1].name)]

    def named_condition(self, name: str, chart: Chart) -> Condition | None:
        key = name.upper()
        if key in self._transitions and key not in self._conditions:
            document = self._document.inside(f"transition {name}")
            holder = document.child(self._transitions[key], "body")
            self._conditions[key] = self.condition(document, holder, name, chart)
        return self._conditions.get(key)

    def condition(self, document: Document, holder: Node, name: str, chart: Chart) -> Condition:
        node = self._language(document, holder)
        if node is None or node.tag == "SFC":
            raise document.incomplete(holder, "this transition has no condition")
        if node.tag in ("LD", "FBD"):
            return self._drawn_condition(document, node, name, chart)
        parser = Parser(document.origin(node), document.report)
        assigned = bool(name) and any(token.key == name.upper() for token in parser.tokens)
        condition: Condition
        if node.tag == "IL":
            result = self._result(document, node, name) if assigned else None
            instructions = InstructionReader(parser, self.workspace)
            condition = instructions.read(), result or instructions.result(parser.token)
        elif assigned and any(token.key == ":=" for token in parser.tokens[1:]) and parser.token.key != ":=":
            condition = parser.statements(), self._result(document, node, name)
        else:
            parser.accept(":=")
            condition = [], parser.expression()
            parser.accept(";")
        parser.expect_end()
        return condition

    def _result(self, document: Document, node: Node, name: str) -> syntax.Name:
        """Declare the variable through which a transition's body gives its result: the transition's name."""
        at = document.place(node)
        if name.upper() not in self.workspace.declared:
            self.workspace.pou.variables.append(
                syntax.Variable(at, name, syntax.NamedType(at, "BOOL"), hidden=True)
            )
        return syntax.Name(at, name)

    def _drawn_condition(self, document: Document, node: Node, name: str, chart: Chart) -> Condition:
        diagram = Diagram(document, node)
        diagram.read()
        ends = [
            e for e in diagram.network.values() if e.kind in (Kind.COIL, Kind.VARIABLE) and e.inputs[0].links
        ]
        ends = [end for end in ends if not name or end.text.upper() == name.upper()]
        if not ends:
            raise document.incomplete(node, f"this transition has no coil or output variable {name}".rstrip())
        conditions = Conditions(diagram.network, self.workspace)
        condition = conditions.lower(ends[-1].id)
        conditions.warn_of_unused()
        chart.background += conditions.background
        return condition
