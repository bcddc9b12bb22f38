"""How far along a leg a train can reserve, among other trains that each keep to their stands."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from plc.track.journey import Journey, Leg
from plc.track.layout import Passage, Setting
from plc.track.path import Path
from plc.track.stands import LEAST_RUN, Profile, Stand, stand_on


class Bar(Enum):
    """Why a passage cannot be reserved now."""

    LEADER = auto()
    """A train that runs the same way has it."""
    OTHER = auto()


Barred = Callable[[Passage], Bar | None]


class Occupant(NamedTuple):
    train: int
    passage: Passage
    front: float
    """Measured from its entry to this resource."""
    profile: Profile
    stays: bool
    """Whether its journey ends in this resource."""


Occupancy = Mapping[str | Setting, Sequence[Occupant]]
"""Who has each resource, and who needs points to stay in each position."""


class Move(NamedTuple):
    added: tuple[Passage, ...]
    run: float
    """How far the front advances."""
    stand: Stand
    whole: bool
    """False if the train will wait where it cannot be passed."""


class _Obstacle(NamedTuple):
    usable: int
    """How many passages of the leg can be had."""
    room: float
    """How far the front can get in the last of those."""
    bar: Bar


def occupants(train: int, journey: Journey, stand: Stand) -> Iterator[tuple[str | Setting, Occupant]]:
    for start, passage in Path(stand.passages):
        stays = journey.ends_on(passage, stand.stop)
        occupant = Occupant(train, passage, stand.front - start, journey.profile, stays)
        yield passage.resource, occupant
        for setting in (*passage.settings, *passage.flank):
            yield setting, occupant


def moves(
    train: int,
    journey: Journey,
    stand: Stand,
    occupied: Occupancy,
    barred: Barred,
    anywhere: bool,
) -> list[Move]:
    """The whole legs that are free, then the parts of legs that close up behind a leader.

    With `anywhere`, a train may draw up to any obstacle, and wait across junctions.
    """
    profile = journey.profile
    whole: list[Move] = []
    partial: dict[Stand, Move] = {}
    for leg in journey.legs(stand):
        obstacle = _first_obstacle(train, profile, stand, leg, occupied, barred)
        path, front = leg.path, leg.front
        if obstacle:
            path = Path(path.passages[: obstacle.usable])
            front = max(min(front, obstacle.room, path.limit() - profile.standoff), stand.front)
        if front >= leg.least and (leg.whole or anywhere):
            whole.append(_move(stand, path, front, profile, leg.stop, leg.whole))
        elif obstacle and (anywhere or obstacle.bar is Bar.LEADER):
            for move in _draw_up(stand, path, front, profile):
                if anywhere or all(passage.section for passage in move.stand.passages):
                    partial.setdefault(move.stand, move)
                    break
    return whole + list(partial.values())


def _first_obstacle(
    train: int,
    profile: Profile,
    stand: Stand,
    leg: Leg,
    occupied: Occupancy,
    barred: Barred,
) -> _Obstacle | None:
    for index, (start, passage) in enumerate(leg.path):
        new = index >= len(stand.passages)
        if new and (bar := barred(passage)):
            return _Obstacle(index, math.inf, bar)
        nearest = None
        for other in occupied.get(passage.resource, ()):
            if other.train == train:
                continue
            leads = other.passage.entry == passage.entry
            bar = Bar.LEADER if leads else Bar.OTHER
            shares = passage.section and profile.sharing and other.profile.sharing and (leads or other.stays)
            if new and not shares:
                return _Obstacle(index, math.inf, bar)
            near = start + (other.front - other.profile.length if leads else passage.length - other.front)
            if passage.section and (new or near >= stand.front):
                room = near - _gap(profile, other.profile)
                if nearest is None or room < nearest.room:
                    nearest = _Obstacle(max(index + 1, len(stand.passages)), room, bar)
        if nearest:
            return nearest
        if new and not passage.section and _is_kept_otherwise(train, passage, occupied):
            return _Obstacle(index, math.inf, Bar.OTHER)
    return None


def _gap(one: Profile, other: Profile) -> float:
    """How far apart two trains come to rest."""
    return max(one.margin, other.margin) + one.standoff + other.standoff


def _is_kept_otherwise(train: int, passage: Passage, occupied: Occupancy) -> bool:
    """Whether another train needs any of its points, or its flank points, to lie the other way."""
    needed = (*passage.settings, *passage.flank)
    return any(other.train != train for setting in needed for other in occupied.get(setting.opposite, ()))


def _draw_up(stand: Stand, path: Path, furthest: float, profile: Profile) -> Iterable[Move]:
    """The places short of an obstacle where the train could wait, the furthest first."""
    for count in range(len(path.passages), len(stand.passages) - 1, -1):
        part = Path(path.passages[:count])
        front = min(furthest, part.limit() - profile.standoff)
        if part.passages[-1].section and front > max(stand.front + LEAST_RUN, part.starts[-1]):
            yield _move(stand, part, front, profile, stand.stop, whole=False)


def _move(stand: Stand, path: Path, front: float, profile: Profile, stop: int, whole: bool) -> Move:
    added = path.passages[len(stand.passages) :]
    return Move(added, front - stand.front, stand_on(path, front, profile, stop), whole)
