"""Seeded random traffic on any layout, as the text of a scenario in which every journey can be completed."""

import json
from random import Random

from plc.track.journey import Journey
from plc.track.layout import Direction, Location
from plc.track.stands import Profile, place
from plc.track.traffic import QUICK, Traffic
from railplc.layouts import read_layout


def finish(work):
    """Run a rationed search to its end."""
    while True:
        try:
            next(work)
        except StopIteration as done:
            return done.value


def random_scenario(file, seed, trains=4, faults=True, waysides="one"):
    """Every fault is mended in the end, so all trains must arrive."""
    random, layout = Random(seed), read_layout(file).layout
    lines = [
        'duration = "36000s"\nperiod = "100ms"',
        f"layout = {json.dumps(str(file))}\nsharing = {json.dumps(random.random() < 0.8)}",
        f'waysides = "{waysides}"',
    ]
    if faults:
        lines.append(
            f"[network]\nloss = {random.choice([0.02, 0.1, 0.25])}\nduplicate = 0.05\ncorrupt = 0.02"
        )
        lines.append(f'delay = ["5ms", "{random.choice([80, 400])}ms"]')
    journeys = _journeys(layout, random, trains, sharing="sharing = true" in lines[1])
    lines += [f'[[train]]\nnumber = "{number}"\n{text}' for number, text in enumerate(journeys, 1)]
    if faults:
        lines += _faults(layout, random, len(journeys))
    return "\n".join(lines) + "\n"


def _journeys(layout, random, count, sharing):
    sections = [section for section in layout.sections.values() if section.high > section.low]
    journeys, stands, texts, taken = [], [], [], []

    def anywhere():
        section = random.choice(sections)
        return Location(section.track, round(random.uniform(section.low, section.high), 1))

    for _ in range(1000):
        profile = Profile(random.choice([40, 100, 200]), sharing=sharing)
        start, direction = anywhere(), random.choice(list(Direction))
        stops = [anywhere() for _ in range(random.choice([1, 1, 1, 2]))]
        try:
            stand = place(layout, start, direction, profile)
        except ValueError:
            continue
        journey, resources = Journey(layout, profile, stops), {p.resource for p in stand.passages}
        clear = all(
            not (both := resources & others)
            or (both <= layout.sections.keys() and at.track == start.track and abs(at.at - start.at) > 430)
            for others, at in taken
        )
        if not (clear and journey.legs(stand)):
            continue
        if finish(Traffic([*journeys, journey], anywhere=True).can_clear((*stands, stand), QUICK)):
            journeys.append(journey)
            stands.append(stand)
            taken.append((resources, start))
            calls = ", ".join(f'{{ track = "{track}", at = {at}, dwell = "5s" }}' for track, at in stops[:-1])
            texts.append(
                f"length = {profile.length}\nspeed = {random.choice([20, 30, 45])}\n"
                f'depart = "{random.choice([0, 0, 20, 60])}s"\nstops = [{calls}]\n'
                f'start = {{ track = "{start.track}", at = {start.at}, direction = "{direction}" }}\n'
                f'goal = {{ track = "{stops[-1].track}", at = {stops[-1].at} }}'
            )
        if len(texts) == count:
            break
    return texts


def _faults(layout, random, trains):
    events = []
    points = sorted(set(layout.junction_of.values()))
    for _ in range(random.randint(4, 12)):
        victim = random.choice([random.choice(sorted(layout.resources)), str(random.randint(1, trains))])
        kind = random.choice(
            ["crash", "crash", "network-down", *["points-stuck", "points-trailed"] * bool(points)]
        )
        if kind == "crash":
            begin, end = f'crash = "{victim}"', f'restart = "{victim}"'
        else:
            where = victim if kind == "network-down" else random.choice(points)
            begin, end = (f'{verb} = "{kind}"\nwhere = "{where}"' for verb in ("fault", "repair"))
        at = random.choice([random.randrange(10_000), random.randrange(150_000)])
        lasts = random.choice([100, 2_000, 15_000, 60_000])
        events += [f'[[event]]\nat = "{at}ms"\n{begin}', f'[[event]]\nat = "{at + lasts}ms"\n{end}']
    return events
