"""Each file under programs/ carries its own trace, so adding a language test needs no code.

`//> name: a b c` gives the value written to a variable before each scan, and `//< name: a b c` the
value expected after it. A row that runs out keeps its last value.
"""

import re
import shlex
from pathlib import Path

import pytest

from tests.ladder.rig import Machine

PROGRAMS = sorted(Path(__file__).with_name("programs").glob("*.st"))


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_a_program_gives_its_trace(path):
    text = path.read_text(encoding="utf-8")
    rows = [
        (way, name, shlex.split(values)) for way, name, values in re.findall(r"//([<>]) (\S+): (.*)", text)
    ]
    scans = max(len(values) for _, _, values in rows)
    rows = [(way, name, values + values[-1:] * (scans - len(values))) for way, name, values in rows]
    expected = {name: values for way, name, values in rows if way == "<"}
    machine, seen = Machine(text), {name: [] for name in expected}
    for scan in range(scans):
        for way, name, values in rows:
            if way == ">":
                machine[name] = values[scan]
        machine.scan()
        for name, values in seen.items():
            values.append(machine.shown(name))
    assert expected
    assert seen == expected
