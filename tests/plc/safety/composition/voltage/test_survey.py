"""The survey's reasoning against the plant's circuit, with no clock and no network between them."""

import itertools
from random import Random

import pytest

from plc.safety.composition.finding import Placed
from plc.safety.composition.unit import End
from plc.safety.composition.voltage.evidence import Car, Evidence
from plc.safety.composition.voltage.staircase import Reading
from plc.safety.composition.voltage.survey import survey
from railplc.simulator.composition.circuit import Circuit
from railplc.simulator.faults import Faults
from railplc.simulator.formation import Formation
from railplc.simulator.scenario import Event, Train
from tests.railplc.simulator.cases import LIES, arrangements, random_train, single_faults


class Bench:
    def __init__(self, units, cars=None, seed=0):
        self.formation = Formation([Train(units=units, cars=cars or {})])
        self.faults = Faults(self.formation)
        self.circuit = Circuit(self.formation, self.faults, Random(seed))
        self.sources = []

    def survey(self, *events, unheard=(), crossed="", witness=None):
        """Return the order as text, and the faults."""
        for event in filter(None, events):
            self.faults.apply(event)
        [consist] = self.formation.consists
        neighbours = set(itertools.pairwise(consist))
        units = {
            unit: tuple(Car(car.id, unit, End(car.towards)) for car in cars)
            for unit, cars in sorted(self.formation.cars.items())
            if unit not in unheard
        }
        evidence = Evidence(units, Placed(*consist[0]), Placed(*consist[-1]))
        steps, self.sources = survey(evidence, witness or (lambda *pair: pair in neighbours)), []
        try:
            while True:
                if source := next(steps):
                    self.sources.append(source)
                    evidence.rounds[source] = self._measure(source, evidence.cars, crossed)
        except StopIteration as end:
            order, faults = end.value
        for event in filter(None, events):
            self.faults.apply(Event(repair=event.fault, where=event.where))
        return tuple(map(str, order)), {(fault.cause, frozenset(fault.where)) for fault in faults}

    def _measure(self, source, cars, crossed):
        volts = self.circuit.solve([source])
        readings = {car: self.circuit.detect(car, volts[car]) for car in cars}
        return {car: r and Reading(*r[:: -1 if car == crossed else 1]) for car, r in readings.items()}


def line_faults(units, lies=LIES):
    return [case for case in single_faults(units, lies) if not case.event or case.event.fault != "link-down"]


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_every_single_fault_of_every_arrangement_is_survived_and_located(count):
    for seed, units in enumerate(arrangements(count)):
        bench = Bench(units, seed=seed)
        for event, faults in line_faults(units, LIES if count < 4 else [LIES[seed % len(LIES)]]):
            assert bench.survey(event) == (units, faults), (units, event)


def test_a_healthy_train_is_measured_from_both_ends_and_nowhere_else():
    bench = Bench(("A", "~C", "B"))
    bench.survey()
    assert bench.sources == ["A1", "B2"]


@pytest.mark.parametrize("seed", range(12))
def test_the_longest_trains_survive_single_faults_though_the_source_saturates(seed):
    random = Random(seed)
    units = random_train(random, random.choice([18, 19]))
    bench = Bench(units, seed=seed)
    for event, faults in [line_faults(units)[0], *random.sample(line_faults(units), 6)]:
        assert bench.survey(event) == (units, faults), (units, event)


def test_a_break_in_a_long_train_is_found_without_trying_every_source():
    units = random_train(Random(0), 19)
    bench = Bench(units)
    for first, second in itertools.pairwise(units):
        bench.survey(Event(fault="coupler-open", where=(first.lstrip("~"), second.lstrip("~"))))
        assert len(bench.sources) <= 14


def test_two_faults_never_give_a_wrong_train():
    outcomes = set()
    for seed in range(40):
        random = Random(seed)
        units = random_train(random, random.randint(2, 7))
        bench, events = Bench(units, seed=seed), [case.event for case in line_faults(units, LIES[2:3])[1:]]
        for _ in range(8):
            pair = random.sample(events, 2)
            order, faults = bench.survey(*pair)
            assert order == units or (not order and faults), (units, pair)
            outcomes.add(bool(order))
    assert outcomes == {True, False}


def test_a_unit_that_is_not_heard_is_never_left_out_whatever_else_is_wrong():
    units = ("A", "B", "~C", "D")
    bench = Bench(units)
    for unheard in "BC":
        for event, _ in line_faults(units):
            assert bench.survey(event, unheard=unheard)[0] == (), (unheard, event)
    assert bench.survey(unheard="B")[1] == {("car-unheard", frozenset())}


def test_units_are_joined_across_a_break_only_with_a_witness():
    order, faults = Bench(("A", "B")).survey(
        Event(fault="coupler-open", where=("A", "B")), witness=lambda *_: False
    )
    assert (order, {cause for cause, _ in faults}) == ((), {"coupler-open", "joint-unproved"})


def test_two_breaks_lose_the_order_but_are_still_located():
    events = Event(fault="coupler-open", where=("A", "B")), Event(fault="line-broken", where="D")
    order, faults = Bench(("A", "~B", "C", "~D")).survey(*events)
    located = {("coupler-open", frozenset("AB")), ("line-broken", frozenset("D"))}
    assert (order, faults) == ((), located | {("readings-undecided", frozenset())})


def test_two_open_end_switches_lose_the_order_but_are_still_located():
    ends = "A.rear", "C.rear"
    order, faults = Bench(("~A", "B", "C")).survey(
        *(Event(fault="end-switch-open", where=end) for end in ends)
    )
    located = {("end-switch-open", frozenset([end])) for end in ends}
    assert (order, faults) == ((), located | {("readings-undecided", frozenset())})


def test_a_dead_source_in_the_middle_is_reported_when_it_is_needed():
    events = Event(fault="coupler-open", where=("B", "C")), Event(fault="source-dead", where="B2")
    order, faults = Bench(("A", "B", "C")).survey(*events)
    assert order == ("A", "B", "C")
    assert faults == {("coupler-open", frozenset("BC")), ("source-dead", frozenset(["B2"]))}


SHAPES = [("rear",), ("front",), ("rear", "front"), ("front", "rear"), ("rear", "rear", "front")]


def faults_of_any_shape(formation):
    [consist] = formation.consists
    yield from (
        Event(fault="end-switch-open", where=str(end)) for end in (consist[0].leading, consist[-1].trailing)
    )
    for ends in formation.joints():
        yield Event(fault="coupler-open", where=[end.unit for end in ends])
        yield Event(fault="end-switch-closed", where=str(ends[0]))
    for cars in formation.cars.values():
        yield from (Event(fault="line-broken", where=car.id) for car in cars[:-1])
        for car in cars:
            yield from (Event(fault=cause, where=car.id) for cause in ("source-dead", "detector-dead"))
            yield from (Event(fault="detector-lying", where=car.id, volts=volts) for volts in LIES[:3])


def test_units_of_one_to_three_cars_with_sources_either_way_are_ordered_or_honestly_not():
    decided = total = 0
    for seed in range(40):
        random = Random(seed)
        units = random_train(random, random.randint(1, 5))
        bench = Bench(units, {unit.lstrip("~"): random.choice(SHAPES) for unit in units}, seed)
        assert bench.survey() == (units, set()), (units, bench.formation.cars)
        for event in faults_of_any_shape(bench.formation):
            order, faults = bench.survey(event)
            assert order == units or (not order and faults), (units, bench.formation.cars, event)
            decided, total = decided + bool(order), total + 1
    assert decided > 0.97 * total


def test_crossed_detector_wires_do_not_turn_a_unit_of_one_car_round():
    bench = Bench(("A", "B", "C"), {"B": ("rear",)})
    assert bench.survey(crossed="B1") == (("A", "B", "C"), {("detector-dead", frozenset(["B1"]))})


def test_a_lone_car_without_a_detector_or_a_source_cannot_be_faced():
    events = Event(fault="detector-dead", where="B1"), Event(fault="source-dead", where="B1")
    order, faults = Bench(("A", "B", "C"), {"B": ("rear",)}).survey(*events)
    assert (order, {cause for cause, _ in faults}) == ((), {"detector-dead", "readings-undecided"})
