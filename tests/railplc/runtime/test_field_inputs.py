import time

import pytest

from plc.scan.scan import SECOND
from plc.scan.tags import Quality
from railplc.runtime.exchange import Exchange
from railplc.runtime.field_inputs import FieldInputs
from tests.rigs.lamp import Rig

SILENCE = 1000 * SECOND


class Bench:
    def __init__(self):
        self.rig, self.field = Rig(), Rig()
        self.exchange = Exchange(self.rig.controller.description, SILENCE)
        self.inputs = FieldInputs(self.exchange, self.rig.controller, time.monotonic_ns())

    def publish(self, level):
        self.field["Io.level"].value, self.field["Io.level"].quality = level, Quality.GOOD
        self.exchange.publish_inputs(self.field.controller.memory[self.exchange.description.inputs], False)

    def scan(self, after=0):
        now = time.monotonic_ns() + after
        self.rig.controller.step(now, inputs=self.inputs.at(now))
        level = self.rig["Io.level"]
        return level.value, level.quality, self.rig["Scan.FieldAlarm"].value["Active"]


@pytest.fixture
def bench():
    return Bench()


def test_a_field_process_that_never_speaks_has_only_so_long(bench):
    assert bench.scan() == (-1, Quality.WAITING, False)
    assert bench.scan(after=10 * SECOND) == (-1, Quality.STALE, True)


def test_inputs_go_safe_with_its_silence_and_come_back_with_it(bench):
    bench.publish(5)
    assert bench.scan() == bench.scan(after=SILENCE // 2) == (5, Quality.GOOD, False)
    assert bench.scan(after=SILENCE) == (-1, Quality.STALE, True)
    bench.publish(6)
    assert bench.scan() == (6, Quality.GOOD, False)


def test_inputs_that_are_old_when_first_seen_are_never_used(bench):
    bench.publish(5)
    assert bench.scan(after=SILENCE) == (-1, Quality.STALE, True)
    bench.publish(6)
    assert bench.scan(after=SILENCE) == (-1, Quality.STALE, True)
