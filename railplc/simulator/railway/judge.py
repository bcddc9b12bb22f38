"""Holds the trains' authorities against where trains and blades really are, and writes the `train` lines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from plc.scan.scan import SECOND
from plc.track.layout import HIGH, LOW, End, Layout, Location, Passage, Stretch
from railplc.simulator.railway.points import Blades
from railplc.simulator.railway.train import Body
from railplc.simulator.world import World

NO_COLLISION = "no trains collide"
NO_OVERLAP = "no authorities overlap"
WITHIN_AUTHORITY = "no train runs beyond its authority"
POINTS_STILL = "no points move under a train"
POINTS_SET = "no train runs through wrongly set points"
SPEED_KEPT = "no train breaks a speed limit"
ONE_DRIVE = "no points are driven both ways"

_ARRIVAL = 10.0
"""How close to its goal, in metres, a train must stop."""
_ROUNDING = 0.005
_SPEEDING = 0.5
"""m/s over a limit."""
_NEWS_OF_A_FAULT = 50
"""Scan periods, on top of two seconds, in which a train must learn that points ahead are not detected."""


@dataclass
class Watched:
    """What the judge knows of one train."""

    body: Body
    occupies: list[Stretch]
    claimed: object = ()
    """The value of the tag that `listed` was made from."""
    listed: list[Stretch] = field(default_factory=list)
    """The authority as its controller lists it, which begins somewhat behind the front."""
    authority: list[Stretch] = field(default_factory=list)
    """The part of that from the true front onward."""
    front: float = 0.0
    moving: bool = False
    arrived: bool = False

    @property
    def end_of_authority(self) -> Location | None:
        return Location(self.authority[-1].track, self.authority[-1].end) if self.authority else None


class _Use(NamedTuple):
    train: str
    stretch: Stretch
    solid: bool
    """The train itself, and not its authority."""


class Judge:
    def __init__(
        self, world: World, layout: Layout, bodies: Sequence[Body], blades: Mapping[str, Blades]
    ) -> None:
        self._world, self._journal, self._layout, self._blades = world, world.journal, layout, blades
        self.trains = [Watched(body, body.occupies()) for body in bodies]
        self._written: int | None = None
        self._junctions_on: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for section in layout.sections.values():
            for end, position in ((LOW, section.low), (HIGH, section.high)):
                beyond = layout.joints.get(End(section.id, end))
                if beyond and beyond.resource in layout.junctions:
                    self._junctions_on[section.track].append((position, beyond.resource))

    def steer(self, body: Body) -> Passage | None:
        """Where the blades send a front that has reached the end of its passage."""
        options = body.trail.passages[-1].onward
        if not options:
            self._journal.breach(
                NO_COLLISION, f"it runs off the end of {body.trail.passages[-1].resource}", body.number
            )
            return None
        chosen = next(
            (p for p in options if all(self._blades[m].side is side for m, side in p.settings)), None
        )
        if chosen is None:
            self._journal.breach(
                POINTS_SET, f"it runs into {options[0].resource}, not set for it", body.number
            )
            return options[0]
        # A train cannot help running over points that were trailed a moment ago, or while it brakes.
        known_by = self._world.now - 2 * SECOND - _NEWS_OF_A_FAULT * self._world.period
        for machine, _ in chosen.settings:
            since = self._blades[machine].trailed_at
            if since is not None and since < known_by and not body.braking_hard:
                self._journal.breach(POINTS_SET, f"it runs over {machine}, which are trailed", body.number)
        return chosen

    def judge(self, moved: Sequence[bool], driven: Sequence[Blades]) -> None:
        ends = [train.end_of_authority for train in self.trains]
        changes = [
            self._follow(train, has_moved) for train, has_moved in zip(self.trains, moved, strict=True)
        ]
        news = any(changes) and ends != [train.end_of_authority for train in self.trains]
        news |= any(train.moving != (train.body.speed > 0) for train in self.trains)
        arrivals = [train.body for train in self.trains if self._has_just_arrived(train)]
        if any(changes) or self._written is None:
            self._keep_apart()
        for blades in driven:
            self._judge_blades(blades)
        now = self._world.now
        if news or arrivals or self._written is None or now + self._world.period - self._written > SECOND:
            self.write()
        for body in arrivals:
            self._journal.write("arrived", train=body.number)
            self._journal.say(f"arrives at {_place(body.location)}", body.number)

    def write(self) -> None:
        if self._written != self._world.now:
            self._written = self._world.now
            for train in self.trains:
                self._journal.write(
                    "train",
                    train=train.body.number,
                    speed=round(train.body.speed, 3),
                    occupies=[list(stretch) for stretch in train.occupies],
                    authority=[list(stretch) for stretch in train.authority],
                )

    def _follow(self, train: Watched, moved: bool) -> bool:
        """Bring its place and authority up to date, judge its run, and tell whether either has changed."""
        body, node = train.body, self._world.nodes[train.body.controller]
        location = body.location if moved else None
        if location:
            train.occupies = body.occupies()
            if body.front > train.front and _onward_from(location, train.listed) is None:
                self._journal.breach(WITHIN_AUTHORITY, f"its front is at {_place(location)}", body.number)
            train.front = body.front
            self._judge_speed(body)
        # A controller that is down or lost cannot give its authority up, and its train needs it to stop.
        if node.running and node.read("Train.Located"):
            claimed = node.read("Train.MovementAuthority.Stretches")
        else:
            claimed = train.claimed if body.speed else ()
        if claimed is not train.claimed:
            train.claimed = claimed
            train.listed = [Stretch(part["Track"], part["Start"], part["End"]) for part in claimed]
        elif not moved:
            return False
        train.authority = _onward_from(location or body.location, train.listed) or []
        return True

    def _judge_speed(self, body: Body) -> None:
        limits = body.trail.restrictions(self._layout)
        under = (
            limit for start, end, limit in limits if start < body.front and end > body.front - body.attached
        )
        if body.speed > (limit := min([body.keys.speed, *under])) + _SPEEDING:
            text = f"it runs at {body.speed:.1f} m/s at {_place(body.location)}, where {limit:.1f} is allowed"
            self._journal.breach(SPEED_KEPT, text, body.number)

    def _has_just_arrived(self, train: Watched) -> bool:
        body, was_moving = train.body, train.moving
        train.moving = body.speed > 0
        at_rest = not train.moving and (was_moving or self._written is None)
        if at_rest and not train.arrived and self._is_home(body):
            train.arrived = True
            return True
        if train.moving != was_moving:
            what = "moves off from" if train.moving else "stops at"
            self._journal.say(f"{what} {_place(body.location)}", body.number)
        return False

    def _is_home(self, body: Body) -> bool:
        if (goal := body.keys.goal) is None:
            return False
        near = list(body.trail)
        for start, passage in near:  # Grows, to take in what lies just ahead.
            end = start + passage.length
            if body.trail.end <= end < body.front + _ARRIVAL and len(near) < 100:
                near += [(end, onward) for onward in passage.onward]
        return any(
            p.section
            and p.section.track == goal.track
            and p.section.low <= goal.at <= p.section.high
            and abs(start + p.distance(goal.at) - body.front) <= _ARRIVAL
            for start, p in near
        )

    def _keep_apart(self) -> None:
        on_track: dict[str, list[_Use]] = defaultdict(list)
        crossing: dict[str, dict[str, bool]] = defaultdict(dict)
        for train in self.trains:
            number = train.body.number
            for stretches, solid in ((train.authority, False), (train.occupies, True)):
                for stretch in stretches:
                    on_track[stretch.track].append(_Use(number, stretch, solid))
                for junction in self._crossed(stretches):
                    crossing[junction][number] = solid
        for track, uses in on_track.items():
            for one, other in combinations(uses, 2):
                if one.train != other.train and (metres := one.stretch.overlap(other.stretch)) > _ROUNDING:
                    where = f"{metres:g} m of {track} from {max(one.stretch.low, other.stretch.low):g} m"
                    self._conflict(one.train, other.train, one.solid and other.solid, where)
        for junction, trains in crossing.items():
            for one_train, other_train in combinations(trains, 2):
                self._conflict(one_train, other_train, trains[one_train] and trains[other_train], junction)

    def _conflict(self, one: str, other: str, solid: bool, where: str) -> None:
        self._journal.breach(NO_COLLISION if solid else NO_OVERLAP, f"it shares {where} with {other}", one)

    def _crossed(self, stretches: list[Stretch]) -> Iterator[str]:
        """The junctions that lie within a run of stretches, and not just at its ends."""
        for index, stretch in enumerate(stretches):
            for position, junction in self._junctions_on.get(stretch.track, ()):
                inside = stretch.low + _ROUNDING < position < stretch.high - _ROUNDING
                if inside or (abs(position - stretch.end) <= _ROUNDING and index + 1 < len(stretches)):
                    yield junction

    def _judge_blades(self, blades: Blades) -> None:
        if blades.driven_both_ways:
            self._journal.breach(ONE_DRIVE, f"both drives of {blades.name} are on", blades.wayside)
        junction = self._layout.junction_of[blades.name]
        for train in self.trains if blades.moving else ():
            if _fouls(train.body, junction):
                self._journal.breach(
                    POINTS_STILL, f"{junction} move while it is on or foul of them", train.body.number
                )
            elif junction in self._crossed(train.authority):
                self._journal.breach(POINTS_STILL, f"{junction} move within its authority", train.body.number)


def _fouls(body: Body, junction: str) -> bool:
    """Only where tracks converge does a train that is off the points still foul them."""
    ahead = [(body.trail.end, passage) for passage in body.trail.passages[-1].onward]
    for at, passage in (*body.junctions(), *ahead):
        if passage.resource == junction:
            before = passage.clearance if passage.converges else 0.0
            after = passage.reverse.clearance if passage.reverse.converges else 0.0
            if body.front > at - before and body.tail < at + after:
                return True
    return False


def _onward_from(front: Location, stretches: list[Stretch]) -> list[Stretch] | None:
    """The part of a run of stretches that lies ahead of a front, or None if the front is not on it."""
    for index, stretch in enumerate(stretches):
        if stretch.track == front.track and stretch.low - _ROUNDING <= front.at <= stretch.high + _ROUNDING:
            rest = (
                [stretch._replace(start=round(front.at, 3))]
                if abs(stretch.end - front.at) > _ROUNDING
                else []
            )
            return rest + stretches[index + 1 :]
    return None


def _place(location: Location) -> str:
    return f"{location.track} {location.at:.0f} m"
