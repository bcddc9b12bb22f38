"""Types, initial values and blocks of variables."""

from __future__ import annotations

from ladder import syntax
from ladder.codes import Code
from ladder.readers.st.cursor import BODY_ENDS, SECTIONS, STATEMENT_STARTS
from ladder.readers.st.statements import StatementParser
from ladder.report import Problem
from ladder.syntax import Section

_BLOCK_ENDS = SECTIONS | BODY_ENDS | STATEMENT_STARTS | {"END_VAR", "END_STRUCT", "END_TYPE"}
_RESUME = _BLOCK_ENDS | {";"}
_QUALIFIERS = frozenset({"CONSTANT", "RETAIN", "NON_RETAIN", "PERSISTENT"})


class DeclarationParser(StatementParser):
    damaged = False
    """Set when a declaration is so wrong that its names are lost."""

    def type_spec(self) -> syntax.TypeSpec:
        self.descend()
        spec = self._type_spec()
        self.depth -= 1
        return spec

    def _type_spec(self) -> syntax.TypeSpec:
        first = self.token
        if first.key == "(":
            values = self._enum_values()
            base = syntax.NamedType(self.token, self.name().text) if self._at_enum_base() else None
            return syntax.EnumType(first, values, base)
        if first.key == "REF_TO" or (first.key in ("POINTER", "REFERENCE") and self.peek().key == "TO"):
            raise self.unsupported("pointers and references", "pass the variable as VAR_IN_OUT")
        if first.key == "UNION" and self.peek().kind == "name":
            raise self.unsupported("unions", "use a structure and conversion functions")
        if self.accept("ARRAY"):
            return self._array()
        if self.accept("STRUCT"):
            return syntax.StructType(first, self._declarations(Section.LOCAL, "END_STRUCT", set()))
        name = self.name("a type").text
        while self.accept("."):
            name += "." + self.name().text
        if first.key in ("STRING", "WSTRING") and self.token.key in ("[", "("):
            closing = "]" if self.advance().key == "[" else ")"
            capacity = self.expression()
            self.expect(closing)
            return syntax.StringType(self.since(first), capacity)
        named = syntax.NamedType(self.since(first), name)
        if self.token.key != "(":
            return named
        if self.peek().kind == "name" and self.peek(2).key in (":=", ",", ")"):
            return syntax.EnumType(first, self._enum_values(), named)
        self.advance()
        bounds = self._bounds()
        self.expect(")")
        return syntax.SubrangeType(self.since(first), named, bounds)

    def _at_enum_base(self) -> bool:
        return self.token.kind == "name" and self.peek().key in (";", ":=") and self.token.key not in _RESUME

    def _array(self) -> syntax.ArrayType:
        first = self.expect("[")
        if self.token.key == "*":
            raise self.unsupported("arrays of variable length", "give the bounds")
        bounds = self.separated(self._bounds)
        self.expect("]")
        at = self.since(first)
        self.expect("OF")
        return syntax.ArrayType(at, bounds, self.type_spec())

    def _bounds(self) -> syntax.Bounds:
        low = self.expression()
        self.expect("..", "write a range as 1..10")
        return low, self.expression()

    def _enum_values(self) -> list[tuple[syntax.Name, syntax.Expression | None]]:
        self.expect("(")
        values = self.separated(lambda: (self._name_node(), self.expression() if self.accept(":=") else None))
        self.expect(")")
        return values

    def _name_node(self) -> syntax.Name:
        token = self.name()
        return syntax.Name(token, token.text)

    def initialiser(self) -> syntax.Initialiser:
        first = self.token
        if first.key == "(" and self.peek().key == ")":  # CODESYS writes this for a structure's defaults.
            self.seek(self.index + 2)
            return syntax.StructValue(first, [])
        if first.key != "[" and not (first.key == "(" and self.peek(2).key == ":="):
            return self.expression()
        self.descend()
        self.advance()
        value: syntax.Initialiser
        if first.key == "[":
            value = syntax.ArrayValue(first, [self._array_item()])
            while self.accept(",") and self.token.key != "]":
                value.items.append(self._array_item())
        else:
            value = syntax.StructValue(first, self.separated(self._member_value))
        self.expect("]" if first.key == "[" else ")")
        self.depth -= 1
        return value

    def _array_item(self) -> tuple[syntax.Expression | None, syntax.Initialiser | None]:
        if self.token.kind != "integer" or self.peek().key != "(":
            return None, self.initialiser()
        count = self.operand()
        if self.peek(2).key == ":=":  # CODESYS lets the brackets of a repetition serve the structure too.
            return count, self.initialiser()
        self.descend()
        self.advance()
        value = None if self.token.key == ")" else self.initialiser()
        self.expect(")")
        self.depth -= 1
        return count, value

    def _member_value(self) -> tuple[syntax.Name, syntax.Initialiser]:
        name = self._name_node()
        self.expect(":=")
        return name, self.initialiser()

    def _initial_value(self) -> syntax.Initialiser | None:
        if not self.accept(":="):
            return None
        value = self.initialiser()
        if self.token.key != ",":
            return value
        self.advance()  # The first edition, and CoDeSys 2, write an array's values without brackets.
        return syntax.ArrayValue(value.at, [(None, value), *self.separated(self._array_item)])

    def variable_blocks(self) -> list[syntax.Variable]:
        """Read any number of VAR blocks. Mistakes are reported, not raised."""
        variables = []
        while self.token.key in SECTIONS:
            if self.token.key in ("VAR_STAT", "VAR_INST"):
                self.report.caught(self.unsupported(f"{self.token.key} blocks", "use VAR or VAR_GLOBAL"))
            keyword = self.advance().key
            if keyword == "VAR_ACCESS":
                self._access_paths()
                continue
            qualifiers = set()
            while self.token.key in _QUALIFIERS and self.peek().key not in (":", ",", "AT"):
                qualifiers.add(self.advance().key)
            section = Section.LOCAL if keyword in ("VAR_STAT", "VAR_INST") else Section(keyword)
            variables += self._declarations(section, "END_VAR", qualifiers)
            self.accept(";")
        return variables

    def _access_paths(self) -> None:
        message = "VAR_ACCESS has no effect: every variable is published under its own path"
        self.report.warning(Code.NO_EFFECT, message, self.peek(-1), "remove the block")
        self.skip_to(_BLOCK_ENDS)
        self.accept("END_VAR")

    def _declarations(self, section: Section, closing: str, qualifiers: set[str]) -> list[syntax.Variable]:
        opening = self.peek(-1)
        variables = []
        while self.token.key not in _BLOCK_ENDS and self.token.kind != "end":
            if self.peek().key in (":=", "(") and self.token.kind == "name" and not self._closed_by(closing):
                break
            if not self.accept(";"):
                variables += self._declaration(section)
        if not self.accept(closing):
            hint = f"add {closing} by line {self.token.line}"
            self.report.error(Code.UNCLOSED, f"this block has no {closing}", opening, hint)
        for variable in variables:
            variable.constant = "CONSTANT" in qualifiers
            if qualifiers - {"CONSTANT"}:
                variable.retain = "NON_RETAIN" not in qualifiers
        return variables

    def _closed_by(self, closing: str) -> bool:
        index = self.index
        self.skip_to(_BLOCK_ENDS)
        found = self.token.key == closing
        self.seek(index)
        return found

    def _declaration(self, section: Section) -> list[syntax.Variable]:
        first, depth = self.token, self.depth
        variables: list[syntax.Variable] = []
        try:
            if first.key == "AT" and self.peek().kind == "address":
                variables = [syntax.Variable(first, "", syntax.Invalid(first), section)]
            else:
                variables = self.separated(lambda: self._declared_name(section))
            address = self._address() if self.accept("AT") else None
            self.expect(":", "declare a variable as name : TYPE;")
            spec = self.type_spec()
            edge = self.advance().key if self.token.key in ("R_EDGE", "F_EDGE") else None
            initial = self._initial_value()
            for variable in variables:
                variable.type, variable.initial = spec, initial
                variable.address, variable.edge = address, edge
            if self.peek(-1).key != "END_STRUCT":
                self.semicolon()
        except Problem as problem:
            self._resume(problem, depth)
            self.damaged |= not variables
        return variables

    def _resume(self, problem: Problem, depth: int) -> None:
        self.report.caught(problem)
        self.depth = depth
        self.skip_to(_RESUME)

    def _declared_name(self, section: Section) -> syntax.Variable:
        first = self.name("a variable's name")
        name = first.text
        while section is Section.CONFIG and self.accept("."):
            name += "." + self.name().text
        return syntax.Variable(self.since(first), name, syntax.Invalid(first), section)

    def _address(self) -> str:
        if self.token.kind != "address":
            raise self.unexpected("an address such as %IX0.0")
        return self.advance().text

    def type_declarations(self) -> list[syntax.TypeDeclaration]:
        """Read from TYPE to END_TYPE."""
        opening = self.expect("TYPE")
        declarations = []
        while self.token.key not in _BLOCK_ENDS and self.token.kind != "end":
            if self.accept(";"):
                continue
            depth = self.depth
            try:
                name = self.name("a type's name")
                declaration = syntax.TypeDeclaration(name, name.text, syntax.Invalid(name))
                declarations.append(declaration)
                if self.token.key == "EXTENDS":
                    raise self.unsupported("extended structures", "repeat the members")
                self.expect(":")
                declaration.type, declaration.initial = self.type_spec(), self._initial_value()
                if self.token.key != "END_TYPE" and self.peek(-1).key != "END_STRUCT":
                    self.semicolon()
            except Problem as problem:
                self._resume(problem, depth)
                self.accept("END_STRUCT")
        if not self.accept("END_TYPE"):
            self.report.error(Code.UNCLOSED, "this TYPE has no END_TYPE", opening, "add END_TYPE")
        return declarations
