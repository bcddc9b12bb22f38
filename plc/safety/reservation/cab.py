"""What the train shows of itself as tags."""

from __future__ import annotations

from typing import NamedTuple

from ladder.types import BOOL, LREAL, REAL, String, Structure
from plc.safety.reservation.resource import NAME
from plc.safety.reservation.settings import TrainSettings
from plc.scan.lists import ListOf
from plc.scan.scan import SECOND
from plc.scan.scope import Scope
from plc.track.path import Path

_STRETCHES = ListOf.holding(
    "TrackStretches", Structure.of("TrackStretch", Track=NAME, Start=LREAL, End=LREAL), 48
)
_NEEDS = ListOf.holding("ResourceNeeds", Structure.of("ResourceNeed", Resource=NAME, Seconds=REAL), 16)
_TEXT = String.of(158)
_REFRESH = SECOND // 2
_OVERLAP = 1.0
"""The authority is listed from this far behind the front, so that it names the track the front is on."""


class _Shown(NamedTuple):
    tail: float
    front: float
    end: float
    until: int


class Cab:
    def __init__(self, scope: Scope, settings: TrainSettings) -> None:
        tag, self._scan = scope.tag, scope.scan
        tag("Number", NAME, "What its bulletins are signed with").value = settings.number
        self.located = tag("Located", BOOL, "It knows where it is")
        self.departed = tag("Departed", BOOL, "It is free to start its journey")
        self.whole = tag("Whole", BOOL, "Its integrity is proven, so its tail follows its front")
        self._follower = tag("Follower", NAME, "The train that keeps asking for its tail")
        self._follower_gap = tag("FollowerGap", REAL, "How far behind that is", unit="m", span=(0, 5000))
        self._length = tag("Length", REAL, "The length that it reckons with", unit="m", span=(0, 1500))
        self._track = tag("Track", NAME, "The track on which the front is")
        self._at = tag("At", LREAL, "The position of the front on that track", unit="m")
        self._occupies = tag("Occupies", _STRETCHES, "From the last proven tail to the front")
        self._ahead = tag("AuthorityLength", REAL, "From the front to its end", unit="m", span=(0, 10_000))
        limit = scope.child("MovementAuthority", "MovementAuthority", description="How far it may go").tag
        self._stretches = limit("Stretches", _STRETCHES, "The track on which it may run, in order")
        self._end_track = limit("EndTrack", NAME, "The track on which it ends")
        self._end_at = limit("EndAt", LREAL, "The position at which it ends", unit="m")
        self._needs = tag("NextGroup", _NEEDS, "What it is reserving, and how soon it could need each")
        self._waiting = tag("Waiting", _TEXT, "What holds it back, if anything does")
        self._shown: _Shown | None = None
        self._reason = ""

    def show_place(self, path: Path, tail: float, front: float, end: float, length: float) -> None:
        """Lists are slow to write, so movement alone refreshes them only now and then."""
        shown, now = self._shown, self._scan.now
        if shown and end == shown.end and ((tail, front) == (shown.tail, shown.front) or now < shown.until):
            return
        self._shown = _Shown(tail, front, end, until=now + _REFRESH)
        track, self._at.value = path.locate(front)
        self._track.value, self._length.value = NAME.clip(track), length
        self._ahead.value = max(end - front, 0.0)
        self._occupies.value = _listed(path, tail, front)
        track, self._end_at.value = path.locate(max(end, front))
        self._end_track.value = NAME.clip(track)
        self._stretches.value = _listed(path, front - _OVERLAP, end) if end > front else []

    def show_nowhere(self) -> None:
        self._shown = None
        for cell in (self._track, self._occupies, self._stretches, self._end_track, self._ahead):
            cell.make_safe()

    def show_follower(self, train: str, gap: float) -> None:
        self._follower.value, self._follower_gap.value = NAME.clip(train), gap

    def show_needs(self, needs: list[tuple[str, float]]) -> None:
        self._needs.value = [
            {"Resource": NAME.clip(name), "Seconds": due} for name, due in needs[: _NEEDS.capacity]
        ]

    def show_reason(self, reason: str) -> None:
        if reason != self._reason:
            self._reason, self._waiting.value = reason, _TEXT.clip(reason)


def _listed(path: Path, near: float, far: float) -> list[dict[str, object]]:
    stretches = path.stretches(near, far)[: _STRETCHES.capacity]
    return [{"Track": NAME.clip(track), "Start": start, "End": end} for track, start, end in stretches]
