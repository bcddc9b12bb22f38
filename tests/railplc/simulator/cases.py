"""Every arrangement of a few units, every single fault in each, and what must be reported for it."""

import itertools
import json
import string
from typing import NamedTuple

from plc.scan.scan import SECOND
from railplc.simulator.formation import Formation
from railplc.simulator.scenario import Event, Train
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation

LIES = [(0.0, 0.0), (48.0, 48.0), (1.25, 0.0), (2.5, 3.75), (20.0, 7.0)]


class Case(NamedTuple):
    event: Event | None
    faults: set
    """Each as (cause, frozenset of places). Empty if the fault has no effect."""


def arrangements(count):
    """Every order and facing. A train is the same from its other end, so it is listed from its lower id."""
    for ids in itertools.permutations(string.ascii_uppercase[:count]):
        for marks in itertools.product(("", "~"), repeat=count):
            if ids[0] < ids[-1] or marks == ("",):
                yield tuple(mark + id for mark, id in zip(marks, ids, strict=True))


def single_faults(units, lies=LIES):
    """For units of two cars."""
    formation = Formation([Train(units=units)])
    [consist] = formation.consists
    cars = [car.id for placed in consist for car in formation.cars_of(placed)]

    def case(cause, *where, named=None, at=None, **more):
        found = {(named or cause, frozenset(at or where))} if named != "" else set()
        return Case(Event(fault=cause, where=where, **more), found)

    yield Case(None, set())
    for end in (consist[0].leading, consist[-1].trailing):
        yield case("end-switch-open", str(end))
        yield case("end-switch-closed", str(end), named="")
    for ends in formation.joints():
        pair = [end.unit for end in ends]
        yield case("coupler-open", *pair)
        yield case("link-down", *pair)
        for end in ends:
            yield case("end-switch-open", str(end), named="")
            yield case("end-switch-closed", str(end), at=pair)
    for placed in consist:
        yield case("line-broken", placed.unit)
    for car in cars:
        yield case("source-dead", car, named=None if car in (cars[0], cars[-1]) else "")
        yield case("detector-dead", car)
        for volts in lies:
            yield case("detector-lying", car, named="detector-dead", volts=volts)


def random_train(random, count):
    ids = [f"U{number:02d}" for number in random.sample(range(100), count)]
    if ids[0] > ids[-1]:
        ids.reverse()
    return tuple(random.choice(("", "~")) * (count > 1) + id for id in ids)


def scenario(units, events=(), *, methods=("voltage",), duration="8s", more=""):
    """Return the text of a scenario of one train without computers."""
    lines = [f'duration = "{duration}"', f"methods = {json.dumps(methods)}", more, "[[train]]"]
    lines += [f"units = {json.dumps(units)}", f"no_computer = {json.dumps([u.lstrip('~') for u in units])}"]
    for event in filter(None, events):
        keys = event.model_dump(mode="json", exclude_unset=True) | {"at": f"{event.at // 1_000_000}ms"}
        lines += ["[[event]]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    return "\n".join(lines)


def simulate(text, seed=0, **options):
    return Simulation(scenario_from_text(text), seed, **options)


def reports(run):
    """Return what the log says of each unit now, as (state, units, faults)."""
    lines = [run.world.journal.last("composition", unit) for unit in run.world.scenario.units]
    return [(line["state"], tuple(line["units"]), set(map(_fault, line["faults"]))) for line in lines]


def check_in_simulator(units, case, methods=("voltage",), seed=0):
    """Raise AssertionError unless every controller reports the train and its fault within 8 s."""
    text = scenario(units, [case.event], methods=methods)
    run = simulate(text, seed)
    wanted = [("degraded" if case.faults else "confirmed", units, case.faults)] * len(units)
    assert run.until(8 * SECOND, lambda: reports(run) == wanted), f"{text}\nseed {seed}: {reports(run)}"
    assert not run.world.journal.breaches, f"{text}\nseed {seed}: {run.world.journal.breaches}"
    return run.time


def check_hostile_run(random, most_units):
    """Raise AssertionError if a random train with two faults on a bad network is ever reported wrongly."""
    units = random_train(random, random.randint(2, most_units))
    faults = [case.event for case in single_faults(units) if case.event]
    ids = [unit.lstrip("~") for unit in units]
    faults += [Event(crash=id) for id in ids] + [Event(fault="network-down", where=id) for id in ids]
    kinds = random.sample(sorted({event.cause or "" for event in faults}), 2)
    events = [random.choice([event for event in faults if (event.cause or "") == kind]) for kind in kinds]
    events = [
        e.model_copy(update={"at": random.choice([0, 0, random.randrange(4 * SECOND)])}) for e in events
    ]
    network = '[network]\nloss = 0.1\nduplicate = 0.1\ncorrupt = 0.05\ndelay = ["1ms", "30ms"]'
    methods = random.choice([("voltage",), ("handshake", "chain", "voltage")])
    text, seed = scenario(units, events, methods=methods, more=network), random.randrange(10**6)
    run = simulate(text, seed)
    assert not (breaches := run.finish()), f"{text}\nseed {seed}: {breaches}"
    return reports(run)


def _fault(fault):
    where = fault["where"] or ()
    return fault["cause"], frozenset([where] if isinstance(where, str) else where)
