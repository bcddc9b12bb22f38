"""Statements. After a mistake, reading resumes at the next statement."""

from __future__ import annotations

from ladder import syntax
from ladder.codes import Code
from ladder.readers.st.cursor import BODY_ENDS, STATEMENT_ENDS, STATEMENT_STARTS
from ladder.readers.st.expressions import ExpressionParser
from ladder.readers.st.tokens import Token
from ladder.report import Problem

_LIST_ENDS = STATEMENT_ENDS | BODY_ENDS
_RESUME = _LIST_ENDS | STATEMENT_STARTS | {";"}
_LEAVING: dict[str, type[syntax.Exit | syntax.Continue | syntax.Return]] = {
    "EXIT": syntax.Exit,
    "CONTINUE": syntax.Continue,
    "RETURN": syntax.Return,
}
_NOT_IN_A_LABEL = _RESUME | {":=", "=>", "THEN"}
_AFTER_A_VARIABLE = frozenset({":=", ".", "[", "("})


class StatementParser(ExpressionParser):
    def statements(self) -> list[syntax.Statement]:
        """Read a body up to the keyword that ends its POU or action. Mistakes are reported, not raised."""
        body = self._list()
        while self.token.key in STATEMENT_ENDS:
            stray = self.advance()
            message = f"{stray.key} belongs to no open statement"
            self.report.error(Code.MISPLACED, message, stray, "remove it, or add the statement's start")
            self.skip_to(_RESUME)
            body += self._list()
        return body

    def at_action(self) -> bool:
        """Tell whether an action, a method or a property is declared here."""
        return self.token.key in ("ACTION", "METHOD", "PROPERTY") and self.peek().kind == "name"

    def _list(self, *, in_case: bool = False) -> list[syntax.Statement]:
        body: list[syntax.Statement] = []
        while self.token.key not in _LIST_ENDS and self.token.kind != "end":
            if self.accept(";"):
                continue
            if (in_case and self._at_case_label()) or self.at_action():
                break
            depth, start = self.depth, self.index
            try:
                body += self._statement()
            except Problem as problem:
                self.report.caught(problem)
                self.depth = depth
                foreign = self.index == start and self.token.kind == "foreign"
                if self.index == start:
                    self.advance()
                if not foreign:
                    self.skip_to(_RESUME)
        return body

    def _statement(self) -> list[syntax.Statement]:
        first = self.token
        if first.key in STATEMENT_STARTS:
            self.descend()
            compound = self._compound(self.advance())
            self.depth -= 1
            return [compound]
        simple: list[syntax.Statement]
        if first.key in _LEAVING and self.peek().key not in _AFTER_A_VARIABLE:
            simple = [_LEAVING[first.key](self.advance())]
        elif first.key == "JMP" and self.peek().kind == "name":
            self.advance()
            simple = [syntax.Goto(first, self.name().text)]
        elif first.kind == "name" and self.peek().key == ":":
            self.seek(self.index + 2)
            return [syntax.Label(first, first.text)]
        elif first.kind in ("name", "address"):
            simple = self._assignment_or_call()
        else:
            raise self.unexpected("a statement")
        self.semicolon()
        return simple

    def _assignment_or_call(self) -> list[syntax.Statement]:
        first = self.token
        target = self.operand()
        if isinstance(target, syntax.Call) and self.token.key != ":=":
            return [target]
        if self.token.key in ("S", "R") and self.peek().key == "=":
            latch = syntax.Assign(first, target, syntax.Literal(first, self.token.key == "S"))
            self.seek(self.index + 2)
            return [syntax.If(first, [(self.expression(), [latch])])]
        if self.token.key == "REF":
            raise self.unsupported("references", "pass the variable as VAR_IN_OUT")
        self.expect(":=", "assign with :=" if self.token.key == "=" else "assign with :=, or call with ()")
        values = [target, self.expression()]
        while self.accept(":="):
            values.append(self.expression())
        at = self.since(first)
        return [syntax.Assign(at, values[i - 1], values[i]) for i in range(len(values) - 1, 0, -1)]

    def _compound(self, first: Token) -> syntax.Statement:
        statement: syntax.Statement
        match first.key:
            case "IF":
                statement = self._if(first)
            case "CASE":
                statement = self._case(first)
            case "FOR":
                statement = self._for(first)
            case "WHILE":
                statement = syntax.While(first, self._heading("DO"), self._list())
            case _:
                body = self._list()
                self.expect("UNTIL")
                statement = syntax.Repeat(first, body, self._heading(None))
                self.accept(";")
        if not self.accept("END_" + first.key):
            message = f"this {first.key} has no END_{first.key}"
            self.report.error(
                Code.UNCLOSED, message, first, f"add END_{first.key}; by line {self.token.line}"
            )
        return statement

    def _heading(self, closing: str | None) -> syntax.Expression:
        """Read the expression that heads a statement, whose body can be read even if this is wrong."""
        depth, first = self.depth, self.token
        try:
            value = self.expression()
            if closing:
                self.expect(closing, "compare with =" if self.token.key == ":=" else "")
        except Problem as problem:
            self._resume_heading(problem, closing or "", depth)
            return syntax.Invalid(first)
        return value

    def _resume_heading(self, problem: Problem, closing: str, depth: int) -> None:
        self.report.caught(problem)
        self.depth = depth
        self.skip_to(_RESUME | {closing or ";"})
        if closing:
            self.accept(closing)

    def _if(self, first: Token) -> syntax.If:
        branches = [(self._heading("THEN"), self._list())]
        while self.accept("ELSIF"):
            branches.append((self._heading("THEN"), self._list()))
        return syntax.If(first, branches, self._list() if self.accept("ELSE") else [])

    def _for(self, first: Token) -> syntax.Statement:
        depth = self.depth
        try:
            variable = self.variable()
            self.expect(":=")
            start = self.expression()
            self.expect("TO")
            last = self.expression()
            step = self.expression() if self.accept("BY") else None
            self.expect("DO")
        except Problem as problem:
            self._resume_heading(problem, "DO", depth)
            return syntax.While(first, syntax.Invalid(first), self._list())
        return syntax.For(first, variable, start, last, step, self._list())

    def _case(self, first: Token) -> syntax.Case:
        selector = self._heading("OF")
        branches = []
        while self.token.key not in _LIST_ENDS and self.token.kind != "end" and not self.at_action():
            depth, labels = self.depth, []
            try:
                labels = self.separated(self._case_label)
                self.expect(":")
            except Problem as problem:
                self._resume_heading(problem, ":", depth)
            branches.append((labels, self._list(in_case=True)))
        otherwise = []
        if self.accept("ELSE"):
            self.accept(":")
            otherwise = self._list()
        return syntax.Case(first, selector, branches, otherwise)

    def _case_label(self) -> syntax.Bounds:
        low = self.expression()
        return low, self.expression() if self.accept("..") else low

    def _at_case_label(self) -> bool:
        for index in range(self.index, len(self.tokens)):
            key = self.tokens[index].key
            if key == ":" or key in _NOT_IN_A_LABEL:
                return key == ":"
        return False
