import json
import subprocess
import sys
import tomllib

import pytest

from railplc.commands.init import Template
from railplc.project.core import FORMAT
from tests.rigs.process import railplc


@pytest.mark.parametrize("template", Template)
def test_each_template_passes_check_and_its_own_tests(tmp_path, template):
    folder = tmp_path / "new"
    assert railplc("init", folder, "--template", template).returncode == 0
    assert tomllib.loads((folder / "railplc.toml").read_text())["format"] == FORMAT
    checked = railplc("check", folder)
    assert (checked.returncode, checked.stderr) == (0, "")
    tested = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=folder, capture_output=True, text=True
    )
    assert tested.returncode == 0, tested.stdout


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "main.ld").write_text("mine")
    assert railplc("init", tmp_path).returncode == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_fleets_key_and_the_users_own_gitignore_are_kept(tmp_path):
    for name in ("fleet.key", ".gitignore"):
        (tmp_path / name).write_text("mine")
    assert railplc("init", tmp_path, "--template", "wayside").returncode == 0
    assert [(tmp_path / name).read_text() for name in ("fleet.key", ".gitignore")] == ["mine", "mine"]


def test_the_schema_describes_durations_as_they_are_written():
    schema = json.loads(railplc("schema").stdout)
    watchdog = schema["properties"]["watchdog"]
    assert (watchdog["type"], watchdog["default"], schema["additionalProperties"]) == (
        "string",
        "500ms",
        False,
    )
    assert "endless" in watchdog["description"]
