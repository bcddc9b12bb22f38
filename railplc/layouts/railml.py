"""railML 2.x infrastructure, in which points and crossings sit in mid-track."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lxml import etree

from ladder.diagnostics import Diagnostic, InputError, Place
from plc.track.layout import HIGH, LOW, Direction, End, Side, SpeedLimit, Track
from railplc.layouts import survey as shapes
from railplc.layouts.survey import A1, A2, B1, B2, BRANCH, STRAIGHT, TOE, Cut, Survey, TrackEnd

Element = etree._Element

_KM_H = 1 / 3.6
_TERMINATIONS = ("{*}connection", "{*}bufferStop", "{*}openEnd", "{*}macroscopicNode")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


class _Connection(NamedTuple):
    end: End | TrackEnd
    element: Element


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


class _Reader:
    def __init__(self, root: Element, survey: Survey) -> None:
        self._root = root
        self._survey = survey
        self._connections: dict[str, _Connection] = {}
        self._crossings: dict[Element, str] = {}
        self._groups = {_word(group, "id"): group for group in root.iterfind(".//{*}infraAttributes")}

    def read(self) -> None:
        for element in self._root.iterfind(".//{*}tracks/{*}track"):
            try:
                self._track(element)
            except _Unreadable:
                continue
        self._read_crossings()
        for name, (end, element) in self._connections.items():
            reference = _word(element, "ref")
            if partner := self._connections.get(reference):
                self._survey.join(end, partner.end, self._place(element))
            else:
                message = f"{name} refers to {reference or 'nothing'}, which is not a connection in this file"
                self._survey.dangle(message, self._place(element))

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
            self._switch(switch, name)
        for crossing in element.iterfind("{*}trackTopology/{*}connections/{*}crossing"):
            self._crossings[crossing] = name
        self._survey.limit_speed(
            name, *self._speed_changes(element, track), *self._group_speeds(element, track)
        )

    def _switch(self, element: Element, track: str) -> None:
        name, place = self._name(element), self._place(element)
        branches = element.findall("{*}connection")
        orientations = {_word(branch, "orientation").lower() for branch in branches}
        if not branches:
            self._survey.dangle(f"points {name} have no connection for their branch", place)
        elif orientations not in ({"incoming"}, {"outgoing"}):
            message = f"cannot tell which way points {name} face"
            raise self._unreadable(
                element, message, 'its connections need orientation="incoming" or "outgoing"'
            )
        if len(branches) > 1:
            lies = [[(TOE, leg)] for leg in range(STRAIGHT, BRANCH + len(branches))]
            junction = shapes.junction_of_lies(name, lies)
        else:
            course = _word(branches[0], "course").lower() if branches else ""
            left = course == "left" or (
                course != "right" and _word(element, "trackContinueCourse") == "right"
            )
            junction = shapes.points(name, Side.LEFT if left else Side.RIGHT)
        if self._survey.add_junction(junction, place):
            low, high = (STRAIGHT, TOE) if "incoming" in orientations else (TOE, STRAIGHT)
            self._survey.cut(track, Cut(self._number(element, "pos"), End(name, low), End(name, high)), place)
            for leg, branch in enumerate(branches, BRANCH):
                self._connect(branch, End(name, leg))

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
            try:
                name = self._crossing(element, track)
                if twin is None or twin is element:
                    self._crossing_legs(element, name)
                else:
                    twins.add(twin)
                    self._crossing_twin(element, twin, name)
            except _Unreadable:
                continue

    def _crossing(self, element: Element, track: str) -> str:
        name, place, kind = self._name(element), self._place(element), _word(element, "type")
        if kind == "simpleSwitchCrossing":
            message = f"railML does not say which curve single slip {name} has, so it is used as a crossing"
            self._survey.warn("Y011", message, place)
        junction = shapes.double_slip(name) if kind == "doubleSwitchCrossing" else shapes.crossing(name)
        if not self._survey.add_junction(junction, place):
            raise _Unreadable
        self._survey.cut(track, Cut(self._number(element, "pos"), End(name, A1), End(name, B1)), place)
        return name

    def _crossing_legs(self, element: Element, name: str) -> None:
        connections = element.findall("{*}connection")
        if len(connections) > 2:
            raise self._unreadable(element, f"crossing {name} has more than two connections")
        if len(connections) < 2:
            self._survey.dangle(f"crossing {name} lacks a connection", self._place(element))
        order = {"incoming": 0, "outgoing": 2}
        connections.sort(key=lambda connection: order.get(_word(connection, "orientation").lower(), 1))
        for leg, connection in zip((A2, B2), connections, strict=False):
            self._connect(connection, End(name, leg))

    def _crossing_twin(self, element: Element, twin: Element, name: str) -> None:
        ours = element.findall("{*}connection")[0]
        theirs = next(c for c in twin.iterfind("{*}connection") if _word(c, "id") == _word(ours, "ref"))
        low, high = (B2, A2) if _word(ours, "orientation") == _word(theirs, "orientation") else (A2, B2)
        cut = Cut(self._number(twin, "pos"), End(name, low), End(name, high))
        self._survey.cut(self._crossings[twin], cut, self._place(twin))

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

    def _speed(self, element: Element) -> float:
        if _word(element, "vMax") in ("", "end"):
            return math.inf
        speed = self._number(element, "vMax")
        if speed <= 0:
            self._survey.warn("Y011", f"a speed limit of {speed:g} km/h is ignored", self._place(element))
            return math.inf
        return speed * _KM_H

    def _connect(self, element: Element, end: End | TrackEnd) -> None:
        name = self._name(element)
        if name in self._connections:
            self._survey.error("Y006", f"there are two connections with the id {name}", self._place(element))
        self._connections[name] = _Connection(end, element)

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
