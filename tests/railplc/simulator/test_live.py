"""`railplc sim --live`: real processes, UDP and Modbus."""

import json
import subprocess

import pytest

from plc.scan.controller import Controller
from plc.scan.requests import Call
from plc.scan.wiring import Wiring
from railplc.project.part import Assembly
from railplc.simulator.live import console
from railplc.simulator.node import OPERATOR
from railplc.simulator.scenario import Event
from tests.railplc.simulator.cases import scenario
from tests.rigs.process import COMMAND, PATIENCE, railplc, wait_until


def compositions(log):
    text = log.read_text() if log.exists() else ""
    lines = [json.loads(line) for line in text.split("\n")[:-1]]
    return [line for line in lines if line["kind"] == "composition"]


def test_units_restart_and_couple_and_their_fault_is_located_over_real_sockets(tmp_path):
    events = [
        Event(fault="detector-dead", where="B2"),
        Event(at="200ms", restart="A"),
        Event(at="500ms", couple=("A.rear", "B.rear")),
    ]
    text = scenario(("A",), events, methods=("handshake", "chain", "voltage"), duration="300s")
    (file := tmp_path / "live.toml").write_text(text + '\n[[train]]\nunits = ["B"]\nno_computer = ["B"]')
    log, found = tmp_path / "log", ("degraded", ["A", "~B"], [{"cause": "detector-dead", "where": "B2"}])

    def located():
        last = {line["node"]: (line["state"], line["units"], line["faults"]) for line in compositions(log)}
        return last == {"A": found, "B": found}

    command = [*COMMAND, "sim", file, "--live", "--log", log]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            wait_until(lambda: located() or process.poll() is not None, lambda: compositions(log))
        finally:
            process.terminate()
        output = process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == 0, output
    assert "degraded A ~B: detector-dead" in output


def test_it_ends_with_its_scenario(tmp_path):
    (file := tmp_path / "short.toml").write_text(scenario(("A",), duration="300ms"))
    done = railplc("sim", file, "--live")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "No safety rule was broken.")


def test_events_of_the_virtual_clock_are_refused(tmp_path):
    (file := tmp_path / "pause.toml").write_text(scenario(("A",), [Event(pause="A")]))
    done = railplc("sim", file, "--live")
    assert done.returncode == 1
    assert "pause needs the virtual clock" in done.stderr


@pytest.mark.parametrize(
    ("command", "arguments", "event"),
    [
        ("Fault", {"cause": "coupler_open", "where": "A, B"}, Event(fault="coupler-open", where=("A", "B"))),
        ("Repair", {"cause": "source_dead", "where": "A1"}, Event(repair="source-dead", where="A1")),
        ("Split", {"one": "A", "other": "B"}, Event(split=("A", "B"), announced=True)),
        ("Crash", {"controller": "A.computer"}, Event(crash="A.computer")),
        ("Fault", {"cause": "source_dead", "where": ""}, None),
    ],
)
def test_the_console_turns_commands_into_events(command, arguments, event):
    wiring = Wiring("plant", 10_000_000)
    console.Console().wire(Assembly(wiring, None, ()))
    effects = Controller(wiring).step(0, requests=[(1, Call(f"Plant.{command}", arguments, OPERATOR))])
    assert list(filter(None, map(console.ordered, effects.events))) == [event] * bool(event)
    assert effects.answers[0][1].accepted == bool(event)
