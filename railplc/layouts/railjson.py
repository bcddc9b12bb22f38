"""OSRD's RailJSON, in which tracks meet end to end at switches."""

from __future__ import annotations

import json
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from ladder.diagnostics import Diagnostic, InputError, Place
from plc.track.layout import HIGH, LOW, Direction, End, Junction, Side, SpeedLimit, Track
from railplc.layouts import shapes
from railplc.layouts.survey import Survey, TrackEnd

_Metres = Annotated[float, Field(allow_inf_nan=False)]
_FOUR_WAY = ("A1", "B1", "A2", "B2")
_DIRECTIONS = {"START_TO_STOP": Direction.UP, "STOP_TO_START": Direction.DOWN, "BOTH": None}
_MOST_PROBLEMS = 20


class _Port(BaseModel):
    track: str
    endpoint: Literal["BEGIN", "END"]

    @property
    def end(self) -> TrackEnd:
        return TrackEnd(self.track, LOW if self.endpoint == "BEGIN" else HIGH)


class _TrackSection(BaseModel):
    id: str
    length: _Metres


class _Switch(BaseModel):
    id: str
    switch_type: str
    ports: dict[str, _Port]


class _Link(BaseModel):
    """Before version 3.4, plain joints were not switches."""

    src: _Port
    dst: _Port


class _PortPair(BaseModel):
    src: str
    dst: str


class _SwitchType(BaseModel):
    id: str
    groups: Annotated[dict[str, Annotated[list[_PortPair], Field(min_length=1)]], Field(min_length=1)]


class _Range(BaseModel):
    track: str
    begin: _Metres
    end: _Metres
    applicable_directions: Literal["START_TO_STOP", "STOP_TO_START", "BOTH"] = "BOTH"


class _SpeedSection(BaseModel):
    speed_limit: Annotated[float, Field(gt=0)] | None = None
    track_ranges: list[_Range]


class _BufferStop(BaseModel):
    track: str


class _Infrastructure(BaseModel):
    track_sections: list[_TrackSection]
    switches: list[_Switch] = []
    track_section_links: list[_Link] = []
    switch_types: list[_SwitchType] = []
    extended_switch_types: list[_SwitchType] = []
    speed_sections: list[_SpeedSection] = []
    buffer_stops: list[_BufferStop] = []


def read(text: str, survey: Survey) -> None:
    infrastructure = _parse(text, survey.file)
    for section in infrastructure.track_sections:
        survey.add_track(Track(section.id, 0.0, section.length), Place(survey.file, within=section.id))
    types = {kind.id: kind for kind in infrastructure.switch_types + infrastructure.extended_switch_types}
    for switch in infrastructure.switches:
        _switch(switch, types, survey)
    for link in infrastructure.track_section_links:
        survey.join(link.src.end, link.dst.end, Place(survey.file, within="track_section_links"))
    for speed in infrastructure.speed_sections:
        for part in speed.track_ranges:
            if speed.speed_limit and part.track in survey.tracks:
                low, high = sorted((part.begin, part.end))
                direction = _DIRECTIONS[part.applicable_directions]
                survey.limit_speed(part.track, SpeedLimit(low, high, speed.speed_limit, direction))
    stopped = {stop.track for stop in infrastructure.buffer_stops}
    for track in survey.tracks:
        for end in (TrackEnd(track, LOW), TrackEnd(track, HIGH)):
            if track not in stopped and end not in survey.joints:
                survey.dangle(f"{end} has no switch or buffer stop", Place(survey.file, within=track))


def _parse(text: str, file: str) -> _Infrastructure:
    try:
        return _Infrastructure.model_validate(json.loads(text))
    except json.JSONDecodeError as error:
        place = Place(file, error.lineno, error.colno)
        raise InputError(Diagnostic("Y001", f"this is not valid JSON: {error.msg}", place)) from None
    except ValidationError as error:
        problems = (
            Diagnostic(
                "Y004", f"not RailJSON: {e['msg'].lower()}", Place(file, within=".".join(map(str, e["loc"])))
            )
            for e in error.errors()[:_MOST_PROBLEMS]
        )
        raise InputError(*problems) from None
    except (RecursionError, ValueError):
        message = "the JSON is nested too deeply, or holds a number that is too long"
        raise InputError(Diagnostic("Y001", message, Place(file))) from None


def _switch(switch: _Switch, types: dict[str, _SwitchType], survey: Survey) -> None:
    place = Place(survey.file, within=f"switch {switch.id}")
    shape = _shape(switch, types)
    if shape is None:
        return survey.error("Y004", f"the switch type {switch.switch_type} is not defined", place)
    junction, ports = shape
    for port in sorted(switch.ports.keys() - set(ports)):
        survey.error(
            "Y004", f"a {switch.switch_type} has no port {port}", place, f"it has {', '.join(ports)}"
        )
    for port in ports:
        if port not in switch.ports:
            survey.dangle(f"port {port} of switch {switch.id} has no track", place)
    ends = {number: switch.ports[port].end for number, port in enumerate(ports) if port in switch.ports}
    if junction is None or len(junction.ways) == 1:
        if len(ends) == 2:
            survey.join(ends[0], ends[1], place)
    elif survey.add_junction(junction, place):
        for number, end in ends.items():
            survey.join(End(switch.id, number), end, place)
    return None


def _shape(switch: _Switch, types: dict[str, _SwitchType]) -> tuple[Junction | None, tuple[str, ...]] | None:
    """The junction, which a plain link lacks, and the names of its ports in the order of its ends."""
    if custom := types.get(switch.switch_type):
        groups = custom.groups.values()
        ports = tuple(
            dict.fromkeys(port for group in groups for pair in group for port in (pair.src, pair.dst))
        )
        lies = [[(ports.index(pair.src), ports.index(pair.dst)) for pair in group] for group in groups]
        return shapes.junction_of_lies(switch.id, lies), ports
    built_in: dict[str, tuple[Junction | None, tuple[str, ...]]] = {
        "link": (None, ("A", "B")),
        "point_switch": (shapes.points(switch.id, Side.RIGHT), ("A", "B1", "B2")),
        "crossing": (shapes.crossing(switch.id), _FOUR_WAY),
        "single_slip_switch": (shapes.single_slip(switch.id), _FOUR_WAY),
        "double_slip_switch": (shapes.double_slip(switch.id), _FOUR_WAY),
    }
    return built_in.get(switch.switch_type)
