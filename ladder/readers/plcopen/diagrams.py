"""Reads the elements and wires of an LD or FBD body, or those that feed a chart's transitions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ladder.codes import Code
from ladder.diagnostics import Place, did_you_mean
from ladder.readers.plcopen.branches import short_circuit
from ladder.readers.plcopen.document import Document, Node, additions, is_set
from ladder.report import AlreadyReported, Problem
from ladder.rungs import RAIL, Element, Kind, Link, Pin, Sense

_KINDS = {
    "contact": Kind.CONTACT,
    "coil": Kind.COIL,
    "block": Kind.BLOCK,
    "inVariable": Kind.VALUE,
    "outVariable": Kind.VARIABLE,
    "inOutVariable": Kind.VARIABLE,
    "connector": Kind.CONNECTOR,
    "jump": Kind.JUMP,
    "return": Kind.RETURN,
    "label": Kind.LABEL,
}
_ORNAMENTS = ("leftPowerRail", "rightPowerRail", "continuation", "comment", "documentation", "addData")
_SENSES = {"rising": Sense.RISING, "falling": Sense.FALLING, "set": Sense.SET, "reset": Sense.RESET}
_UNNAMED = ("", "???")


class Diagram:
    """The nodes of a body by their ids. Elements are numbered by where they stand in the file."""

    def __init__(self, document: Document, body: Node) -> None:
        self._document = document
        self._nodes = list(body)
        self._numbers: dict[str, int] = {}
        self._connectors: dict[str, list[int]] = {}
        self.network: dict[int, Element] = {}
        self._titles: dict[int, str] = {}
        self._extra = len(self._nodes)
        for number, node in enumerate(self._nodes):
            id_ = node.get("localId", "").strip()
            if id_ and node.tag != "comment" and self._numbers.setdefault(id_, number) != number:
                raise document.incomplete(node, f"two elements have the localId {id_}")
            if node.tag == "connector":
                self._connectors.setdefault(node.get("name", "").upper(), []).append(number)

    def read(self, others: Iterable[str] = ()) -> None:
        """Fill in the network, but for nodes with the other tags. Report all mistakes, then raise Problem."""
        document, errors, title = self._document, self._document.report.errors, ""
        branches: list[Node] = []
        for number, node in enumerate(self._nodes):
            try:
                if node.tag in _KINDS:
                    self._add(number, node)
                    self._titles[number] = title
                elif node.tag == "vendorElement" and additions(node, "fbdelementtype"):
                    title = _caption(node)
                elif marks := additions(node, "ldparallelbranch"):
                    branches += marks
                elif not (node.tag in (*_ORNAMENTS, *others) or additions(node, "implementationattributes")):
                    document.unsupported(node, f"the element <{node.tag}> {_caption(node)[:60]}".rstrip())
            except Problem as problem:
                document.report.caught(problem)
        if document.report.errors > errors:
            raise AlreadyReported
        for branch in branches:
            if branch.get("mode", "").lower() == "sce":
                start = self._links(branch.find("BranchInput/connectionPointIn"))
                ends = [self._links(end) for end in branch.iterfind("BranchTrees/Tree/connectionPointIn")]
                short_circuit(self.network, start, ends)

    def title(self, element: Element) -> str:
        return self._titles.get(element.id, "")

    def sources(self, point: Node | None) -> Iterator[Node]:
        """Yield the nodes that are wired into a connectionPointIn."""
        for connection in () if point is None else point.iterfind("connection"):
            yield self._nodes[self._number(connection)]

    def add_sink(self, node: Node, point: Node, name: str) -> int:
        """Add an element that takes the value at a connectionPointIn of a chart."""
        place = self._document.place(node, part=_part(node))
        pin = Pin("", self._links(point))
        return self._append(Element(self._extra, Kind.VARIABLE, name, place, (pin,)))

    def _append(self, element: Element) -> int:
        self.network[element.id] = element
        self._extra += 1
        return element.id

    def _add(self, number: int, node: Node) -> None:
        document, kind = self._document, _KINDS[node.tag]
        holder, text = self._text(node, kind)
        instance = node.get("instanceName", "").strip()
        place = document.place(holder, instance or text, _part(node))
        inputs: tuple[Pin, ...] = ()
        outputs: tuple[Pin, ...] = ()
        if kind is Kind.BLOCK:
            inputs = tuple(
                self._pin(pin, self._links(pin.find("connectionPointIn")))
                for pin in _pins(node, "inputVariables")
            )
            outputs = tuple(self._pin(pin, ()) for pin in _pins(node, "outputVariables"))
            if code := additions(node, "stcode"):
                kind, text, place = Kind.SCRIPT, code[0].text or "", document.place(code[0], part=_part(node))
        elif kind not in (Kind.VALUE, Kind.LABEL):
            inputs = (Pin("", self._links(node.find("connectionPointIn"))),)
        if node.tag == "inOutVariable":
            outputs = (Pin("", (), _sense(node, "Out")),)
        if text in _UNNAMED and kind not in (Kind.RETURN, Kind.SCRIPT):
            if kind is Kind.VALUE or (kind is not Kind.BLOCK and not any(pin.links for pin in inputs)):
                return  # Editors put an empty value on each open pin.
            raise _unnamed(kind, place)
        x, y = self.position(node)
        sense = _sense(node, "In" if node.tag == "inOutVariable" else "")
        if kind in (Kind.JUMP, Kind.RETURN):
            inputs = (Pin("", inputs[0].links, sense),)
        order = int(document.number(node, "executionOrderId"))
        self.network[number] = Element(
            number, kind, text, place, inputs, outputs, sense, instance, x, y, max(order, 0)
        )
        for pin in _pins(node, "outputVariables") if node.tag == "block" else ():
            self._add_written(pin, self.network[number])

    def _add_written(self, pin: Node, block: Element) -> None:
        """CODESYS writes the variable on an output into the pin itself."""
        if variable := (pin.findtext("connectionPointOut/expression") or "").strip():
            wire = Pin("", (Link(block.id, pin.get("formalParameter", "").strip().upper()),))
            self._append(
                Element(self._extra, Kind.VARIABLE, variable, block.place, (wire,), x=block.x, y=block.y)
            )

    def position(self, node: Node) -> tuple[float, float]:
        if (position := node.find("position")) is None:
            return 0, 0
        return self._document.number(position, "x"), self._document.number(position, "y")

    def _text(self, node: Node, kind: Kind) -> tuple[Node, str]:
        for child in node:
            if child.tag in ("variable", "expression"):
                return child, (child.text or "").strip()
        attribute = {Kind.BLOCK: "typeName", Kind.CONNECTOR: "name"}.get(kind, "label")
        return node, node.get(attribute, "").strip()

    def _pin(self, node: Node, links: tuple[Link, ...]) -> Pin:
        return Pin(node.get("formalParameter", "").strip(), links, _sense(node))

    def _links(self, point: Node | None) -> tuple[Link, ...]:
        if point is None:
            return ()
        links: list[Link] = []
        for child in point:
            if child.tag == "connection":
                links += self._follow(child)
            elif child.tag == "expression" and (text := (child.text or "").strip()):
                value = Element(self._extra, Kind.VALUE, text, self._document.place(child, text))
                links.append(Link(self._append(value)))
        return tuple(dict.fromkeys(links))

    def _number(self, connection: Node) -> int:
        id_ = connection.get("refLocalId", "").strip()
        if id_ not in self._numbers:
            raise self._bad_wire(connection, f"this wire comes from element {id_[:40]}, which does not exist")
        return self._numbers[id_]

    def _follow(self, connection: Node) -> tuple[Link, ...]:
        number = self._number(connection)
        source = self._nodes[number]
        if source.tag == "leftPowerRail":
            return (RAIL,)
        if source.tag == "continuation":
            return (Link(self._connector(source)),)
        if source.tag == "block":
            return (Link(number, self._output(source, connection)),)
        if source.tag in ("contact", "coil", "inVariable", "inOutVariable", "outVariable"):
            if self._text(source, _KINDS[source.tag])[1] not in _UNNAMED:
                return (Link(number),)
            if source.tag == "inVariable":
                return ()
            raise _unnamed(_KINDS[source.tag], self._document.place(source, part=_part(source)))
        raise self._bad_wire(connection, f"a wire cannot come from <{source.tag}>")

    def _connector(self, continuation: Node) -> int:
        name = continuation.get("name", "")
        found = self._connectors.get(name.upper(), []) if name.strip() not in _UNNAMED else []
        if len(found) != 1:
            count = "several connectors" if found else "no connector"
            message = f"the continuation {name} has {count} of that name"
            raise self._bad_wire(continuation, message, "" if found else did_you_mean(name, self._connectors))
        return found[0]

    def _output(self, block: Node, connection: Node) -> str:
        """Name the pin at which a wire starts. Older editors leave only the wire's last point to tell."""
        pins = {
            pin.get("formalParameter", "").strip().upper(): pin for pin in _pins(block, "outputVariables")
        }
        name, points = connection.get("formalParameter", "").strip().upper(), connection.findall("position")
        if name in pins:
            return name
        if pins and self._document.codesys and name == _coil_fed_by(connection):
            return next(iter(pins))  # Its ladder editor names the coil in place of the box's first output.
        if not name and len(pins) > 1 and points:
            y = self._document.number(points[-1], "y") - self.position(block)[1]
            for candidate, pin in pins.items():
                offset = pin.find("connectionPointOut/relPosition")
                if offset is not None and self._document.number(offset, "y") == y:
                    return candidate
        if not name and pins and (len(pins) == 1 or not points):
            return next(iter(pins))
        message = f"this wire starts at no output of the block {block.get('typeName')}"
        raise self._bad_wire(connection, message + (f": it has no {name[:40]}" if name else ""))

    def _bad_wire(self, node: Node, message: str, hint: str = "") -> Problem:
        return Problem(Code.BAD_WIRE, message, self._document.place(node), hint or "draw the wire again")


def _unnamed(kind: Kind, place: Place) -> Problem:
    return Problem(Code.INCOMPLETE, f"this {kind} has no name", place, "name it or delete it")


def _part(node: Node) -> str:
    return f"{node.tag} {node.get('localId', '')}".rstrip()


def _coil_fed_by(connection: Node) -> str | None:
    coil = next(connection.iterancestors("coil"), None)
    return None if coil is None else coil.findtext("variable", "").strip().upper()


def _caption(node: Node) -> str:
    return " ".join(
        word for text in node.iterfind("alternativeText//*") for word in (text.text or "").split()
    )


def _pins(block: Node, side: str) -> list[Node]:
    return [*block.iterfind(f"{side}/variable"), *block.iterfind("inOutVariables/variable")]


def _sense(node: Node, suffix: str = "") -> Sense:
    marks = [_SENSES.get(node.get(name + suffix, "").lower()) for name in ("storage", "edge")]
    return Sense.NEGATED if is_set(node, "negated" + suffix) else marks[0] or marks[1] or Sense.PLAIN
