"""What a layout file says, in one form for all formats, and the cutting of its tracks into resources."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from ladder.diagnostics import Diagnostic, InputError, Place, Severity, did_you_mean
from plc.track.layout import (
    HIGH,
    LOW,
    MAX_RESOURCES,
    End,
    Junction,
    Layout,
    Section,
    SpeedLimit,
    Track,
)
from railplc.layouts.shapes import TOE


@dataclass(frozen=True, slots=True)
class TrackEnd:
    track: str
    end: int

    def __str__(self) -> str:
        return f"the {'beginning' if self.end == LOW else 'end'} of track {self.track}"


class Cut(NamedTuple):
    """A junction in mid-track, by those of its ends that face the track's low and high end."""

    at: float
    low: End
    high: End


@dataclass
class Survey:
    """Collects a file's tracks, junctions and joints, and every problem among them."""

    file: str
    tracks: dict[str, Track] = field(default_factory=dict)
    junctions: dict[str, Junction] = field(default_factory=dict)
    cuts: dict[str, list[Cut]] = field(default_factory=dict)
    joints: dict[End | TrackEnd, End | TrackEnd] = field(default_factory=dict)
    problems: list[Diagnostic] = field(default_factory=list)
    dangling: list[str] = field(default_factory=list)

    def error(self, code: str, message: str, place: Place, hint: str = "") -> None:
        self.problems.append(Diagnostic(code, message, place, hint))

    def warn(self, code: str, message: str, place: Place, hint: str = "") -> None:
        self.problems.append(Diagnostic(code, message, place, hint, Severity.WARNING))

    def dangle(self, message: str, place: Place, hint: str = "") -> None:
        """Report a connection that leads nowhere."""
        self.dangling.append(message)
        self.warn("Y010", f"dangling connection: {message}", place, hint or "no train will run past it")

    def add_track(self, track: Track, place: Place) -> bool:
        self._check_size()
        if track.id in self.tracks:
            self.error("Y006", f"there are two tracks with the id {track.id}", place)
        elif not (math.isfinite(track.high - track.low) and track.low <= track.high):
            self.error("Y007", f"track {track.id} runs from {track.low:g} to {track.high:g} m", place)
        else:
            self.tracks[track.id] = track
            return True
        return False

    def add_junction(self, junction: Junction, place: Place) -> bool:
        self._check_size()
        if junction.id in self.junctions:
            self.error("Y006", f"there are two points or crossings with the id {junction.id}", place)
            return False
        self.junctions[junction.id] = junction
        return True

    def cut(self, track_id: str, cut: Cut, place: Place) -> None:
        track = self.tracks[track_id]
        if track.low <= cut.at <= track.high:
            self.cuts.setdefault(track_id, []).append(cut)
        else:
            where = f"track {track.id}, which runs from {track.low:g} to {track.high:g} m"
            self.error("Y007", f"{cut.low.resource} at {cut.at:g} m is off {where}", place)

    def join(self, one: End | TrackEnd, other: End | TrackEnd, place: Place) -> None:
        """Join two ends. Saying so twice, as files do from both sides, is no error."""
        for end in (one, other):
            if isinstance(end, TrackEnd) and end.track not in self.tracks:
                return self.dangle(
                    f"there is no track {end.track}", place, did_you_mean(end.track, self.tracks)
                )
        for end, partner in ((one, other), (other, one)):
            if one == other or self.joints.get(end, partner) != partner:
                what = end if isinstance(end, TrackEnd) else f"a leg of {end.resource}"
                return self.error("Y008", f"{what} is connected twice", place, "tracks divide only at points")
        self.joints[one], self.joints[other] = other, one
        return None

    def limit_speed_at(self, end: TrackEnd, length: float, speed: float) -> None:
        """Limit the last metres of a track, as over the curve of points."""
        track = self.tracks[end.track]
        if end.end == LOW:
            self.limit_speed(track.id, SpeedLimit(track.low, min(track.low + length, track.high), speed))
        else:
            self.limit_speed(track.id, SpeedLimit(max(track.high - length, track.low), track.high, speed))

    def limit_speed(self, track_id: str, *limits: SpeedLimit) -> None:
        track = self.tracks[track_id]
        self.tracks[track_id] = replace(track, limits=track.limits + limits)

    def layout(self) -> Layout:
        """Cut the tracks into sections, or raise InputError with every problem."""
        self._check_size()
        if not self.tracks and not self.problems:
            self.error("Y004", "the file has no tracks", Place(self.file))
        if not self.tracks or any(problem.severity is Severity.ERROR for problem in self.problems):
            raise InputError(*self.problems)
        sections: list[Section] = []
        joints: list[tuple[End, End]] = []
        outer: dict[TrackEnd, End] = {}
        taken = {*self.junctions, *self.tracks}
        for track in self.tracks.values():
            # Where points meet toe to toe, those that join the track come before those that leave it.
            cuts = sorted(self.cuts.get(track.id, ()), key=lambda cut: (cut.at, cut.low.number == TOE))
            bounds = pairwise([track.low, *(cut.at for cut in cuts), track.high])
            whole = not cuts and track.id not in self.junctions
            pieces = [
                Section(track.id if whole else _unused(f"{track.id}_{number}", taken), track.id, low, high)
                for number, (low, high) in enumerate(bounds, 1)
            ]
            for cut, (below, above) in zip(cuts, pairwise(pieces), strict=True):
                joints += [(End(below.id, HIGH), cut.low), (cut.high, End(above.id, LOW))]
            outer[TrackEnd(track.id, LOW)] = End(pieces[0].id, LOW)
            outer[TrackEnd(track.id, HIGH)] = End(pieces[-1].id, HIGH)
            sections += pieces
        self._check_size(len(sections))

        def resolved(end: End | TrackEnd) -> End:
            return outer[end] if isinstance(end, TrackEnd) else end

        joints += [(resolved(one), resolved(other)) for one, other in self.joints.items()]
        return Layout(self.tracks.values(), sections, self.junctions.values(), joints)

    def _check_size(self, sections: int = 0) -> None:
        if max(sections, len(self.tracks)) + len(self.junctions) > MAX_RESOURCES:
            message = f"the layout has more than the limit of {MAX_RESOURCES:,} track resources"
            raise InputError(Diagnostic("Y009", message, Place(self.file), "divide it into areas"))


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name
