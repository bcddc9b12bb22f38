import pytest

from tests.rigs.process import railplc

PROGRAM = """PROGRAM Logic
  VAR go AT %IX0.0 : BOOL; gain : REAL; d : INT := 1; t : TON; END_VAR
  VAR grid : ARRAY [1..2, 1..2] OF INT; s : STRING; END_VAR
  t(IN := go, PT := T#20ms); s := 'a,b';
  grid[1, 2] := 6 / d;
END_PROGRAM
"""
TASKS = """PROGRAM Count VAR n : INT; END_VAR n := n + 1; END_PROGRAM
CONFIGURATION c RESOURCE r ON PLC
  TASK a(INTERVAL := T#20ms, PRIORITY := 1); TASK b(INTERVAL := T#30ms, PRIORITY := 0);
  PROGRAM quick WITH a : Count; PROGRAM slow WITH b : Count;
END_RESOURCE END_CONFIGURATION
"""


@pytest.fixture
def trace(tmp_path):
    def run(*arguments, program=PROGRAM, inputs=None):
        (tmp_path / "logic.st").write_text(program)
        if inputs:
            (tmp_path / "in.csv").write_bytes(inputs)
            arguments += ("--inputs", "in.csv")
        return railplc("trace", "logic.st", *arguments, cwd=tmp_path)

    return run


def test_it_prints_the_watched_names_after_each_scan(trace):
    inputs = "Test 1\r\n\r\nSCAN;%ix0.0;logic.gain\r\n2;1;1,5\r\n4;;2\r\n".encode("utf-16")
    done = trace(
        "--scans", 4, "--watch", "LOGIC.t.Q,logic.t.et,logic.grid[1,2],logic.s,logic.gain", inputs=inputs
    )
    header, *rows = done.stdout.splitlines()
    assert header == 'scan,LOGIC.t.Q,logic.t.et,"logic.grid[1,2]",logic.s,logic.gain'
    assert [row.rpartition(",")[0] for row in rows] == [
        '1,0,0,6,"a,b"',
        '2,0,0,6,"a,b"',
        '3,0,10,6,"a,b"',
        '4,1,20,6,"a,b"',
    ]
    assert [float(row.rpartition(",")[2]) for row in rows] == [0, 1.5, 1.5, 2]


def test_the_period_is_the_greatest_common_divisor_unless_given(trace):
    assert trace("--scans", 4, program=TASKS).stdout.split()[1:] == ["1,1,1", "2,1,1", "3,2,1", "4,2,2"]
    assert trace("--scans", 2, "--period", "T#60ms", program=TASKS).stdout.split()[1:] == ["1,1,1", "2,2,2"]


def test_a_fault_exits_1_and_names_the_line(trace):
    done = trace("--scans", 5, "--watch", "logic.d", inputs=b"scan,logic.d\n3,0\n")
    assert (done.returncode, done.stdout.split()) == (1, ["scan,logic.d", "1,1", "2,1"])
    assert "logic.st:5: " in done.stderr


def test_every_mistake_in_the_inputs_is_named(trace):
    done = trace("--scans", 1, inputs=b"scan,logic.d,logic.gian\n0,1,1\n2,70000,1\n")
    assert (done.returncode, done.stdout) == (1, "")
    for expected in ("did you mean Logic.gain?", "in.csv:2", "scans count from 1", "in.csv:3", "32767"):
        assert expected in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["--scans", "1", "--watch", "nothing"], 1), (["--scans", "1", "--period", "10"], 2), ([], 2)],
)
def test_exit_status(trace, arguments, status):
    assert trace(*arguments).returncode == status
