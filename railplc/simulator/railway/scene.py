"""The railway of a scenario, checked: its layout, and where each train stands on it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path as FilePath

from ladder.diagnostics import Diagnostic, InputError, did_you_mean
from plc.track.layout import Layout
from plc.track.path import Path
from plc.track.stands import Profile, Stand, place
from railplc.layouts import read_layout
from railplc.project.part import named_file
from railplc.project.track import misplaced
from railplc.simulator.railway.scenario import WAYSIDE
from railplc.simulator.scenario import Cause, Train
from railplc.simulator.world import World

POINT_FAULTS = (Cause.POINTS_STUCK, Cause.POINTS_TRAILED)

_USUAL_LENGTH = 100.0
_CAR_METRES = 25.0


@dataclass(frozen=True)
class Standing:
    """One train as it stands at time 0."""

    index: int
    keys: Train
    length: float
    stand: Stand


@dataclass(frozen=True)
class Scene:
    file: FilePath
    layout: Layout
    trains: list[Standing]


def read_scene(world: World) -> Scene | None:
    """Raises InputError with every problem found."""
    scenario, problem = world.scenario, world.toml.problem
    if problems := list(_key_problems(world)):
        raise InputError(*problems)
    if scenario.layout is None:
        return None
    file = named_file(world.folder, scenario.layout).resolve()
    layout, trains = read_layout(file).layout, []
    for index, keys in enumerate(scenario.train):
        off_track = list(misplaced(layout, keys.stops, start=keys.start, goal=keys.goal))
        problems += [problem(("train", index, *where), message, hint) for where, message, hint in off_track]
        if keys.start and not off_track:
            cars = sum(len(world.formation.cars[unit]) for unit in keys.unit_ids)
            length = keys.length or cars * _CAR_METRES or _USUAL_LENGTH
            profile, goals = Profile(length, keys.margin), [stop.location for stop in keys.journey[:1]]
            try:
                stand = place(layout, keys.start.location, keys.start.direction, profile, goals=goals)
                trains.append(Standing(index, keys, length, stand))
            except ValueError as error:
                problems.append(problem(("train", index, "start"), f"the train does not fit: {error}"))
    problems += [*_clashes(world, layout, trains), *_event_problems(world, layout)]
    if problems:
        raise InputError(*problems)
    return Scene(file, layout, trains)


def _key_problems(world: World) -> Iterator[Diagnostic]:
    scenario, problem = world.scenario, world.toml.problem
    taken = {*world.blueprints, WAYSIDE}
    for index, train in enumerate(scenario.train):
        keys = ("train", index)
        if train.number in taken - set(train.unit_ids[:1]):
            yield problem((*keys, "number"), f"another train or controller is called {train.number}")
        taken |= {train.number} if train.number else set()
        if train.start is None and (train.goal or train.stops or not train.units):
            yield problem(
                keys, "this train needs a start", 'add start = { track = "...", at = ..., direction = "up" }'
            )
        elif train.start and train.number is None:
            yield problem(keys, "a train on the layout needs a number")
        elif train.start and scenario.layout is None:
            yield problem(
                (*keys, "start"), "there is no layout to stand on", 'add layout = "FILE" at the top'
            )
    for index, event in enumerate(scenario.event):
        if event.cause in POINT_FAULTS and scenario.layout is None:
            yield problem(("event", index, "where"), "there are no points, because there is no layout")


def _event_problems(world: World, layout: Layout) -> Iterator[Diagnostic]:
    known = {*layout.junction_of, *layout.junction_of.values()}
    for index, event in enumerate(world.scenario.event):
        for name in event.where if event.cause in POINT_FAULTS else ():
            if name not in known:
                yield world.toml.problem(
                    ("event", index, "where"), f"there are no points {name}", did_you_mean(name, known)
                )


def _clashes(world: World, layout: Layout, trains: list[Standing]) -> Iterator[Diagnostic]:
    for one, other in combinations(trains, 2):
        if where := _shared(one, other):
            text = f"trains {one.keys.number} and {other.keys.number} both stand on or foul {where}"
            hint = ""
            if junction := layout.junctions.get(where):
                hint = f"stand one of them at least {junction.clearance:g} m from {where}"
            yield world.toml.problem(("train", other.index, "start"), text, hint)


def _shared(one: Standing, other: Standing) -> str:
    """A junction that both hold, or a track on which they overlap."""
    junctions = [{p.resource for p in train.stand.passages if not p.section} for train in (one, other)]
    if both := junctions[0] & junctions[1]:
        return min(both)
    ours, theirs = (
        Path(t.stand.passages).stretches(t.stand.front - t.length, t.stand.front) for t in (one, other)
    )
    return next((mine.track for mine, yours in product(ours, theirs) if mine.overlap(yours) > 0), "")
