import os
import pickle
import time
from types import SimpleNamespace

import pytest

from ladder.compiler import compile_program
from ladder.program import Source
from plc.scan.controller import Controller
from plc.scan.requests import Call
from plc.scan.scan import SECOND
from plc.scan.wiring import Wiring
from railplc.runtime import pipes
from railplc.runtime.access import SharedAccess, SharedFieldAccess
from railplc.runtime.cycle import Cycle
from railplc.runtime.exchange import Exchange
from railplc.runtime.recorder import Recorder
from railplc.storage.store import Contents
from tests.rigs.lamp import MAINTAINER, PERIOD, POINTS, Lamp

SILENCE = 1000 * SECOND
PROGRAM = "PROGRAM main VAR RETAIN valve AT %QW0 : INT; n : INT; END_VAR n := n + 1; END_PROGRAM"


class Bench:
    """A cycle that scans when told to. The test stands in for storage, at the far end of its pipe."""

    def __init__(self, near, far):
        self.near, self.far = near, far
        wiring = Wiring("rig", PERIOD, POINTS)
        Lamp(wiring)
        self.program = compile_program([Source("main.st", PROGRAM)], host=wiring.host())
        self.exchange = Exchange(self.build({}, None).description, SILENCE)
        self.access = SharedAccess(self.exchange, None, 0)
        project = SimpleNamespace(period=PERIOD, program=self.program, controller=self.build)
        self.cycle = Cycle(project, Contents(), self.exchange, Recorder(near, 0), {})

    def build(self, records, random):
        wiring = Wiring("rig", PERIOD, POINTS, records)
        self.lamp = Lamp(wiring)
        return Controller(wiring, self.program)

    def scan(self, *letters):
        for content in letters:
            self.cycle.take_letter(self.far, pipes.Letter(0, (0, 0), time.monotonic_ns() + SILENCE, content))
        self.cycle.scan(time.monotonic_ns())

    def __getitem__(self, name):
        return self.access.snapshot().value(self.access.description.tags.find(name))


@pytest.fixture
def bench():
    near, far = pipes.make_pipe()
    with near, far:
        yield (bench := Bench(near, far))
        os.close(bench.exchange.outputs_changed)


def test_a_scan_that_stalled_half_way_does_not_drive_the_outputs_from_its_old_inputs(bench, monkeypatch):
    field, clock = SharedFieldAccess(bench.exchange), time.monotonic_ns
    bench.lamp.sabotage = lambda: monkeypatch.setattr(time, "monotonic_ns", lambda: clock() + SILENCE)
    bench.scan()
    assert field.outputs() is None
    bench.scan()
    assert field.outputs() is not None


def test_a_stop_hands_over_the_records_that_were_waiting_for_their_turn(bench):
    for key in ("first", "second"):
        bench.lamp.scan.records.put(key, 1)
        bench.scan()
    bench.cycle.stop()
    *_, last = pipes.receive(bench.far, 100)
    assert pickle.loads(last.data) == {"first": 1, "second": 1}


def test_a_crash_counts_though_the_power_is_back_before_the_next_scan(bench):
    bench.scan()
    bench.scan(pipes.Power(False), pipes.Power(True))
    assert (bench["Scan.Count"], bench["main.n"]) == (1, 2)


def test_a_dead_server_is_still_an_alarm_after_a_restart(bench):
    bench.scan(pipes.ServiceTrouble("the web process ended"), pipes.Power(False))
    bench.scan(pipes.Power(True))
    assert bench["Scan.ServiceAlarm"]["Active"]


def test_a_forced_output_does_not_come_on_after_a_restart(bench):
    bench.scan(Call("Scan.Force", {"tag": "main.valve", "value": "55"}, MAINTAINER))
    assert bench["Io.valve"] == 55
    bench.scan(pipes.Power(False))
    bench.scan(pipes.Power(True))
    assert bench["Io.valve"] == 7
