from random import Random

import pytest

from plc.safety.composition.voltage.single_round import order_cars
from plc.safety.composition.voltage.staircase import MAX_LINE_CARS, Reading

OPEN, NOTHING = Reading(48.03, 48.09), Reading(0.03, 0.01)


def staircase(count, random, source=None):
    """Return the readings in order from the closed end, with every tolerance at random or at its worst."""
    ohms = [25 * random.choice([0.99, 1.01, random.uniform(0.99, 1.01)]) for _ in range(count)]
    couplers = [random.choice([0, 2, random.uniform(0, 2)]) for _ in range(count)]
    amperes = min(0.05 * (source or random.choice([0.97, 1, 1.03])), 48 / (sum(ohms) + sum(couplers)))
    level, readings = 0.0, {}
    for name, resistor, coupler in zip(random.sample(range(1000, 9999), count), ohms, couplers, strict=True):
        low = level + amperes * coupler
        level = low + amperes * resistor
        volts = [round(abs(v + random.uniform(-0.05, 0.05)), 2) for v in (low, level)]
        readings[str(name)] = Reading(*random.sample(volts, 2))
    return readings


def shuffled(readings):
    return dict(sorted(readings.items()))


@pytest.mark.parametrize("count", range(1, MAX_LINE_CARS + 1))
def test_healthy_readings_give_the_order_at_every_length(count):
    for seed in range(10):
        readings = staircase(count, Random(seed))
        assert order_cars(shuffled(readings)) == (tuple(readings), None)


@pytest.mark.parametrize("count", [2, 3, 14, MAX_LINE_CARS])
@pytest.mark.parametrize("reading", [None, OPEN, Reading(17.0, 9.0)])
def test_one_dead_or_lying_detector_is_placed_by_elimination_wherever_it_is(count, reading):
    readings = staircase(count, Random(count))
    for car in readings:
        cars, fault = order_cars(shuffled(readings | {car: reading}))
        assert (cars, fault.cause, fault.where) == (tuple(readings), "detector-dead", (car,))


def test_no_lie_gives_a_wrong_order():
    random, decided = Random(1), 0
    for _ in range(400):
        readings = staircase(random.randint(3, 12), random)
        liar, level = random.choice(list(readings)), random.uniform(0, 18)
        lie = random.choice([NOTHING, Reading(level, level + 1.25), Reading(level, level)])
        cars, _ = order_cars(shuffled(readings | {liar: lie}))
        assert cars in ((), tuple(readings))
        decided += bool(cars)
    assert decided > 200


def test_a_car_missing_from_the_list_is_not_papered_over():
    readings = staircase(9, Random(2))
    for missing in list(readings)[:-1]:
        cars, fault = order_cars({car: reading for car, reading in readings.items() if car != missing})
        assert not cars
        assert "missing from the list" in fault.message


def test_two_unknown_cars_are_named():
    readings = staircase(8, Random(3))
    dead = list(readings)[2:6:3]
    cars, fault = order_cars(readings | dict.fromkeys(dead))
    assert (cars, fault.cause, fault.where) == ((), "detector-dead", tuple(dead))


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ([OPEN, OPEN, NOTHING, NOTHING], "coupler-open"),
        ([OPEN, NOTHING], "coupler-open"),
        ([OPEN, OPEN, None, NOTHING], "coupler-open"),
        ([OPEN] * 4, "end-switch-open"),
        ([OPEN], "end-switch-open"),
        ([NOTHING] * 4, "source-dead"),
        ([NOTHING, None, NOTHING], "source-dead"),
        ([Reading(2.5, 1.25), Reading(0, 1.25), NOTHING, NOTHING], "end-switch-closed"),
        ([Reading(2.5, 1.25), Reading(0, 1.25), NOTHING], "end-switch-closed"),
        ([None, None], "detector-dead"),
    ],
)
def test_readings_that_fix_no_order_name_the_likely_cause(readings, cause):
    cars, fault = order_cars({f"car{number}": reading for number, reading in enumerate(readings)})
    assert (cars, fault.cause) == ((), cause)


def test_a_saturated_source_at_48_volts_is_no_open_circuit():
    readings = staircase(MAX_LINE_CARS, Random(4), source=1.03)
    assert max(reading.high for reading in readings.values()) > 47.9
    assert order_cars(shuffled(readings)).cars == tuple(readings)
