"""Guards on a train that the railway moves."""

import pytest

from plc.scan.scan import SECOND
from railplc.bundled import EXAMPLES
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation

SCENARIO = """
duration = "1m"
period = "50ms"
methods = ["handshake", "chain"]
layout = "wayside/station.toml"

[[train]]
units = ["A", "~B", "C"]
no_computer = ["C"]
number = "1"
length = 100
start = { track = "west", at = 200, direction = "up" }
goal = { track = "east", at = 1500 }

[[event]]
at = "6s"
"""


@pytest.mark.parametrize(
    ("event", "latched"),
    [
        ('split = ["B", "C"]', {"A", "B", "C"}),
        ('fault = "network-down"\nwhere = "B"', {"A", "B", "C"}),
        ('fault = "network-down"\nwhere = "1"', set()),
        ('crash = "A.computer"', set()),
    ],
)
def test_only_the_loss_of_a_unit_stops_it(event, latched):
    run = Simulation(scenario_from_text(SCENARIO + event, EXAMPLES))
    run.until(6 * SECOND)
    assert run.world.speeds["A"] > 1
    run.until(12 * SECOND)
    assert {line["node"] for line in run.world.journal.lines if line.get("active")} == latched
    assert (any(run.world.speeds.values()), run.world.journal.breaches) == (not latched, [])
