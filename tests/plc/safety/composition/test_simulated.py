"""Timing and endurance, in simulated time."""

import pytest

from plc.scan.scan import MILLISECOND, SECOND
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation
from tests.plc.safety.composition.sweep import NETWORKS, History, scenario

BOTH = ["handshake", "chain"]


def simulate(trains, events=(), **keys):
    text = scenario(trains, events, **{"methods": BOTH, "duration": "100s", **keys})
    return Simulation(scenario_from_text(text), 1)


def answers(run):
    return {(node.read("Composition.State"), node.read("Composition.Units")) for node in run.nodes.values()}


def changes(run, node):
    lines = run.world.journal.lines
    return [
        (line["t"], line["state"]) for line in lines if line["kind"] == "composition" and line["node"] == node
    ]


@pytest.mark.parametrize(("count", "seconds"), [(16, 1), (63, 3)])
def test_a_long_train_is_confirmed_in_time(count, seconds):
    train = tuple(("~" if number % 3 == 1 else "") + f"U{number:02}" for number in range(count))
    run = simulate([train], network=NETWORKS[1])
    assert run.until(seconds * SECOND, lambda: answers(run) == {("confirmed", train)})


@pytest.mark.parametrize(
    ("methods", "state"), [([*BOTH, "voltage"], "degraded"), (["voltage"], "failed")], ids=str
)
def test_past_the_voltage_lines_limit_the_other_methods_still_give_the_order(methods, state):
    train = tuple(f"U{number:02}" for number in range(20))
    run = simulate([train], methods=methods)
    assert run.until(SECOND, lambda: answers(run) == {(state, train if state == "degraded" else ())})
    assert "at most 38 cars, not 40" in run.nodes["U07"].read("Composition.Reason")


def test_a_unit_that_is_starting_is_not_blamed_for_its_network():
    run = simulate([list("ABC")], [{"at": "0s", "crash": "B"}, {"at": "1.5s", "restart": "B"}])
    run.until(2 * SECOND)
    assert "network-down" not in str(run.world.journal.lines)
    assert answers(run) == {("confirmed", tuple("ABC"))}


def test_every_unit_reports_a_split_within_100_ms_and_then_its_own_part():
    run = simulate([list("ABCD")], [{"at": "1s", "split": ["B", "C"]}], network=NETWORKS[1])
    run.until(990 * MILLISECOND)
    assert answers(run) == {("confirmed", tuple("ABCD"))}
    run.until(1100 * MILLISECOND)
    assert answers(run) == {("unknown", ())}
    run.until(2 * SECOND)
    assert answers(run) == {("confirmed", tuple("AB")), ("confirmed", tuple("CD"))}
    assert "failed" not in {state for node in "ABCD" for _, state in changes(run, node)}


@pytest.mark.parametrize("period", ["2ms", "100ms"])
def test_timers_scale_with_the_period(period):
    run = simulate([list("ABC")], period=period)
    run.until(200 * run.world.period)
    assert [state for _, state in changes(run, "A")] == ["unknown", "confirmed"]


def test_stalls_and_drift_do_not_interrupt_a_confirmed_train():
    events = [{"at": "0s", "drift": "A", "ppm": 4000}, {"at": "0s", "drift": "B", "ppm": -4000}]
    for second, unit in enumerate("ABCABCAB", 1):
        events += [{"at": f"{second}s", "pause": unit}, {"at": f"{second}.15s", "resume": unit}]
    run = simulate([list("ABC")], events, network=NETWORKS[1])
    run.until(10 * SECOND)
    assert [state for _, state in changes(run, "C")] == ["unknown", "confirmed"]


def test_a_controller_that_slept_through_a_split_never_reports_the_old_train():
    events = [{"at": "1s", "pause": "A"}, {"at": "1.1s", "split": ["B", "C"]}, {"at": "2s", "resume": "A"}]
    run = simulate([list("ABC")], events)
    run.until(2 * SECOND)
    assert run.nodes["A"].read("Composition.State") == "unknown"
    run.until(3 * SECOND)
    assert answers(run) == {("confirmed", tuple("AB")), ("confirmed", ("C",))}


def test_a_hostile_network_does_not_interrupt_a_confirmed_train():
    run = simulate([list("ABCD")], network=NETWORKS[3])
    run.until(10 * SECOND)
    assert [state for _, state in changes(run, "A")] == ["unknown", "confirmed"]


def test_a_unit_off_the_network_is_named_alone_though_it_leaves_a_gap_in_the_voltages():
    run = simulate([list("ABC")], [{"at": "0s", "fault": "network-down", "where": "B"}], methods=["voltage"])
    run.until(2 * SECOND)
    for unit in "ABC":
        faults = run.nodes[unit].read("Composition.Faults")
        assert [(fault["Cause"], fault["Where"]) for fault in faults] == [("network-down", "B")]
        assert "general network" in run.nodes[unit].read("Composition.Reason")


@pytest.mark.parametrize("seed", range(20))
def test_random_histories(seed):
    assert History(seed).complaints() == []


def test_the_sweep_notices_a_wrong_train_and_a_wrong_ending():
    history = History(0)
    history.truth, history.crashed = [(0, [["X"]])], []
    history._right_endings = lambda train: ("no such state",)
    history._calm = 0
    complaints = " ".join(history.complaints())
    assert " reports " in complaints
    assert "and not no such state" in complaints
