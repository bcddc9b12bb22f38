"""The one tag table: every value's name, type, unit, quality and owner."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum, auto

from ladder.diagnostics import did_you_mean
from ladder.literals import canonical_address
from ladder.types import USINT, Array, DataType, Enumeration, Structure

MAX_TAGS = 100_000

FIELD = "field"
PROGRAM = "program"


class Quality(StrEnum):
    """How far a value can be trusted. Zeroed memory reads as `waiting`, never as `good`."""

    WAITING = auto()
    GOOD = auto()
    FORCED = auto()
    STALE = auto()
    """Its device does not answer."""
    OUT_OF_RANGE = auto()
    REFUSED = auto()
    """Its device answers with an exception."""
    STOPPED = auto()
    """The scan, program or function that feeds it is not running."""

    @property
    def usable(self) -> bool:
        return self in (Quality.GOOD, Quality.FORCED)


QUALITY = Enumeration.of("TagQuality", Quality, USINT)
QUALITIES = tuple(Quality)
QUALITY_CODES = {quality: code for code, quality in enumerate(QUALITIES)}


@dataclass(frozen=True, slots=True)
class Tag:
    name: str
    type: DataType
    offset: int
    quality_offset: int
    owner: str
    """`field`, `program`, or the path of a function."""
    item: str = ""
    """The path of the item that it is a member of."""
    unit: str = ""
    span: tuple[float, float] | None = None
    """The least and greatest value expected of an analogue value."""
    description: str = ""
    address: str | None = None
    safe: bytes | None = None
    """What it holds when its owner cannot say. None means zero."""
    stamp_offset: int | None = None
    """Where a field point keeps the wall-clock time of its last transfer."""
    output: bool = False
    writable: bool = False
    """Whether a client may ask to write it."""
    guarded: bool = False
    """An input or output of a safety function, which only maintenance mode lets anyone force."""

    @property
    def end(self) -> int:
        return self.offset + self.type.size

    @property
    def safe_bytes(self) -> bytes:
        return self.safe or bytes(self.type.size)

    def make_safe(self, memory: bytearray) -> None:
        memory[self.offset : self.end] = self.safe_bytes


class UnknownTag(LookupError):
    """A name leads to no value. The message says why."""


_PREFIXES = ("", "program.", "global.", "io.")
_INDEX = r"-?\d{1,19}"
_STEP = re.compile(
    rf"\.(?P<member>\w+)|\[(?P<indices>{_INDEX}(?:,{_INDEX})*)\]|\[(?P<first>{_INDEX})\.\.(?P<last>{_INDEX})\]"
)


class TagTable:
    """Tags in the order of their declaration. Several may be names for the same memory."""

    def __init__(self, tags: Iterable[Tag]) -> None:
        self._tags = {tag.name: tag for tag in tags}
        self._folded: dict[str, list[Tag]] = {}
        self._addresses: dict[str, Tag] = {}
        for tag in self._tags.values():
            self._folded.setdefault(tag.name.lower(), []).append(tag)
            if tag.address:
                self._addresses.setdefault(tag.address, tag)

    def __iter__(self) -> Iterator[Tag]:
        return iter(self._tags.values())

    def __len__(self) -> int:
        return len(self._tags)

    def __contains__(self, name: object) -> bool:
        return name in self._tags

    def __getitem__(self, name: str) -> Tag:
        return self._tags[name]

    def located(self) -> Iterable[Tag]:
        """Return one tag for each address in use."""
        return self._addresses.values()

    def find(self, name: str, *, suggest: bool = True) -> Tag:
        """Resolve what a user typed: a tag, an address or a path like `main.table[2].mass`, in any case.

        `main.table[2..9]` is a run of elements. The search for a name to suggest takes many scan periods,
        so the scan must do without.
        """
        if tag := self._tags.get(name):
            return tag
        name = name.strip()
        if address := canonical_address(name):
            if tag := self._addresses.get(address):
                return tag
            raise UnknownTag(f"nothing is located at {address}")
        cuts = [len(name), *reversed([mark.start() for mark in re.finditer(r"[.\[]", name)])]
        for cut in cuts:
            for prefix in _PREFIXES:
                match self._folded.get(prefix + name[:cut].lower()):
                    case [tag]:
                        return _part(tag, name[cut:].replace(" ", ""))
                    case [first, second, *_]:
                        raise UnknownTag(f"{name} could be {first.name} or {second.name}")
        raise UnknownTag(self._unknown(name) if suggest else f"there is no tag {name}")

    def _unknown(self, name: str) -> str:
        names = [re.sub(r"^(Program|Global|Io)\.", "", known) for known in self._tags]
        inside = [known for known in names if known.lower().startswith(name.lower() + ".")]
        hint = f"name one of its members, such as {inside[0]}" if inside else did_you_mean(name, names)
        return f"there is no tag {name}" + (f": {hint}" if hint else "")


def _part(tag: Tag, path: str) -> Tag:
    """Follow members and indices into a tag."""
    while path:
        if not (step := _STEP.match(path)):
            raise UnknownTag(f"cannot read {path!r} after {tag.name}")
        whole, path = tag.type, path[step.end() :]
        if step["member"] and isinstance(whole, Structure) and (member := whole.member(step["member"])):
            name, part, start = f"{tag.name}.{member.name}", member.type, member.offset
        elif not step["member"] and isinstance(whole, Array):
            try:
                part, start = _elements(whole, step)
            except ValueError as error:
                raise UnknownTag(f"{tag.name}: {error}") from None
            name = tag.name + step[0]
        else:
            raise UnknownTag(f"{tag.name} is of type {whole}, which has no {step[0]}")
        tag = replace(tag, name=name, type=part, offset=tag.offset + start, address=None, safe=None)
    return tag


def _elements(array: Array, step: re.Match[str]) -> tuple[DataType, int]:
    """Return the type and the offset of one element or of a run of them, or raise ValueError."""
    if step["indices"]:
        return array.element, array.offset_of([int(index) for index in step["indices"].split(",")])
    first, last = int(step["first"]), int(step["last"])
    if (start := array.offset_of([first])) > array.offset_of([last]):
        raise ValueError(f"{first}..{last} runs backwards")
    return Array.of(array.element, (first, last)), start
