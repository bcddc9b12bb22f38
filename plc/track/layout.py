"""The track graph: sections and junctions, and the passages by which a train crosses them.

A junction (points, a crossing or a slip) has no length of its own. The room that it takes is its
clearance, measured along each of its legs.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple

MAX_RESOURCES = 10_000
DEFAULT_CLEARANCE = 15.0
TOE_CLEARANCE = 5.0
"""Nothing converges at the toe of points, so a train there only has to keep off the blades."""

LOW, HIGH = 0, 1
"""The ends of a section."""

PassageKey = tuple[str, int, int]
"""What stands for a passage in messages and records: its resource, entry and exit."""


class Direction(StrEnum):
    UP = auto()
    """Towards rising positions."""
    DOWN = auto()


class Side(StrEnum):
    LEFT = auto()
    RIGHT = auto()

    @property
    def opposite(self) -> Side:
        return Side.LEFT if self is Side.RIGHT else Side.RIGHT


class Kind(StrEnum):
    POINTS = auto()
    CROSSING = auto()
    SLIP = auto()


class Location(NamedTuple):
    track: str
    at: float


class Stretch(NamedTuple):
    """A piece of one track, in the direction of travel."""

    track: str
    start: float
    end: float

    @property
    def low(self) -> float:
        return min(self.start, self.end)

    @property
    def high(self) -> float:
        return max(self.start, self.end)

    def overlap(self, other: Stretch) -> float:
        """How many metres the two have in common."""
        if self.track != other.track:
            return 0.0
        return max(min(self.high, other.high) - max(self.low, other.low), 0.0)


class End(NamedTuple):
    """One end of a resource."""

    resource: str
    number: int


class Setting(NamedTuple):
    """The side to which one point machine must lie."""

    machine: str
    side: Side

    @property
    def opposite(self) -> Setting:
        return Setting(self.machine, self.side.opposite)


class SpeedLimit(NamedTuple):
    low: float
    high: float
    speed: float
    direction: Direction | None = None


@dataclass(frozen=True, slots=True)
class Track:
    id: str
    low: float
    high: float
    limits: tuple[SpeedLimit, ...] = ()


@dataclass(frozen=True, slots=True)
class Section:
    """Plain track between two junctions, or up to the end of its track."""

    id: str
    track: str
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Way:
    """A way through a junction between two of its ends, good in both directions."""

    ends: tuple[int, int]
    settings: tuple[Setting, ...] = ()
    flank: tuple[Setting, ...] = ()
    """Other points that must lie so as to keep vehicles away from this way."""


@dataclass(frozen=True, slots=True)
class Junction:
    id: str
    kind: Kind
    ways: tuple[Way, ...]
    """The straightest first."""
    clearance: float = DEFAULT_CLEARANCE

    @property
    def machines(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(setting.machine for way in self.ways for setting in way.settings))

    def is_toe(self, end: int) -> bool:
        return all(end in way.ends for way in self.ways)


@dataclass(eq=False, slots=True)
class Passage:
    """One way across one resource, in one direction. A layout makes each once, so identity is equality."""

    resource: str
    entry: int
    exit: int
    length: float = 0.0
    section: Section | None = None
    """None on a junction."""
    settings: tuple[Setting, ...] = ()
    flank: tuple[Setting, ...] = ()
    clearance: float = 0.0
    """How far short of the entry a train must stay unless it holds the resource."""
    converges: bool = False
    """Whether other trains can use this junction while one waits short of this entry."""
    intrusion: float = 0.0
    """How far the clearance of the junctions beyond reaches back over the exit."""
    onward: tuple[Passage, ...] = field(default=(), repr=False)
    reverse: Passage = field(init=False, repr=False)

    @property
    def key(self) -> PassageKey:
        return self.resource, self.entry, self.exit

    @property
    def backward(self) -> tuple[Passage, ...]:
        """The passages that lead into this one."""
        return tuple(passage.reverse for passage in self.reverse.onward)

    def position(self, distance: float) -> float:
        """The position on the track that lies `distance` past the entry of this section."""
        assert self.section
        return self.section.low + distance if self.entry == LOW else self.section.high - distance

    def distance(self, position: float) -> float:
        """How far past the entry of this section a position on its track lies."""
        assert self.section
        return position - self.section.low if self.entry == LOW else self.section.high - position


class Layout:
    """A railway's resources and how they join."""

    def __init__(
        self,
        tracks: Iterable[Track],
        sections: Iterable[Section],
        junctions: Iterable[Junction],
        joints: Iterable[tuple[End, End]],
    ) -> None:
        self.tracks = {track.id: track for track in tracks}
        self.sections = {section.id: section for section in sections}
        self.junctions = {junction.id: junction for junction in junctions}
        self.resources: Mapping[str, Section | Junction] = {**self.sections, **self.junctions}
        self.joints = {near: far for one, other in joints for near, far in ((one, other), (other, one))}
        self.junction_of = {machine: j.id for j in self.junctions.values() for machine in j.machines}
        self.passages: dict[PassageKey, Passage] = {}
        self._sections_of: dict[str, list[Section]] = {track: [] for track in self.tracks}
        for section in self.sections.values():
            self._sections_of[section.track].append(section)
            length = section.high - section.low
            self._add(*(Passage(section.id, a, b, length, section) for a, b in ((LOW, HIGH), (HIGH, LOW))))
        for junction in self.junctions.values():
            for way in junction.ways:
                self._add(_through(junction, way, *way.ends), _through(junction, way, *way.ends[::-1]))
        self._join_passages()
        self._spread_clearances()
        self.fingerprint = zlib.crc32(json.dumps(self._shape()).encode())
        """Differs between layouts on which a reservation would mean different things."""

    def passages_of(self, resource: str) -> list[Passage]:
        junction = self.junctions.get(resource)
        ways = [way.ends for way in junction.ways] if junction else [(LOW, HIGH)]
        return [self.passages[resource, *ends] for way in ways for ends in (way, way[::-1])]

    def check(self, location: Location) -> None:
        """Raise ValueError if there is no such place."""
        track = self.tracks.get(location.track)
        if track is None:
            raise ValueError(f"the layout has no track {location.track}")
        if not track.low <= location.at <= track.high:
            extent = f"from {track.low:g} to {track.high:g} m"
            raise ValueError(f"{location.at:g} m is off track {track.id}, which runs {extent}")

    def passages_at(self, location: Location) -> list[Passage]:
        """Every passage on which a front can reach this place. At points, those on both sides do."""
        return [
            passage for section in self._sections_at(location) for passage in self.passages_of(section.id)
        ]

    def passage_under(self, front: Location, direction: Direction) -> Passage:
        """The passage on which this front stands. On a boundary, it is the one that the train came by."""
        sections = self._sections_at(front)
        sections = [section for section in sections if section.high > section.low] or sections
        if direction is Direction.UP:
            return self.passages[sections[0].id, LOW, HIGH]
        return self.passages[sections[-1].id, HIGH, LOW]

    def concerned(self, passages: Collection[Passage]) -> list[str]:
        """The resources of these passages, and then the junctions that protect their flanks."""
        flank = (self.junction_of[setting.machine] for passage in passages for setting in passage.flank)
        return [*(passage.resource for passage in passages), *flank]

    def _sections_at(self, location: Location) -> list[Section]:
        self.check(location)
        return [s for s in self._sections_of[location.track] if s.low <= location.at <= s.high]

    def _add(self, forth: Passage, back: Passage) -> None:
        forth.reverse, back.reverse = back, forth
        self.passages[forth.key], self.passages[back.key] = forth, back

    def _join_passages(self) -> None:
        entering: dict[End, list[Passage]] = {}
        for passage in self.passages.values():
            entering.setdefault(End(passage.resource, passage.entry), []).append(passage)
        for passage in self.passages.values():
            if beyond := self.joints.get(End(passage.resource, passage.exit)):
                passage.onward = tuple(entering.get(beyond, ()))

    def _spread_clearances(self) -> None:
        """A clearance reaches back through as many short sections as it covers."""
        fouled = [(passage, passage.clearance) for passage in self.passages.values() if not passage.section]
        while fouled:
            passage, reach = fouled.pop()
            for behind in passage.backward:
                if reach > behind.intrusion:
                    behind.intrusion = reach
                    fouled.append((behind, reach - behind.length))

    def _shape(self) -> object:
        """What the fingerprint covers. Stored tables and routes depend on this staying as it is."""

        def spelt(settings: Iterable[Setting]) -> list[str]:
            return [f"{machine} {side}" for machine, side in settings]

        return (
            sorted((s.id, s.track, float(s.low), float(s.high)) for s in self.sections.values()),
            sorted(
                (p.key, float(p.clearance), [spelt(p.settings), spelt(p.flank)])
                for p in self.passages.values()
            ),
            sorted((*near, *far) for near, far in self.joints.items()),
        )


def _through(junction: Junction, way: Way, entry: int, exit: int) -> Passage:
    toe = junction.is_toe(entry)
    return Passage(
        junction.id,
        entry,
        exit,
        settings=way.settings,
        flank=way.flank,
        clearance=min(TOE_CLEARANCE, junction.clearance) if toe else junction.clearance,
        converges=not toe,
    )
