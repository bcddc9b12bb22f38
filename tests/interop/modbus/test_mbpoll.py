"""The server against mbpoll."""

import re
import subprocess

import pytest

from tests.rigs.modbus import write_project
from tests.rigs.process import ANY_PORT, wait_until

PROGRAM = """
PROGRAM main
VAR
    button AT %QX0.0 : BOOL; lamp AT %QX1.1 : BOOL; closed AT %IX0.1 : BOOL;
    setting AT %MW0 : INT; doubled AT %QW2 : INT; total AT %MD0 : DINT; ratio AT %MD1 : REAL;
END_VAR
lamp := button;
doubled := 2 * setting;
ratio := DINT_TO_REAL(total) / 8.0;
END_PROGRAM
"""


@pytest.mark.parametrize("mode", ["tcp", "rtu"])
def test_mbpoll_drives_a_controller(mode, run, tmp_path, cable):
    if mode == "tcp":
        controller = run(write_project(tmp_path, "", PROGRAM), modbus=ANY_PORT)
        line = ["-p", str(controller.endpoint("modbus").port), "127.0.0.1"]
    else:
        controller = run(
            write_project(tmp_path, f'[modbus]\nserial = "{cable[0]}"\nparity = "none"', PROGRAM)
        )
        line = ["-P", "none", cable[1]]

    def mbpoll(options, *values):
        """Return the values read, or the complaint."""
        command = ["mbpoll", "-m", mode, "-0", "-1", "-B", "-o", "5", *options.split(), *line, *values]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        return done.stderr if done.returncode else re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)

    wait_until(lambda: mbpoll("-t 3 -r 8200") == ["1"])
    assert mbpoll("-t 0 -r 0", "1") == mbpoll("-t 0 -r 20", "1", "0", "1") == []
    assert mbpoll("-t 0 -r 8 -c 2") == ["0", "1"]
    assert mbpoll("-t 0 -r 20 -c 3") == ["1", "0", "1"]
    assert mbpoll("-t 1 -r 0 -c 2") == ["0", "0"]
    assert mbpoll("-t 4 -r 1024", "21") == mbpoll("-t 4:int -r 2048", "100004") == []
    assert mbpoll("-t 4 -r 0 -c 125")[:4] == ["0", "0", "42", "0"]
    assert mbpoll("-t 4:float -r 2050") == ["12500.5"]
    assert controller.read("main.total") == 100004
    assert "Illegal data address" in mbpoll("-t 4 -r 60000")
    assert "Illegal data address" in mbpoll("-t 4 -r 8191", "1", "2")
    if mode == "rtu":
        assert "timed out" in mbpoll("-a 2 -o 0.2 -t 4 -r 0")
