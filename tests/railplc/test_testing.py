import subprocess
import sys
from datetime import timedelta

import pytest

from plc.scan.requests import Refused
from railplc.testing import Plc, PlcFault

PROGRAM = """PROGRAM main
  VAR button AT %IX0.0 : BOOL; lamp AT %QX0.0 : BOOL; delay : TIME := T#1s; t : TON; d : INT := 1; END_VAR
  t(IN := button, PT := delay, Q => lamp);
  d := 1 / d;
END_PROGRAM
"""
FAILING_TEST = """
def test_too_soon(load_plc):
    plc = load_plc("main.st")
    plc.scan(3)
    plc["%IX0.0"] = True
    plc.advance("500ms")
    assert plc["main.lamp"]
"""


@pytest.fixture
def program(tmp_path):
    (tmp_path / "main.st").write_text(PROGRAM)
    return tmp_path / "main.st"


def test_time_passes_exactly(program):
    plc = Plc(program)
    plc["main.delay"], plc["main.button"] = "T#2s", True
    plc.advance(timedelta(seconds=0.5))
    assert (plc.scans, plc["main.t.ET"]) == (50, timedelta(milliseconds=490))
    assert plc.run_until("main.lamp", within="10s") == timedelta(seconds=1.5)
    with pytest.raises(AssertionError, match="not true within 1s"):
        plc.run_until(lambda: not plc["main.lamp"], within="1s")


def test_a_fault_fails_the_test_and_a_refusal_says_why(program):
    plc = Plc(program)
    with pytest.raises(Refused, match="no program fault"):
        plc.call("Scan.Reset")
    plc["main.d"] = 0
    with pytest.raises(PlcFault, match=r"main\.st:4: .* in scan 2"):
        plc.scan()


def test_a_failure_shows_the_recent_trace(program):
    (program.parent / "test_lamp.py").write_text(FAILING_TEST)
    done = subprocess.run(
        [sys.executable, "-m", "pytest"], cwd=program.parent, capture_output=True, text=True
    )
    trace = [line.split() for line in done.stdout.partition("railplc trace")[2].splitlines()[1:5]]
    assert trace == [
        ["scan", "ms", "%IX0.0", "main.lamp"],
        ["1", "0", "0", "0"],
        ["4", "30", "1", "0"],
        ["53", "520", "1", "0"],
    ]
