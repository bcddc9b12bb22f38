import shutil

import pytest

from ladder.diagnostics import InputError
from railplc.bundled import EXAMPLES
from railplc.project.association import Association
from railplc.project.loading import load
from railplc.security.fleet_key import create_key
from railplc.testing.plc import Plc

PROJECT = """
programs = ["train.st"]

[[device]]
name = "rack"
tcp = "127.0.0.1:5502"
addressing = "zero-based"
points = [
  { name = "free", table = "discrete", address = 0 },
  { name = "occupied", table = "discrete", address = 1 },
  { name = "still", table = "discrete", address = 2 },
  { name = "loop", table = "coil", address = 0, direction = "output" },
  { name = "release", table = "coil", address = 1, direction = "output" },
  { name = "effort", table = "holding", address = 0, type = "int16", direction = "output" },
]

[unit]
id = "A"
cars = [{ id = "A1" }]
couplers.front = { free = "free", occupied = "occupied" }
couplers.rear = { free = "free", occupied = "occupied" }

[composition]
methods = ["chain"]

[links]
key_file = "fleet.key"
general = { interface = "eth0" }
front = { interface = "eth1" }
rear = { interface = "eth2" }

[association]
inputs = { Load = "REAL" }
outputs = { Effort = "INT" }
computer = { unit = "A" }

[association.guard]
standstill = "still"
emergency_loop = "loop"
brake_release = "release"
points = { Effort = "effort", Load = "" }
"""
PROGRAM = """
PROGRAM train
VAR_EXTERNAL Units_Outputs : ARRAY [1..63] OF UnitOutputs; END_VAR
VAR spare : INT; END_VAR
    Units_Outputs[1].Effort := 40;
END_PROGRAM
"""


def write(folder, old="", new=""):
    assert old in PROJECT + PROGRAM
    (folder / "railplc.toml").write_text(PROJECT.replace(old, new))
    create_key(folder / "fleet.key")
    (folder / "train.st").write_text(PROGRAM.replace(old, new))
    return folder


def test_both_roles_work_in_one_controller_and_check_warns_of_it(tmp_path):
    (warning,) = load([write(tmp_path)]).warnings
    assert "both a guard and a computer" in warning.message
    plc = Plc(tmp_path)
    plc["Io.free"] = True
    plc.run_until("Io.release", within="1s")
    assert (plc["Association.Role"], plc["Io.effort"], plc["Io.loop"]) == ("master", 40, True)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('{ unit = "A" }', '{ unit = "B" }', "belongs to unit A, not to B"),
        (', Load = ""', "", "the signal Load has no point"),
        ('Load = ""', 'Load = "", Efort = ""', "Efort is not a signal"),
        ('Effort = "INT"', 'Effort = "DINT"', "Effort is DINT, and effort is INT"),
        ('brake_release = "release"', 'brake_release = "loop"', "two owners"),
        (
            'address = 1, direction = "output"',
            'address = 1, direction = "output", safe = true',
            "must be off",
        ),
        ("[association]\n", '[association]\nhold = "150ms"\n', "the standby must take over within it"),
        ("spare : INT", "spare : ARRAY [1..30000] OF INT", "the limit is 40,960"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, complaint):
    with pytest.raises(InputError) as raised:
        load([write(tmp_path, old, new)])
    assert any(complaint in problem.message and problem.place.line for problem in raised.value.diagnostics)


def test_a_computer_by_itself_needs_the_general_network(tmp_path):
    (tmp_path / "railplc.toml").write_text('[association]\noutputs = { A = "BOOL" }\ncomputer.unit = "A"')
    with pytest.raises(InputError, match="talk on the general network"):
        load([tmp_path])


def test_the_unit_and_computer_templates_agree_on_their_terms(tmp_path):
    def settings(template):
        folder = shutil.copytree(EXAMPLES / template, tmp_path / template)
        create_key(folder / "fleet.key")
        project = load([folder])
        assert not project.warnings
        return project.part(Association).settings.model_dump(exclude={"guard", "computer"})

    assert settings("train_unit") == settings("train_computer")
