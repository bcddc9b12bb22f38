"""The voltage method across real controllers, in the simulator."""

from pathlib import Path
from random import Random

import pytest

from plc.safety.composition.finding import Fault, Finding, Placed
from plc.safety.composition.unit import CarSettings, End, UnitSettings
from plc.safety.composition.voltage import messages
from plc.safety.composition.voltage.messages import CarReport, Instruction, Report, SurveyResult
from plc.safety.composition.voltage.settings import VoltageSettings
from plc.safety.composition.voltage.staircase import Reading
from plc.scan.scan import MILLISECOND, SECOND
from railplc.simulator.scenario import Event
from railplc.simulator.wires import Wire
from tests.railplc.simulator import cases
from tests.railplc.simulator.cases import reports, scenario, simulate

FIVE = ("A", "~D", "B", "~E", "C")
THREE = ("A", "~B", "C")


def one_of_each_kind(units):
    kinds = {}
    for case in cases.single_faults(units):
        if case.faults:
            kinds.setdefault(case.event.fault, []).append(case)
    return [found[len(found) // 2] for found in kinds.values()]


def states(run):
    return {state for state, _, _ in reports(run)}


def confirmed(units=THREE, **options):
    run = simulate(scenario(units, duration="60s"), **options)
    assert run.until(2 * SECOND, lambda: states(run) == {"confirmed"})
    return run


@pytest.mark.parametrize("case", one_of_each_kind(FIVE), ids=lambda case: case.event.fault)
def test_five_units_with_one_fault_are_ordered_within_eight_seconds(case):
    assert cases.check_in_simulator(FIVE, case) <= 8 * SECOND


@pytest.mark.parametrize("seed", range(4))
def test_two_faults_on_a_hostile_network_never_confirm_a_wrong_train(seed):
    cases.check_hostile_run(Random(seed), 5)


def test_38_cars_are_ordered_and_40_are_refused_by_name():
    units = cases.random_train(Random(0), 19)
    assert reports(confirmed(units))[0] == ("confirmed", units, set())
    run = simulate(scenario(cases.random_train(Random(0), 20)))
    assert run.until(SECOND, lambda: states(run) == {"failed"})
    assert "at most 38 cars" in run.nodes[run.world.scenario.units[0]].read("Composition.Reason")


@pytest.mark.parametrize("delay", [1100, 1300, 1500])
def test_a_fault_that_comes_and_goes_during_surveys_is_never_mistaken_for_another(delay):
    run = confirmed()
    run.until(run.time + delay * MILLISECOND)
    first = len(run.world.journal.lines)
    run.world.apply(Event(fault="coupler-open", where=("B", "C")))
    assert run.until(run.time + 8 * SECOND, lambda: states(run) == {"degraded"})
    run.world.apply(Event(repair="coupler-open", where=("B", "C")))
    assert run.until(run.time + 8 * SECOND, lambda: states(run) == {"confirmed"})
    said = [line for line in run.world.journal.lines[first:] if line["kind"] == "composition"]
    assert [line["faults"] for line in said] == [[{"cause": "coupler-open", "where": ["B", "C"]}]] * 3 + [
        []
    ] * 3


@pytest.mark.parametrize("methods", [("voltage",), ("handshake", "chain", "voltage")])
def test_a_dead_unit_behind_an_open_coupler_is_not_left_out(methods):
    events = [Event(crash="B"), Event(fault="coupler-open", where=("A", "B"))]
    run = simulate(scenario(THREE, events, methods=methods, duration="5s"))
    assert not run.finish()
    assert states(run) == {"failed", "unknown"}


def test_an_end_switch_closed_before_an_unheard_unit_is_no_short_train():
    events = [Event(crash="C"), Event(fault="end-switch-closed", where="B.front")]
    run = simulate(scenario(THREE, events, duration="3s"))
    assert not run.finish()
    assert reports(run)[0][:2] == ("failed", ())


def test_a_source_goes_off_when_its_director_falls_silent():
    run = simulate(scenario(THREE))
    source = run.world.blueprints["C"].wires["car2_source"]
    assert run.until(2 * SECOND, lambda: source.value)
    run.world.apply(Event(partition=("A", "C")))
    assert run.until(run.time + 450 * MILLISECOND, lambda: not source.value)


def test_a_source_that_is_stuck_on_keeps_every_other_off():
    class Stuck(Wire):
        __slots__ = ()
        value = True

    def stick(world):
        world.blueprints["A"].wires["car1_source"].__class__ = Stuck

    run = simulate(scenario(THREE, duration="3s"), prepare=stick)
    assert not run.finish()
    assert reports(run) == [("failed", (), {("source-stuck", frozenset())})] * 3


def test_a_detector_that_never_settles_counts_as_dead():
    run, random = simulate(scenario(("A",))), Random(0)
    flickering = run.world.blueprints["A"].wires["car2_v1"]

    def flicker():
        flickering.value = random.uniform(0, 40)
        return states(run) == {"degraded"}

    assert run.until(8 * SECOND, flicker)
    assert reports(run) == [("degraded", ("A",), {("detector-dead", frozenset(["A2"]))})]


def test_every_controller_shows_the_staircase_and_the_place_of_its_cars():
    read = confirmed().nodes["B"].read
    steps = read("Voltage.Staircase")
    assert [step["Car"] for step in steps] == ["A1", "A2", "B2", "B1", "C1", "C2"]
    heights = [max(step["V1"], step["V2"]) for step in steps]
    assert heights == pytest.approx([7.5, 6.25, 5, 3.75, 2.5, 1.25], abs=0.5)
    assert (read("Voltage.B1.Position"), read("Voltage.B1.Reversed"), read("Voltage.Director")) == (
        4,
        True,
        "A",
    )
    assert read("Voltage.B1.Detector.Healthy")


def test_wiring_that_does_not_fit_the_unit_is_named():
    unit = UnitSettings(id="A", cars=(CarSettings(id="A1"), CarSettings(id="A2")))
    car = {"id": "A3", "v1": "x", "v2": "X", "source": "s", "towards": "rear"}
    problems = dict(VoltageSettings(cars=[car]).problems([unit]))
    assert "no car A3" in problems["cars", 0, "id"]
    assert "two voltages" in problems["cars", 0, "v2"]
    assert "A1, A2" in problems["cars",]


def test_messages_of_the_first_release_are_understood():
    fault = Fault("detector-dead", ("B2",), "look at B2")
    known = [
        Instruction(2**64 - 1, 7, "A1", True),
        Report(5, 7, (CarReport("B1", End.REAR, Reading(2.5, 1.25)), CarReport("B2", End.FRONT, None))),
        SurveyResult(
            Finding(5, (Placed("A"), Placed("B", True)), (fault,)), (("A1", Reading(5.0, 3.75)), ("B2", None))
        ),
    ]
    lines = (Path(__file__).parents[4] / "formats/voltage-messages-1.jsonl").read_bytes().splitlines()
    for message, line in zip(known, lines, strict=True):
        codec = {Instruction: messages.INSTRUCTION, Report: messages.REPORT}.get(
            type(message), messages.RESULT
        )
        assert (codec.decode(line), codec.encode(message), codec.decode(line[:-3])) == (message, line, None)


def test_a_source_that_is_slow_to_show_is_not_found_dead():
    run = simulate(scenario(THREE))
    asked = {}

    class Slow(Wire):
        """Its switch closes four settling times late."""

        __slots__ = ()

        @property
        def value(self):
            if not super().value:
                asked.pop(self, None)
                return False
            return run.time - asked.setdefault(self, run.time) >= 200 * MILLISECOND

    for blueprint in run.world.blueprints.values():
        for name in ("car1_source", "car2_source"):
            blueprint.wires[name].__class__ = Slow
    assert run.until(5 * SECOND, lambda: states(run) != {"unknown"})
    assert states(run) <= {"confirmed", "unknown"}
