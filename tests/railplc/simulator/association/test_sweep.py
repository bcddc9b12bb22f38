import subprocess
import sys

import pytest

from railplc.simulator.association.sweep import Run
from tests.plc.safety.association.rig import Train


@pytest.mark.parametrize("seed", range(10))
def test_no_rule_is_broken_and_every_train_recovers(seed):
    run = Run(seed)
    run.play()
    assert not run.world.journal.breaches


def test_the_command_plays_a_seed_as_any_other_process_does():
    command = [
        sys.executable,
        "-m",
        "railplc.simulator.association.sweep",
        "--first=3",
        "--runs=1",
        "--timeline",
    ]
    shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    timeline = []
    Run(3, timeline.append).play()
    assert (shown[:-2], shown[-1]) == (timeline, "0 of 1 runs broke a rule.")


def test_the_log_has_a_line_for_each_change():
    train = Train("A ~B", bare="B")
    train.driven()
    train.event(crash="A.computer")
    train.wait(10)
    lines = [
        {**line, "t": line["t"] > 0} for line in train.world.journal.lines if line["kind"] != "composition"
    ]
    computer = {"node": "A.computer"}
    assert lines == [
        {"t": False, "kind": "role", **computer, "role": "idle"},
        {"t": False, "kind": "driving", **computer, "modules": []},
        {"t": False, "kind": "emergency", "node": "A", "active": False},
        {"t": False, "kind": "emergency", "node": "B", "active": False},
        {"t": True, "kind": "role", **computer, "role": "master"},
        {"t": True, "kind": "driving", **computer, "modules": ["A", "B"]},
        {"t": True, "kind": "role", **computer, "role": "idle"},
        {"t": True, "kind": "driving", **computer, "modules": []},
    ]
