"""Where a train stands, or will stand, and the resources that it holds there."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection, Sequence
from typing import NamedTuple

from plc.track.layout import Direction, Layout, Location, Passage
from plc.track.path import Path

LEAST_RUN = 1.0
"""The shortest distance, in metres, for which a train is worth moving."""

_ON_THE_BLADES = 1.0
"""A front that is said to be this close to the toe of points may really be on them."""


class Profile(NamedTuple):
    """What decides how much room a train takes."""

    length: float
    margin: float = 20.0
    """The gap that it keeps from other trains."""
    standoff: float = 2.0
    """How far short of the end of its authority it comes to rest."""
    sharing: bool = True


class Stand(NamedTuple):
    passages: tuple[Passage, ...]
    """Everything that the train holds there, from the rear."""
    front: float
    """Measured from the entry of the first passage."""
    stop: int = 0
    """How many stops of its journey lie behind it."""


def _rear_guard(passage: Passage, margin: float) -> float:
    """How far the tail must be past a resource before it is released.

    Holding a section for the margin keeps a follower that margin away across the section's end.
    """
    return margin if passage.section else max(passage.reverse.clearance, margin)


def still_held(path: Path, tail: float, margin: float) -> Path:
    """The path without what a train whose tail is at `tail` has left behind."""
    for index, (start, passage) in enumerate(path):
        if start + passage.length + _rear_guard(passage, margin) > tail or index == len(path.passages) - 1:
            return Path(path.passages[index:], start) if index else path
    return path


def stand_on(path: Path, front: float, profile: Profile, stop: int) -> Stand:
    """The stand of a train that has run along the path until its front is at `front`."""
    held = still_held(path, front - profile.standoff - profile.length, profile.margin)
    return Stand(held.passages, round(front - held.start, 3), stop)


def place(
    layout: Layout,
    location: Location,
    direction: Direction,
    profile: Profile,
    over: Collection[str] = (),
    goals: Collection[Location] = (),
) -> Stand:
    """Stand a train with its front at `location`, holding all that it is on or fouls.

    Where the track divides, the train lies on the tracks that `over` names, or else on the straight.
    A junction that it fouls ahead is taken by the way that leads soonest to one of `goals`.
    Raises ValueError if it does not fit.
    """
    first = layout.passage_under(location, direction)
    passages, front = [first], first.distance(location.at)
    while True:
        spare = front - profile.length
        behind = _chosen(passages[0].backward, passages, over, backward=True)
        if behind is None and spare < 0:
            raise ValueError(
                f"the track ends {front:g} m behind the front of a train of {profile.length:g} m"
            )
        if behind is None or not _within_reach(behind, passages[0], spare, profile.margin):
            break
        passages.insert(0, behind)
        front += behind.length
    for goal in goals:
        layout.check(goal)
    # The search covers the whole layout, and only a train that fouls a junction ahead needs it.
    steps = _steps_to(layout, goals) if Path(passages).limit() < front else {}
    while Path(passages).limit() < front:
        options = sorted(passages[-1].onward, key=lambda option: steps.get(option, math.inf))
        if (ahead := _chosen(options, passages, over)) is None:
            break
        if not ahead.section and not ahead.converges and Path(passages).end - front >= _ON_THE_BLADES:
            break  # The toe of points fouls nothing, and the train has yet to choose its way.
        passages.append(ahead)
    return Stand(tuple(passages), round(front, 3))


def _steps_to(layout: Layout, goals: Collection[Location]) -> dict[Passage, int]:
    """How many passages lie between each one and the nearest goal, if it leads to any."""
    steps = {passage: 0 for goal in goals for passage in layout.passages_at(goal)}
    waiting = deque(steps)
    while waiting:
        for behind in (passage := waiting.popleft()).backward:
            if behind not in steps:
                steps[behind] = steps[passage] + 1
                waiting.append(behind)
    return steps


def _within_reach(behind: Passage, rearmost: Passage, spare: float, margin: float) -> bool:
    """Whether a train must hold the passage behind, when its tail is `spare` past that."""
    if spare < 0:
        return True
    if behind.section:
        return rearmost.section is not None and spare < margin
    return spare < behind.reverse.clearance


def _chosen(
    options: Sequence[Passage], taken: list[Passage], over: Collection[str], backward: bool = False
) -> Passage | None:
    """The first option that the train is not on already, unless one leads to a track that is named."""

    def named(passage: Passage) -> bool:
        beyond = passage.backward if backward else passage.onward
        return any(other.section and other.section.track in over for other in beyond)

    free = [option for option in options if all(option.resource != held.resource for held in taken)]
    return max(free, key=named, default=None)
