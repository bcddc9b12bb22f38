from random import Random

import pytest

from railplc.simulator.composition.circuit import Circuit
from railplc.simulator.faults import Faults
from railplc.simulator.formation import Formation
from railplc.simulator.scenario import Event, Train


class Nominal(Random):
    def uniform(self, low, high):
        return 0.0


def solve(units, sources, *events, random=None):
    formation = Formation([Train(units=units)])
    faults = Faults(formation)
    for event in events:
        faults.apply(event)
    return Circuit(formation, faults, random or Nominal()).solve(sources)


def test_nominal_parts_give_steps_of_1_25_volts_whichever_way_a_unit_faces():
    volts = solve(("A", "~B"), ["A1"])
    wanted = {"A1": (5, 3.75), "A2": (2.5, 3.75), "B2": (2.5, 1.25), "B1": (0, 1.25)}
    assert volts == {car: pytest.approx(pair) for car, pair in wanted.items()}


@pytest.mark.parametrize(
    ("sources", "fault", "highs"),
    [
        (["A1"], {"fault": "coupler-open", "where": ("A", "B")}, [48, 48, 0, 0]),
        (["A2"], {"fault": "coupler-open", "where": ("A", "B")}, [1.25, 2.5, 0, 0]),
        (["A1"], {"fault": "end-switch-open", "where": "B.front"}, [48, 48, 48, 48]),
        (["A1"], {"fault": "end-switch-open", "where": "A.front"}, [5, 3.75, 2.5, 1.25]),
        (["A1"], {"fault": "end-switch-closed", "where": "B.rear"}, [2.5, 1.25, 0, 0]),
        (["A1"], {"fault": "line-broken", "where": "B"}, [48, 48, 48, 0]),
        (["A1"], {"fault": "source-dead", "where": "A1"}, [0, 0, 0, 0]),
        (["A1", "B2"], {"fault": "detector-dead", "where": "A1"}, [48, 48, 2.5, 1.25]),
    ],
)
def test_each_fault_reads_as_the_patent_says(sources, fault, highs):
    volts = solve(("A", "~B"), sources, Event(**fault))
    assert [max(volts[car]) for car in ("A1", "A2", "B2", "B1")] == pytest.approx(highs)


def test_the_source_saturates_at_48_volts():
    volts = solve(tuple(f"U{n:02d}" for n in range(22)), ["U001"], random=Random(0))
    assert volts["U001"][0] == pytest.approx(48)
    assert volts["U001"][0] - volts["U001"][1] < 1.12
