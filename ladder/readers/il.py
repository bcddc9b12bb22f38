"""Instruction List. Each instruction becomes a statement on a hidden variable, the current result."""

from __future__ import annotations

import re

from ladder import syntax
from ladder.codes import Code
from ladder.limits import MAX_NESTING
from ladder.readers.lowering import Workspace, assign, negate, when
from ladder.readers.st.cursor import BODY_ENDS
from ladder.readers.st.parser import Parser
from ladder.readers.st.tokens import Token
from ladder.report import AlreadyReported, Problem
from ladder.syntax import Argument, Expression, Section, Statement

_OPERATORS = {
    **{name: name for name in ("AND", "OR", "XOR", "MOD")},
    "&": "AND",
    "ADD": "+",
    "SUB": "-",
    "MUL": "*",
    "DIV": "/",
    "GT": ">",
    "GE": ">=",
    "EQ": "=",
    "NE": "<>",
    "LE": "<=",
    "LT": "<",
}
_NEGATING = {"ANDN": "AND", "&N": "AND", "ORN": "OR", "XORN": "XOR"}
_BRANCH = re.compile(r"(JMP|CAL|RET)(C|CN|N)?")
_BLOCK_INPUTS = frozenset({"S1", "R1", "CLK", "CU", "CD", "PV", "IN", "PT"})
_HAS_INPUT = {"S": re.compile("RS"), "R": re.compile(r"SR|CTUD?(_\w+)?"), "LD": re.compile(r"CTU?D(_\w+)?")}
"""The standard blocks on which these operators name an input."""


def at_instructions(parser: Parser) -> bool:
    """Tell IL from ST by how a body starts."""
    ahead = parser.past_labels()
    key = parser.peek(ahead).key
    if key not in ("LD", "LDN") and not _BRANCH.fullmatch(key):
        return False
    return parser.peek(ahead + 1).key not in (":=", ".", "[", "(", ";") and (
        key != "JMP" or parser.peek(ahead + 2).key != ";"
    )


def _labelled(parser: Parser) -> dict[str, tuple[str, str]]:
    """Return the first two words of the instruction at each label of the body."""
    found: dict[str, tuple[str, str]] = {}
    ahead, labels = 0, []
    while (token := parser.peek(ahead)).kind != "end" and token.key not in BODY_ENDS:
        after = parser.peek(ahead + 1).key
        if after == ":":
            labels.append(token.key)
            ahead += 1
        elif labels:
            formal_call = after == "(" and parser.peek(ahead + 3).key == ":="
            found.update(dict.fromkeys(labels, ("LD" if formal_call else token.key, after)))
            labels = []
        ahead += 1
    return found


def _needs_operand(operator: Token) -> Problem:
    message = f"{operator.key} needs an operand"
    return Problem(Code.BAD_INSTRUCTION, message, operator, "write it on the same line")


class InstructionReader:
    def __init__(self, parser: Parser, workspace: Workspace) -> None:
        self._parser = parser
        self._workspace = workspace
        self._statements: list[Statement] = []
        self._result: syntax.Name | None = None
        self._spoilt = False
        """An instruction could not be read, so a missing result is no news."""
        self._literal = False
        """The current result is a bare literal, whose type is still open."""
        self._reachable = True
        self._arrivals: dict[str, syntax.Name] = {}
        """The current result as it reaches each label whose instruction needs it."""
        self._labelled = _labelled(parser)

    def read(self) -> list[Statement]:
        """Read up to the keyword that ends the POU, action or transition. Mistakes are reported."""
        parser = self._parser
        while not self._at_end():
            start, depth, line = parser.index, parser.depth, parser.token.line
            try:
                self._instruction()
            except Problem as problem:
                parser.report.caught(problem)
                parser.depth, self._spoilt = depth, True
                line = parser.peek(-1).line if parser.index > start else line
                while not self._at_end() and parser.token.line <= line:
                    parser.advance()
        return self._statements

    def result(self, at: Token) -> Expression:
        """Return the current result, or raise Problem if nothing has been loaded."""
        if self._result is not None:
            return syntax.Name(at, self._result.name)
        if self._spoilt:
            raise AlreadyReported
        raise Problem(Code.BAD_INSTRUCTION, "there is no current result here", at, "load one with LD")

    def _at_end(self) -> bool:
        parser = self._parser
        action = parser.at_action() and parser.peek(2).key == ":"
        return parser.token.kind == "end" or parser.token.key in BODY_ENDS or action

    def _on_the_line(self) -> bool:
        return not self._at_end() and self._parser.token.line == self._parser.peek(-1).line

    def _load(self, at: Token, value: Expression) -> None:
        self._literal = isinstance(value, syntax.Literal)
        self._result = self._result or self._workspace.hidden(syntax.Accumulator(at), Section.TEMP)
        self._statements.append(syntax.Assign(at, self._result, value))

    def _operand(self, operator: Token) -> Expression:
        if not self._on_the_line():
            raise _needs_operand(operator)
        return self._parser.operand()

    def _instruction(self) -> None:
        parser = self._parser
        if parser.token.kind != "name" and parser.token.key != "&":
            raise parser.unexpected("an instruction")
        operator = parser.advance()
        if parser.accept(":"):
            self._label(operator)
            return
        key = operator.key
        if key == "&" and parser.token.key == "N" and parser.token.start == operator.end:
            key += parser.advance().key
        if branch := _BRANCH.fullmatch(key):
            self._branch(operator, branch[1], branch[2])
        elif key in ("LD", "LDN", "ST", "STN", "S", "R") or key in _BLOCK_INPUTS:
            self._transfer(operator, self._operand(operator))
        elif parser.token.key == "(" and parser.peek(2).key in (":=", "=>"):
            self._load(
                operator, syntax.Call(operator, syntax.Name(operator, operator.text), self._arguments())
            )
        elif key in _OPERATORS or key in _NEGATING:
            self._operation(operator, key)
        elif key == "NOT":
            self._load(operator, negate(self.result(operator)))
        else:
            self._function(operator)
        if self._on_the_line() and not (parser.depth and parser.token.key == ")"):
            raise parser.unexpected("the end of the line", "write one instruction on each line")

    def _label(self, label: Token) -> None:
        if self._reachable:
            self._carry_result(label)
        self._statements.append(syntax.Label(label, label.text))
        self._reachable = True
        if label.key in self._arrivals:
            self._load(label, self._arrivals[label.key])

    def _carry_result(self, label: Token) -> None:
        """Hand the result to a label in a variable of its own, so that all ways there must agree in type."""
        if self._result is None or not self._needs_result(label.key):
            return
        if label.key not in self._arrivals:
            spec = syntax.Accumulator(label) if self._literal else syntax.Inferred(label)
            self._arrivals[label.key] = self._workspace.hidden(spec, Section.TEMP)
        self._statements.append(syntax.Assign(label, self._arrivals[label.key], self.result(label)))

    def _needs_result(self, label: str) -> bool:
        for _ in range(MAX_NESTING):
            if label not in self._labelled:
                break
            key, after = self._labelled[label]
            if key != "JMP":
                return key not in ("LD", "LDN", "CAL", "RET")
            label = after
        return False

    def _transfer(self, operator: Token, operand: Expression) -> None:
        key = operator.key
        if key in _BLOCK_INPUTS or self._names_input(key, operand):
            self._statements.append(
                syntax.Call(operator, operand, [Argument(operator, key, self.result(operator))])
            )
        elif key in ("LD", "LDN"):
            self._load(operator, negate(operand) if key == "LDN" else operand)
        elif key in ("ST", "STN"):
            result = self.result(operator)
            self._statements.append(assign(operand, negate(result) if key == "STN" else result))
        else:
            self._statements.append(when(self.result(operator), assign(operand, key == "S")))

    def _names_input(self, key: str, operand: Expression) -> bool:
        variable = (
            self._workspace.declared.get(operand.name.upper()) if isinstance(operand, syntax.Name) else None
        )
        if variable is None or key not in _HAS_INPUT or not isinstance(variable.type, syntax.NamedType):
            return False
        return bool(_HAS_INPUT[key].fullmatch(variable.type.name.upper()))

    def _operation(self, operator: Token, key: str) -> None:
        bracket = self._parser.token.key == "("
        operands = [self._bracket()] if bracket else self._parser.separated(lambda: self._operand(operator))
        left = self.result(operator)
        if len(operands) > 1:
            self._call(operator, [left, *operands])
            return
        right = negate(operands[0]) if key in _NEGATING else operands[0]
        self._load(operator, syntax.Binary(operator, _NEGATING.get(key) or _OPERATORS[key], left, right))

    def _bracket(self) -> Expression:
        """Read the instructions in brackets, which have a current result of their own."""
        parser = self._parser
        opening = parser.expect("(")
        parser.descend()
        outer, self._result = self._result, None
        try:
            if self._on_the_line() and not at_instructions(parser):
                self._load(opening, parser.operand())
            while not parser.accept(")"):
                if self._at_end():
                    raise Problem(Code.BAD_INSTRUCTION, "this bracket is not closed", opening, "add )")
                self._instruction()
            parser.depth -= 1
            return self.result(opening)
        finally:
            self._result = outer

    def _function(self, name: Token) -> None:
        operands = self._parser.separated(self._parser.operand) if self._on_the_line() else []
        self._call(name, [self.result(name), *operands])

    def _call(self, name: Token, operands: list[Expression]) -> None:
        arguments = [Argument(operand.at, None, operand) for operand in operands]
        self._load(name, syntax.Call(name, syntax.Name(name, name.text), arguments))

    def _branch(self, operator: Token, verb: str, modifier: str | None) -> None:
        parser = self._parser
        statement: Statement
        if verb == "RET":
            statement = syntax.Return(operator)
        elif not self._on_the_line():
            raise _needs_operand(operator)
        elif verb == "JMP":
            label = parser.name("a label")
            self._carry_result(label)
            statement = syntax.Goto(label, label.text)
        else:
            callee = parser.variable()
            statement = syntax.Call(callee.at, callee, self._arguments() if parser.token.key == "(" else [])
        self._reachable &= bool(modifier) or verb == "CAL"
        if modifier:
            result = self.result(operator)
            statement = when(result if modifier == "C" else negate(result), statement)
        self._statements.append(statement)

    def _arguments(self) -> list[Argument]:
        parser = self._parser
        parser.expect("(")
        arguments = []
        while not parser.accept(")"):
            negated = parser.accept("NOT")
            if parser.peek().key in (":=", "=>"):
                name, output = parser.name(), parser.advance().key == "=>"
                value = self._bracket() if parser.token.key == "(" else parser.operand()
                arguments.append(Argument(name, name.text, value, output, negated))
            else:
                value = parser.operand()
                arguments.append(Argument(value.at, None, negate(value) if negated else value))
            if parser.token.key != ")":
                parser.expect(",")
        return arguments
