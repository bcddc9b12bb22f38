"""Controllers on the virtual clock: power, storage, clocks and wires."""

import pytest

from ladder.types import BOOL, UDINT
from plc.scan.function import SafetyFunction
from plc.scan.scan import MILLISECOND, SECOND
from railplc.project.part import Part
from railplc.simulator.scenario import Event
from tests.railplc.simulator.cases import scenario, simulate


class Tally(SafetyFunction):
    """Counts its scans durably, and lights a lamp while a button is pressed."""

    def __init__(self, wiring):
        super().__init__(wiring.scope("Tally", "Tally"))
        self.button, self.lamp = self.scope.input("button"), self.scope.output("lamp")
        self.stored = self.scope.tag("Stored", UDINT)
        self.tickets = {}

    def step(self):
        records = self.scan.records
        count = (records.get("count") or 0) + 1
        self.tickets[records.put("count", count)] = count
        self.stored.value = max((n for t, n in self.tickets.items() if records.is_stored(t)), default=0)
        self.lamp.value = bool(self.button.known)


class Tallying(Part):
    def wire(self, assembly):
        Tally(assembly.wiring)


def tallying(seed=0):
    def prepare(world):
        blueprint = world.blueprint("tally")
        blueprint.parts.append(Tallying())
        blueprint.input("button", BOOL).value = True
        blueprint.output("lamp", BOOL)

    run = simulate(scenario(("A",), methods=("chain",)), seed, prepare=prepare)
    run.until(90 * MILLISECOND)
    return run, run.nodes["tally"], run.world.blueprints["tally"].wires


def test_a_crash_keeps_what_was_confirmed_and_perhaps_what_was_not():
    kept = set()
    for seed in range(12):
        run, node, _ = tallying(seed)
        assert node.read("Tally.Stored") == 8
        run.world.apply(Event(crash="tally"))
        kept.add(node.stored["count"])
    assert kept == {8, 9, 10}


def test_outputs_are_safe_while_it_is_down_and_it_restarts_on_another_clock():
    run, node, wires = tallying()
    before = node.controller.scan.now
    assert wires["lamp"].value
    run.world.apply(Event(crash="tally"))
    assert not wires["lamp"].value
    run.world.apply(Event(restart="tally"))
    run.step()
    assert wires["lamp"].value
    assert node.controller.scan.records.get("count") > 8
    assert abs(node.controller.scan.now - before) > SECOND


def test_an_input_that_cannot_be_read_is_not_known():
    run, _, wires = tallying()
    wires["button"].value = None
    run.step()
    assert not wires["lamp"].value


def test_a_paused_controller_holds_its_outputs_only_for_its_silence_and_its_clock_runs_on():
    run, node, wires = tallying()
    before = node.controller.scan.now
    run.world.apply(Event(pause="tally"))
    assert run.until(SECOND, lambda: not wires["lamp"].value)
    assert run.time == 600 * MILLISECOND
    run.world.apply(Event(resume="tally"))
    run.step()
    assert (wires["lamp"].value, node.controller.scan.now - before) == (True, 510 * MILLISECOND)


def test_a_clock_drifts_as_told():
    run, node, _ = tallying()
    before, start = node.controller.scan.now, run.time
    run.world.apply(Event(drift="tally", ppm=5000))
    run.until(SECOND)
    assert (node.controller.scan.now - before) / (run.time - start) == pytest.approx(1.005)


def test_a_function_that_trips_breaks_a_rule():
    run, node, _ = tallying()
    node.controller.functions[-1].tickets = None
    run.step()
    assert [(breach.who, "TypeError" in breach.text) for breach in run.world.journal.breaches] == [
        ("tally", True)
    ]
