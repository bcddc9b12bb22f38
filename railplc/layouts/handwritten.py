"""The short TOML form. It describes a layout, or adds what a railML or RailJSON file cannot say."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from ladder.diagnostics import Place, did_you_mean
from plc.track.layout import HIGH, LOW, Direction, End, Junction, Setting, Side, SpeedLimit, Track, Way
from railplc.layouts import shapes
from railplc.layouts.survey import Survey, TrackEnd
from railplc.tomlfile import TomlFile

_FOUR_WAY = ("a1", "b1", "a2", "b2")


def _names_an_end(text: str) -> str:
    if not text.endswith((".begin", ".end")):
        raise ValueError(f'write a track end as "{text}.begin" or "{text}.end"')
    return text


_TrackEnd = Annotated[str, AfterValidator(_names_an_end)]
_Positive = Annotated[float, Field(gt=0)]
_Clearance = Annotated[float, Field(ge=0, le=200)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Limit(_Table):
    between: tuple[float, float]
    speed: _Positive
    direction: Direction | None = None


class _Track(_Table):
    length: _Positive | None = None
    speed: _Positive | None = None
    limits: list[_Limit] = []


class _Junction(_Table):
    clearance: _Clearance | None = None
    flank: dict[str, dict[str, Side]] = {}


class _Points(_Junction):
    toe: _TrackEnd | None = None
    left: _TrackEnd | None = None
    right: _TrackEnd | None = None
    straight: Side = Side.LEFT


class _Crossing(_Junction):
    a1: _TrackEnd | None = None
    b1: _TrackEnd | None = None
    a2: _TrackEnd | None = None
    b2: _TrackEnd | None = None
    slip: Literal["single", "double"] | None = None


class Form(_Table):
    format: Literal[1] = 1
    base: str | None = None
    clearance: _Clearance | None = None
    joints: list[tuple[_TrackEnd, _TrackEnd]] = []
    tracks: dict[str, _Track] = {}
    points: dict[str, _Points] = {}
    crossings: dict[str, _Crossing] = {}


class Reader:
    def __init__(self, text: str, file: str) -> None:
        self._toml = TomlFile(file, text, "Y")
        self.form = self._toml.validate(Form)

    def add_to(self, survey: Survey) -> None:
        form = self.form
        for name, track in form.tracks.items():
            self._track(name, track, survey)
        for index, (one, other) in enumerate(form.joints):
            survey.join(_end(one), _end(other), self._toml.place("joints", index))
        for name, points in form.points.items():
            branch = points.straight.opposite
            legs = {leg: getattr(points, leg) for leg in ("toe", points.straight, branch)}
            self._junction(shapes.points(name, branch), legs, survey)
        for name, crossing in form.crossings.items():
            shape = {None: shapes.crossing, "single": shapes.single_slip, "double": shapes.double_slip}
            self._junction(
                shape[crossing.slip](name), {leg: getattr(crossing, leg) for leg in _FOUR_WAY}, survey
            )
        tables: dict[str, _Junction] = {**form.points, **form.crossings}
        machines = {machine for junction in survey.junctions.values() for machine in junction.machines}
        for name, junction in survey.junctions.items():
            table = tables.get(name, _Junction())
            clearance = next(
                c for c in (table.clearance, form.clearance, junction.clearance) if c is not None
            )
            ways = self._protected(junction, table, machines, survey)
            survey.junctions[name] = replace(junction, ways=ways, clearance=clearance)

    def _track(self, name: str, table: _Track, survey: Survey) -> None:
        place = self._toml.place("tracks", name)
        if table.length is not None:
            survey.add_track(Track(name, 0.0, table.length), place)
        if (track := survey.tracks.get(name)) is None:
            survey.error("Y004", f"track {name} needs a length", place, did_you_mean(name, survey.tracks))
            return
        if table.speed:
            survey.limit_speed(name, SpeedLimit(track.low, track.high, table.speed))
        for limit in table.limits:
            low, high = sorted(limit.between)
            if low < track.low or high > track.high:
                survey.error("Y007", f"the limit from {low:g} to {high:g} m is off track {name}", place)
            survey.limit_speed(name, SpeedLimit(low, high, limit.speed, limit.direction))

    def _junction(self, junction: Junction, legs: dict[str, str | None], survey: Survey) -> None:
        place = self._place(junction.id)
        if junction.id in survey.junctions and not any(legs.values()):
            return
        if missing := [leg for leg, end in legs.items() if end is None]:
            hint = did_you_mean(junction.id, survey.junctions)
            survey.error("Y004", f"{junction.id} needs a track end for {', '.join(missing)}", place, hint)
        elif survey.add_junction(junction, place):
            for number, end in enumerate(legs.values()):
                survey.join(End(junction.id, number), _end(end or ""), place)

    def _protected(
        self, junction: Junction, table: _Junction, machines: set[str], survey: Survey
    ) -> tuple[Way, ...]:
        if not table.flank:
            return junction.ways
        place = self._place(junction.id)
        names = [_way_name(junction, way) for way in junction.ways]
        others = machines - set(junction.machines)
        for name, flank in table.flank.items():
            if name not in names:
                survey.error(
                    "Y012", f"{junction.id} has no way called {name}", place, f"it has {', '.join(names)}"
                )
            for machine in sorted(flank.keys() - others):
                message = (
                    f"the flank of {junction.id} names {machine}, which are not other points of this layout"
                )
                survey.error("Y012", message, place, did_you_mean(machine, others))
        return tuple(
            replace(way, flank=tuple(Setting(*setting) for setting in table.flank.get(name, {}).items()))
            for name, way in zip(names, junction.ways, strict=True)
        )

    def _place(self, junction: str) -> Place:
        return self._toml.place("points" if junction in self.form.points else "crossings", junction)


def _end(text: str) -> TrackEnd:
    track, _, end = text.rpartition(".")
    return TrackEnd(track, LOW if end == "begin" else HIGH)


def _way_name(junction: Junction, way: Way) -> str:
    if junction.is_toe(shapes.TOE):
        return "-".join(setting.side for setting in way.settings)
    return "-".join(_FOUR_WAY[end] if end < len(_FOUR_WAY) else str(end) for end in way.ends)
