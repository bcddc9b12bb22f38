import json

from typer.testing import CliRunner

from railplc.bundled import EXAMPLES
from railplc.cli import build
from railplc.simulator.composition import judge
from tests.rigs.process import railplc

SCENARIOS = EXAMPLES / "scenarios"


def final_compositions(log):
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    assert [line["t"] for line in lines] == sorted(line["t"] for line in lines)
    compositions = [line for line in lines if line["kind"] == "composition"]
    return {line["node"]: (line["state"], line["units"], line["faults"]) for line in compositions}


def test_a_reversed_unit_is_confirmed_and_the_seed_reproduces_the_run_in_another_process(tmp_path):
    logs = [tmp_path / "first.jsonl", tmp_path / "second.jsonl"]
    first = invoke(SCENARIOS / "reversed_unit.toml", "--log", logs[0])
    seed = first.stdout.splitlines()[0].split()[-1]
    second = railplc("sim", SCENARIOS / "reversed_unit.toml", "--log", logs[1], "--seed", seed)
    assert (first.exit_code, first.stdout) == (0, second.stdout)
    assert "A, B, C: ends confirmed A ~B C" in first.stdout
    assert logs[0].read_text() == logs[1].read_text()
    assert final_compositions(logs[0]) == dict.fromkeys("ABC", ("confirmed", ["A", "~B", "C"], []))


def invoke(*arguments):
    return CliRunner().invoke(build(["sim"]), ["sim", *map(str, arguments)])


def test_an_open_coupler_is_located_and_the_order_still_found(tmp_path):
    assert invoke(SCENARIOS / "open_coupler.toml", "--log", tmp_path / "log", "--seed", 1).exit_code == 0
    found = "degraded", ["A", "B", "~C"], [{"cause": "coupler-open", "where": ["B", "C"]}]
    assert final_compositions(tmp_path / "log") == dict.fromkeys("ABC", found)


def test_a_broken_rule_exits_1_with_the_command_that_reproduces_it(tmp_path, monkeypatch):
    (file := tmp_path / "lone.toml").write_text(
        'duration = "1s"\n[[train]]\nunits = ["A"]\nno_computer = ["A"]'
    )
    monkeypatch.setattr("plc.safety.composition.finding.Placed.__str__", lambda placed: "Z")
    done = invoke(file, "--seed", 7)
    assert done.exit_code == 1
    assert judge.WRONG_TRAIN in done.output
    assert f"railplc sim {file} --seed 7" in done.output


def test_servers_without_live_are_wrong_usage():
    assert invoke(SCENARIOS / "open_coupler.toml", "--web", "127.0.0.1:0").exit_code == 2
