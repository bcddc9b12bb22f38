"""The text of each POU, and the tags that its lines name."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from lxml import etree

from ladder.instances import instances_in
from ladder.program import Program, Source
from plc.scan.tags import Tag, TagTable, UnknownTag

_NOT_CODE = re.compile(r"\(\*.*?\*\)|/\*.*?\*/|//[^\n]*|'(?:\$.|[^'$\n])*'|\"(?:\$.|[^\"$\n])*\"", re.DOTALL)
_POU = re.compile(r"\b(PROGRAM|FUNCTION_BLOCK|FUNCTION)\s+(\w+)\b(?!\s+WITH\b)", re.IGNORECASE)
_CONFIGURATION = re.compile(r"\bCONFIGURATION\b.*?\bEND_CONFIGURATION\b", re.IGNORECASE | re.DOTALL)
_NAME = re.compile(
    r"%[IQM][XBWDL]?[\d.]*\d|(?<![\w.#\]])[A-Za-z_]\w*(?:\.[A-Za-z_]\w*|\[ *-?\d+ *\])*(?![\w#])"
)
_FORMAL = re.compile(r"(?<=[(,])\s*\w+\s*(?::=|=>)")
_BLOCK_OUTPUTS = ("Q", "Q1", "QU", "QD", "ET", "CV")
_MOST_NAMES = 8


class Line(NamedTuple):
    number: int | None
    """In the file. The lines of an XML project have none."""
    text: str
    code: str
    """Without comments, strings, and the names of formal parameters."""


class Listing(NamedTuple):
    pou: str
    file: str
    lines: list[Line]
    instances: list[str]
    """The prefixes of its instances' tags, such as `Program.main.door`. A function has none."""


class Listings:
    def __init__(self, program: Program | None, tags: TagTable) -> None:
        self._tags = tags
        self._folded = {tag.name.lower(): tag for tag in tags}
        paths = defaultdict(list)
        for instance in instances_in(program) if program else ():
            prefix = "Global" if instance.is_global else "Program"
            paths[instance.type.name.upper()].append(f"{prefix}.{instance.path}")
        self.all = [
            Listing(pou, source.name, lines, paths[pou.upper()])
            for source in (program.sources if program else ())
            for pou, lines in (_from_xml if source.name.lower().endswith(".xml") else _from_text)(source)
        ]

    def named(self, line: Line, instance: str) -> list[tuple[str, Tag]]:
        """Return the variables on a line as they are spelt there. A timer or a counter gives its outputs."""
        found: dict[str, tuple[str, Tag]] = {}
        for name in _NAME.findall(line.code):
            if tag := self._find(name, instance):
                found.setdefault(tag.name, (name, tag))
                continue
            for output in _BLOCK_OUTPUTS:
                if tag := self._find(f"{name}.{output}", instance):
                    found.setdefault(tag.name, (f"{name}.{output}", tag))
        return list(found.values())[:_MOST_NAMES]

    def _find(self, name: str, instance: str) -> Tag | None:
        """`TagTable.find` searches for a suggestion when it fails, which is too slow for every keyword."""
        with suppress(UnknownTag):
            if name.startswith("%"):
                return self._tags.find(name)
            for path in (f"{instance}.{name}", f"Global.{name}"):
                for cut in (len(path), *(mark.start() for mark in re.finditer(r"[.\[]", path))):
                    if tag := self._folded.get(path[:cut].lower()):
                        return self._tags.find(tag.name + path[cut:])
        return None


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), text)


def _lines(text: str) -> list[Line]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    code = _blanked(_FORMAL, _blanked(_CONFIGURATION, _blanked(_NOT_CODE, text)))
    pairs = zip(text.split("\n"), code.split("\n"), strict=True)
    return [Line(number, *pair) for number, pair in enumerate(pairs, 1)]


def _from_text(source: Source) -> Iterator[tuple[str, list[Line]]]:
    lines = _lines(source.text)
    for start, line in enumerate(lines):
        if header := _POU.search(line.code):
            ending = re.compile(rf"\bEND_{header[1]}\b", re.IGNORECASE)
            end = next((i for i in range(start, len(lines)) if ending.search(lines[i].code)), len(lines))
            yield header[2], lines[start : end + 1]


def _from_xml(source: Source) -> Iterator[tuple[str, list[Line]]]:
    """List a POU's variables, its steps, and whatever it has in ST or IL. Its drawn networks are rungs."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, encoding="utf-8")
    for pou in etree.fromstring(source.text.lstrip("\ufeff \t\r\n").encode(errors="replace"), parser).iter(
        "{*}pou"
    ):
        variables = [f"  {each.get('name')};" for each in pou.iterfind("{*}interface/*/{*}variable")]
        parts = ["VAR", *variables, "END_VAR"]
        parts += [f"STEP {step.get('name')}" for step in pou.iter("{*}step")]
        for body in pou.iter("{*}ST", "{*}IL"):
            if text := "".join(map(str, body.itertext())).strip("\n").rstrip():
                owner = next(body.iterancestors("{*}action", "{*}transition", "{*}pou"))
                kind = etree.QName(owner).localname
                parts += ["", f"(* {kind} {owner.get('name') or owner.get('localId') or ''} *)", text]
        yield pou.get("name", ""), [line._replace(number=None) for line in _lines("\n".join(parts))]
