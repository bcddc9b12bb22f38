"""railML 2.x infrastructure, in which points and crossings sit in mid-track."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from lxml import etree

from ladder.diagnostics import Diagnostic, InputError, Place
from plc.track.layout import DEFAULT_CLEARANCE, HIGH, LOW, Direction, End, Side, SpeedLimit, Track
from railplc.layouts import shapes
from railplc.layouts.shapes import A1, A2, B1, B2, BRANCH, STRAIGHT, TOE
from railplc.layouts.survey import Cut, Survey, TrackEnd

Element = etree._Element

_KM_H = 1 / 3.6
_TERMINATIONS = ("{*}connection", "{*}bufferStop", "{*}openEnd", "{*}macroscopicNode")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


class _Connection(NamedTuple):
    end: End | TrackEnd
    element: Element
    closed: bool


class _Unreadable(Exception):
    """An element is unusable. The survey has been told why."""


def read(text: str, survey: Survey) -> None:
    _Reader(_parse(text, survey.file), survey).read()


def _parse(text: str, file: str) -> Element:
    # The text is decoded already, and real files have blanks before the declaration.
    body = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(body.encode(), parser)
    except etree.XMLSyntaxError as error:
        place = Place(file, error.lineno or 0)
        raise InputError(Diagnostic("Y001", f"this is not well-formed XML: {error.msg}", place)) from None
    place = Place(file, root.sourceline or 0)  # type: ignore[arg-type]
    if root.find(".//{*}netElement") is not None:
        raise InputError(Diagnostic("Y001", "this is railML 3", place, "export the layout as railML 2.x"))
    if (name := etree.QName(root).localname).lower() not in ("railml", "infrastructure"):
        raise InputError(Diagnostic("Y001", f"this is not railML: its root element is <{name}>", place))
    return root


def _word(element: Element, attribute: str) -> str:
    return (element.get(attribute) or "").strip()


def _orientation(connection: Element) -> str:
    """`incoming` or `outgoing`, or nothing if the file does not say."""
    word = _word(connection, "orientation").lower()
    return word if word in ("incoming", "outgoing") else ""


def _is_passable(connection: Element) -> bool:
    """Whether a train can pass between this branch and the track that the junction is written on."""
    return _word(connection, "passable").lower() not in ("false", "0")


def _branches_left(switch: Element, branch: Element) -> bool:
    course = _word(branch, "course").lower()
    if course in ("left", "right"):
        return course == "left"
    return _word(switch, "trackContinueCourse").lower() == "right"


class _Reader:
    def __init__(self, root: Element, survey: Survey) -> None:
        self._root = root
        self._survey = survey
        self._connections: dict[str, _Connection] = {}
        self._switches: dict[Element, str] = {}
        self._crossings: dict[Element, str] = {}
        """These two give the track that each is written on."""
        self._groups = {_word(group, "id"): group for group in root.iterfind(".//{*}infraAttributes")}

    def read(self) -> None:
        for element in self._root.iterfind(".//{*}tracks/{*}track"):
            with suppress(_Unreadable):
                self._track(element)
        for element, track in self._switches.items():
            with suppress(_Unreadable):
                self._switch(element, track)
        self._read_crossings()
        for name, connection in self._connections.items():
            with suppress(_Unreadable):
                self._join(name, connection)

    def _join(self, name: str, connection: _Connection) -> None:
        element, place = connection.element, self._place(connection.element)
        reference = _word(element, "ref")
        if (partner := self._connections.get(reference)) is None:
            message = f"{name} refers to {reference or 'nothing'}, which is not a connection in this file"
            self._survey.dangle(message, place)
        elif connection.closed:
            self._survey.dangle(f"the branch {name} is not passable", place)
        elif not partner.closed:
            self._survey.join(connection.end, partner.end, place)
            # A junction has no length, so the limit over its curve goes on the branch beside it.
            if isinstance(partner.end, TrackEnd) and math.isfinite(speed := self._speed(element, "maxSpeed")):
                self._survey.limit_speed_at(partner.end, DEFAULT_CLEARANCE, speed)

    def _track(self, element: Element) -> None:
        name = self._name(element)
        begin, end = (element.find(f"{{*}}trackTopology/{{*}}{tag}") for tag in ("trackBegin", "trackEnd"))
        if begin is None or end is None:
            raise self._unreadable(element, f"track {name} needs both a <trackBegin> and a <trackEnd>")
        track = Track(name, self._number(begin, "pos") if begin.get("pos") else 0.0, self._number(end, "pos"))
        if not self._survey.add_track(track, self._place(element)):
            return
        for side, node in ((LOW, begin), (HIGH, end)):
            for connection in node.iterfind("{*}connection"):
                self._connect(connection, TrackEnd(name, side))
            if next(node.iterchildren(*_TERMINATIONS), None) is None:
                message = f"{TrackEnd(name, side)} has no connection, buffer stop or open end"
                self._survey.dangle(message, self._place(node))
        for switch in element.iterfind("{*}trackTopology/{*}connections/{*}switch"):
            self._switches[switch] = name
        for crossing in element.iterfind("{*}trackTopology/{*}connections/{*}crossing"):
            self._crossings[crossing] = name
        self._survey.limit_speed(
            name, *self._speed_changes(element, track), *self._group_speeds(element, track)
        )

    def _switch(self, element: Element, track: str) -> None:
        name, place = self._name(element), self._place(element)
        branches = element.findall("{*}connection")
        orientations = {_orientation(branch) or self._likely_orientation(name, branch) for branch in branches}
        if not branches:
            self._survey.dangle(f"points {name} have no connection for their branch", place)
        elif orientations not in ({"incoming"}, {"outgoing"}):
            hint = 'give all their connections orientation="incoming", or all "outgoing"'
            raise self._unreadable(element, f"cannot tell which way points {name} face", hint)
        if len(branches) > 1:
            lies = [[(TOE, leg)] for leg in range(STRAIGHT, BRANCH + len(branches))]
            junction = shapes.junction_of_lies(name, lies)
        else:
            left = branches and _branches_left(element, branches[0])
            junction = shapes.points(name, Side.LEFT if left else Side.RIGHT)
        if self._survey.add_junction(junction, place):
            low, high = (STRAIGHT, TOE) if "incoming" in orientations else (TOE, STRAIGHT)
            self._survey.cut(track, Cut(self._number(element, "pos"), End(name, low), End(name, high)), place)
            for leg, branch in enumerate(branches, BRANCH):
                self._connect(branch, End(name, leg), closed=not _is_passable(branch))

    def _likely_orientation(self, points: str, branch: Element) -> str:
        """The tracks of a station nearly always run one way, so one that begins at points leaves them."""
        partner = self._connections.get(_word(branch, "ref"))
        if partner is None or not isinstance(partner.end, TrackEnd):
            return ""
        orientation = "outgoing" if partner.end.end == LOW else "incoming"
        message = (
            f"points {points} have no orientation, and are taken as {orientation}: they meet {partner.end}"
        )
        self._survey.warn("Y011", message, self._place(branch), "check that, and write it in the file")
        return orientation

    def _read_crossings(self) -> None:
        """A crossing either joins two track ends, or is written on both tracks, each naming the other."""
        owners = {
            _word(c, "id"): crossing
            for crossing in self._crossings
            for c in crossing.iterfind("{*}connection")
        }
        twins: set[Element] = set()
        for element, track in self._crossings.items():
            if element in twins:
                continue
            named = {owners.get(_word(c, "ref")) for c in element.iterfind("{*}connection")}
            twin = named.pop() if len(named) == 1 else None
            with suppress(_Unreadable):
                if twin is None or twin is element:
                    self._crossing_of_track_ends(element, track)
                else:
                    twins.add(twin)
                    self._crossing_with_twin(element, track, twin)

    def _crossing_of_track_ends(self, element: Element, track: str) -> None:
        name, connections = self._name(element), element.findall("{*}connection")
        if len(connections) > 2:
            raise self._unreadable(element, f"crossing {name} has more than two connections")
        if len(connections) < 2:
            self._survey.dangle(f"crossing {name} lacks a connection", self._place(element))
        connections.sort(key=lambda connection: ("incoming", "", "outgoing").index(_orientation(connection)))
        curves = [(A2, B1), (A1, B2)]
        if len(connections) == 2 and all(map(_orientation, connections)):
            curves = [curve for curve, leg in zip(curves, connections, strict=True) if _is_passable(leg)]
        elif not all(map(_is_passable, connections)):
            curves = []
        self._add_crossing(element, track, curves)
        for leg, connection in zip((A2, B2), connections, strict=False):
            self._connect(connection, End(name, leg))

    def _crossing_with_twin(self, element: Element, track: str, twin: Element) -> None:
        name, connections = self._name(element), element.findall("{*}connection")
        passable = all(map(_is_passable, (*connections, *twin.iterfind("{*}connection"))))
        self._add_crossing(element, track, [(A2, B1), (A1, B2)] if passable else [])
        ours = connections[0]
        theirs = next(c for c in twin.iterfind("{*}connection") if _word(c, "id") == _word(ours, "ref"))
        low, high = (B2, A2) if _orientation(ours) == _orientation(theirs) else (A2, B2)
        cut = Cut(self._number(twin, "pos"), End(name, low), End(name, high))
        self._survey.cut(self._crossings[twin], cut, self._place(twin))

    def _add_crossing(self, element: Element, track: str, curves: list[tuple[int, int]]) -> None:
        """`curves` are those that it has if it is a slip: the ones that its connections do not rule out."""
        name, place = self._name(element), self._place(element)
        match _word(element, "type"), curves:
            case "doubleSwitchCrossing", [_, _]:
                junction = shapes.double_slip(name)
            case "doubleSwitchCrossing" | "simpleSwitchCrossing", [curve]:
                junction = shapes.single_slip(name, curve)
            case "doubleSwitchCrossing" | "simpleSwitchCrossing", _:
                message = f"cannot tell which curve slip {name} has, so it is used as a plain crossing"
                self._survey.warn("Y011", message, place, 'give the other connection passable="false"')
                junction = shapes.crossing(name)
            case _:
                junction = shapes.crossing(name)
        if not self._survey.add_junction(junction, place):
            raise _Unreadable
        self._survey.cut(track, Cut(self._number(element, "pos"), End(name, A1), End(name, B1)), place)

    def _speed_changes(self, element: Element, track: Track) -> Iterator[SpeedLimit]:
        """Each change holds until the next of its profile and direction. Where profiles differ, all apply."""
        series: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        for change in element.iterfind("{*}trackElements/{*}speedChanges/{*}speedChange"):
            profile = _word(change, "profileRef") or _word(change, "etcsTrainCategory")
            series[profile, _word(change, "dir").lower()].append(
                (self._number(change, "pos"), self._speed(change))
            )
        for (_, heading), changes in series.items():
            direction = Direction(heading) if heading in ("up", "down") else None
            changes.sort(reverse=direction is Direction.DOWN)
            ends = [at for at, _ in changes[1:]] + [track.low if direction is Direction.DOWN else track.high]
            for (at, speed), until in zip(changes, ends, strict=True):
                if math.isfinite(speed):
                    yield SpeedLimit(min(at, until), max(at, until), speed, direction)

    def _group_speeds(self, element: Element, track: Track) -> Iterator[SpeedLimit]:
        for reference in element.iterfind("{*}infraAttrGroupRefs/{*}infraAttrGroupRef"):
            if (group := self._groups.get(_word(reference, "ref"))) is not None:
                speed = min(map(self._speed, group.iterfind("{*}speeds/{*}speed")), default=math.inf)
                if math.isfinite(speed):
                    yield SpeedLimit(track.low, track.high, speed)

    def _speed(self, element: Element, attribute: str = "vMax") -> float:
        """In m/s, and infinite where there is no limit."""
        if _word(element, attribute) in ("", "end"):
            return math.inf
        speed = self._number(element, attribute)
        if speed <= 0:
            self._survey.warn("Y011", f"a speed limit of {speed:g} km/h is ignored", self._place(element))
            return math.inf
        return speed * _KM_H

    def _connect(self, element: Element, end: End | TrackEnd, closed: bool = False) -> None:
        name = self._name(element)
        if name in self._connections:
            self._survey.error("Y006", f"there are two connections with the id {name}", self._place(element))
        self._connections[name] = _Connection(end, element, closed)

    def _name(self, element: Element) -> str:
        if name := _word(element, "id") or _word(element, "name"):
            return name
        raise self._unreadable(element, f"this <{etree.QName(element).localname}> has no id")

    def _number(self, element: Element, attribute: str) -> float:
        try:
            number = float(_word(element, attribute))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            tag = etree.QName(element).localname
            raise self._unreadable(
                element, f'<{tag}> needs a number, not {attribute}="{_word(element, attribute)}"'
            )
        return number

    def _unreadable(self, element: Element, message: str, hint: str = "") -> _Unreadable:
        self._survey.error("Y004", message, self._place(element), hint)
        return _Unreadable()

    def _place(self, element: Element) -> Place:
        return Place(self._survey.file, element.sourceline or 0)  # type: ignore[arg-type]
