"""An XML file with its namespaces removed, and the places and texts of its nodes."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Iterator
from typing import TypeAlias

from lxml import etree

from ladder import syntax
from ladder.codes import Code
from ladder.diagnostics import Place
from ladder.program import Source
from ladder.readers.operands import origin_at, read_operand
from ladder.report import Problem, Report
from ladder.spans import Origin

Node: TypeAlias = etree._Element

_SHORT_LINE = 400
_POSITION = re.compile(r",? line \d+, column \d+.*", re.DOTALL)


class Document:
    def __init__(self, source: Source, report: Report) -> None:
        """Parse a PLCopen project, or raise Problem."""
        self.report = report
        self._file = source.name
        self._lines = source.text.split("\n")
        self._within = ""
        self.root = self._parse(source.text)
        if self.root.tag != "project" or not any(node.tag in ("types", "instances") for node in self.root):
            message = f"this is not a PLCopen project: it holds <{self.root.tag}>, without <types>"
            raise Problem(Code.NOT_PLCOPEN, message, self.place(self.root), "export it as PLCopen XML")
        self.codesys = "3s-software.com/plcopenxml" in source.text
        """Also true of the editors that are built on CODESYS, such as e!COCKPIT and TwinCAT."""
        self.pou_names = {pou.get("name", "").upper() for pou in self.root.iter("pou")}

    def _parse(self, text: str) -> Node:
        body = text.lstrip("\ufeff \t\r\n")
        skipped = text.count("\n", 0, len(text) - len(body))
        # The text is decoded already, so its declaration, which may name another encoding, has to go.
        data = "\n" * skipped + re.sub(r"\A<\?xml[^>]*\?>", lambda m: "\n" * m[0].count("\n"), body)
        parser = etree.XMLParser(
            resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
        )
        try:
            root = etree.fromstring(data.encode(errors="replace"), parser)
        except etree.XMLSyntaxError as error:
            raise self._malformed(error) from None
        if "<!ENTITY" in text or next(root.iter(etree.Entity), None) is not None:
            message = "XML entities are not read"
            raise Problem(Code.NOT_XML, message, Place(self._file), "remove the DOCTYPE declaration")
        for node in root.iter():
            node.tag = node.tag.rpartition("}")[2]
        return root

    def _malformed(self, error: etree.XMLSyntaxError) -> Problem:
        line = min(max(error.lineno or 1, 1), len(self._lines))
        cause = _POSITION.sub("", error.msg or "").strip().partition("\n")[0]
        at_end = not any(text.strip() for text in self._lines[line:])
        cut = (
            at_end
            and "</project>" not in "".join(self._lines[line - 1 :])
            and "<project" in "".join(self._lines[:20])
        )
        message = f"the file is cut short: {cause}" if cut else f"this is not well-formed XML: {cause}"
        place = Place(self._file, line, (error.offset or 0) + 1, 1, self._lines[line - 1])
        return Problem(Code.NOT_XML, message, place, "save or export the project again")

    def inside(self, part: str) -> Document:
        """Return a view whose places also name this part of the project."""
        view = copy.copy(self)
        view._within = f"{self._within}, {part}" if self._within else part
        return view

    def place(self, node: Node, text: str = "", part: str = "") -> Place:
        """Return the place of a node, and of some text on its line if that can be found."""
        number = int(node.sourceline or 0)  # type: ignore[call-overload]
        line = self._lines[number - 1] if 0 < number <= len(self._lines) else ""
        within = f"{self._within}, {part}" if part else self._within
        first = text.partition("\n")[0]
        if first and len(line) < _SHORT_LINE:
            for mark in ("[CDATA[", ">", '"'):
                if (found := line.find(mark + first)) >= 0:
                    return Place(self._file, number, found + len(mark) + 1, len(first), line, within)
        return Place(self._file, number, within=within)

    def required(self, node: Node, attribute: str) -> str:
        if value := node.get(attribute, "").strip():
            return value
        raise self.incomplete(node, f"<{node.tag}> has no {attribute}")

    def child(self, node: Node, tag: str) -> Node:
        if (found := node.find(tag)) is not None:
            return found
        raise self.incomplete(
            node, f"<{node.tag}> has no <{tag}>" if tag != "*" else f"<{node.tag}> is empty"
        )

    def name(self, node: Node, attribute: str = "name") -> syntax.Name:
        name = self.required(node, attribute)
        if not name.isidentifier():
            raise self.incomplete(node, f"{name[:40]!r} is not a valid name")
        return syntax.Name(self.place(node, name), name)

    def number(self, node: Node, attribute: str) -> float:
        """Return a numeric attribute, or 0 if it is absent."""
        text = node.get(attribute) or "0"
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise self.incomplete(
            node, f"the {attribute} of <{node.tag}> is {text[:40]!r}, which is not a number"
        )

    def expression(self, node: Node, attribute: str) -> syntax.Expression:
        text = self.required(node, attribute)
        return read_operand(text, self.place(node, text), self.report)

    def origin(self, node: Node) -> Origin:
        """Return the program text in a node, which editors wrap in various XHTML elements."""
        while (
            len(node) == 1
            and node[0].tag != "br"
            and not (node.text or "").strip()
            and not (node[0].tail or "").strip()
        ):
            node = node[0]
        text = "".join(_pieces(node)).replace("\r\n", "\n").replace("\r", "\n")
        return origin_at(text, self.place(node, text))

    def incomplete(self, node: Node, message: str) -> Problem:
        return Problem(Code.INCOMPLETE, message, self.place(node), "mend it in the editor, and save again")

    def unsupported(self, node: Node, what: str, hint: str = "") -> None:
        self.report.error(Code.UNSUPPORTED_PART, f"{what} is not supported", self.place(node), hint)


def _pieces(node: Node) -> Iterator[str]:
    yield node.text or ""
    for child in node:
        yield from _pieces(child)
        if child.tag in ("br", "p", "div") and not (child.tail or "").startswith("\n"):
            yield "\n"
        yield child.tail or ""


def is_set(node: Node, attribute: str) -> bool:
    return node.get(attribute, "").strip().lower() in ("true", "1")


def additions(node: Node, *kinds: str) -> list[Node]:
    """Return what a vendor has stored with a node, under names that end in one of these kinds."""
    stored = node.iterfind("addData/data")
    return [
        item for data in stored if data.get("name", "").rpartition("/")[2].lower() in kinds for item in data
    ]
