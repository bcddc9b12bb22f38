"""Data types, initial values and lists of variables."""

from __future__ import annotations

from ladder import syntax
from ladder.readers.operands import origin_at
from ladder.readers.plcopen import codesys
from ladder.readers.plcopen.document import Document, Node, additions, is_set
from ladder.readers.st.parser import parse_initialiser, parse_type
from ladder.report import Problem
from ladder.syntax import Section

SECTIONS = {
    "localVars": Section.LOCAL,
    "tempVars": Section.TEMP,
    "inputVars": Section.INPUT,
    "outputVars": Section.OUTPUT,
    "inOutVars": Section.IN_OUT,
    "externalVars": Section.EXTERNAL,
    "globalVars": Section.GLOBAL,
}
_BY_REFERENCE = "pass the variable as VAR_IN_OUT"


def read_data_type(document: Document, node: Node) -> syntax.TypeDeclaration:
    name = document.name(node)
    document = document.inside(f"type {name.name}")
    declaration = syntax.TypeDeclaration(name.at, name.name, syntax.Invalid(name.at))
    try:
        if parents := [parent for item in additions(node, "datatypeinheritance") for parent in item]:
            document.unsupported(
                parents[0], f"extending the structure {parents[0].text}", "repeat its members"
            )
            return declaration
        declaration.type = read_type(document, document.child(node, "baseType"))
        declaration.initial = read_initial_value(document, node, declaration.type)
    except Problem as problem:
        document.report.caught(problem)
    return declaration


def read_type(document: Document, holder: Node) -> syntax.TypeSpec:
    """Read the type that is the child of a node."""
    node = document.child(holder, "*")
    at = document.place(node)
    match node.tag:
        case "derived":
            return _derived(document, node)
        case "string" | "wstring" if node.get("length"):
            return syntax.StringType(at, document.expression(node, "length"))
        case "array":
            bounds = [_bounds(document, dimension) for dimension in node.iterfind("dimension")]
            element = read_type(document, document.child(node, "baseType"))
            return syntax.ArrayType(
                at, bounds or [_bounds(document, document.child(node, "dimension"))], element
            )
        case "subrangeSigned" | "subrangeUnsigned":
            base = read_type(document, document.child(node, "baseType"))
            return syntax.SubrangeType(at, base, _bounds(document, document.child(node, "range")))
        case "enum":
            return _enumeration(document, node)
        case "struct":
            return syntax.StructType(at, read_variables(document, node, Section.LOCAL))
        case "pointer":
            document.unsupported(node, "a pointer", _BY_REFERENCE)
            return syntax.Invalid(at)
    return syntax.NamedType(at, node.tag.upper())


def _derived(document: Document, node: Node) -> syntax.TypeSpec:
    name = document.required(node, "name")
    at = document.place(node, name)
    if name.isidentifier():
        return syntax.NamedType(at, codesys.type_name(document, name))
    if name.upper().startswith(("REFERENCE TO ", "POINTER TO ")):
        document.unsupported(node, f"the type {name}", _BY_REFERENCE)
        return syntax.Invalid(at)
    return parse_type(origin_at(name, at), document.report)


def _bounds(document: Document, node: Node) -> syntax.Bounds:
    return document.expression(node, "lower"), document.expression(node, "upper")


def _enumeration(document: Document, node: Node) -> syntax.EnumType:
    document.child(node, "values/value")
    values = [
        (document.name(value), document.expression(value, "value") if value.get("value") else None)
        for value in node.iterfind("values/value")
    ]
    base = node.find("baseType")
    return syntax.EnumType(document.place(node), values, None if base is None else read_type(document, base))


def read_variables(document: Document, holder: Node, section: Section) -> list[syntax.Variable]:
    """Read a list of variables. One that cannot be read is reported, and keeps its name."""
    # CODESYS flattens a list that mixes constants and variables, and keeps the true one aside.
    if parts := [part for mixed in additions(holder, "mixedattrsvarlist") for part in mixed]:
        return [variable for part in parts for variable in read_variables(document, part, section)]
    retained = is_set(holder, "retain") or is_set(holder, "persistent")
    retain = retained if retained or is_set(holder, "nonretain") else None
    variables = []
    for node in holder.iterfind("variable"):
        try:
            name = document.name(node)
            variable = syntax.Variable(name.at, name.name, syntax.Invalid(name.at), section, retain=retain)
            variables.append(variable)
            variable.constant = is_set(holder, "constant")
            variable.address = node.get("address", "").strip() or None
            view = document.inside(f"variable {name.name}")
            variable.type = read_type(view, view.child(node, "type"))
            variable.initial = read_initial_value(view, node, variable.type)
            _refuse_extensions(view, node)
        except Problem as problem:
            document.report.caught(problem)
    return variables


def _refuse_extensions(document: Document, variable: Node) -> None:
    for assignments in additions(variable, "inputassignments"):
        document.unsupported(assignments, "passing arguments to FB_Init", "give them as initial values")
    for attribute in (attribute for item in additions(variable, "attributes") for attribute in item):
        if attribute.get("Name") == "instance-path":
            document.unsupported(
                attribute, "the attribute instance-path", "give the text as an initial value"
            )


def read_initial_value(document: Document, node: Node, spec: syntax.TypeSpec) -> syntax.Initialiser | None:
    holder = node.find("initialValue")
    return None if holder is None else _value(document, holder, spec)


def _value(document: Document, holder: Node, spec: syntax.TypeSpec | None) -> syntax.Initialiser | None:
    node = holder.find("*")
    if node is None:
        return None
    at = document.place(node)
    if node.tag == "arrayValue":
        element = spec.element if isinstance(spec, syntax.ArrayType) else None
        items = [
            (_repetitions(document, item), _value(document, item, element)) for item in node.iterfind("value")
        ]
        return syntax.ArrayValue(at, items)
    if node.tag == "structValue":
        members = [
            (document.name(item, "member"), _value(document, item, None)) for item in node.iterfind("value")
        ]
        return syntax.StructValue(at, [(name, value) for name, value in members if value is not None])
    text = node.get("value", "")
    if not text.strip():
        return None
    if (quotes := _quotes_of(spec)) and not document.codesys and text[0] not in quotes:
        text = f"'{text}'"  # OpenPLC Editor lets the quotes be left out.
    return parse_initialiser(origin_at(text, document.place(node, text)), document.report)


def _quotes_of(spec: syntax.TypeSpec | None) -> str:
    """Return the marks that may enclose a text. In a STRING, double ones are part of the text."""
    if isinstance(spec, syntax.NamedType):
        return {"STRING": "'", "WSTRING": "'\""}.get(spec.name, "")
    return "'\"" if isinstance(spec, syntax.StringType) else ""


def _repetitions(document: Document, item: Node) -> syntax.Expression | None:
    return document.expression(item, "repetitionValue") if item.get("repetitionValue") else None
