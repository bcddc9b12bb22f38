import pytest

from ladder.diagnostics import InputError
from railplc.project.loading import load

SLOW = """PROGRAM p VAR n : INT; END_VAR n := 1; END_PROGRAM
CONFIGURATION c RESOURCE r ON PLC TASK t(INTERVAL := T#25ms, PRIORITY := 0); PROGRAM main WITH t : p;
END_RESOURCE END_CONFIGURATION"""


def project(folder, settings, program=SLOW):
    (folder / "railplc.toml").write_text(settings)
    (folder / "main.st").write_text(program)
    return load([folder])


def test_the_name_and_period_have_natural_defaults(tmp_path):
    loaded = project(tmp_path, 'programs = ["main.st"]')
    assert (loaded.name, loaded.period, loaded.warnings) == (tmp_path.name, 25_000_000, ())
    assert load([tmp_path / "main.st"]).name == "main"


def test_a_period_that_cannot_keep_a_task_is_warned_of(tmp_path):
    (warning,) = project(tmp_path, 'programs = ["main.st"]\nperiod = "10ms"').warnings
    assert (warning.place.line, "every 25ms, which is not a multiple" in warning.message) == (2, True)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ('progams = ["main.st"]', "did you mean programs?"),
        ('programs = ["main.st",\n "gone.st"]', "railplc.toml:2:2"),
        ("format = 2\nnew_key = 1", "install a newer railplc"),
        ('programs = ["main.st", "main.st"]', "listed twice"),
        ('period = "1us"', "the shortest period is 0.1ms"),
        ("format = 0", "format: it should be 1"),
        ('programs = ["railplc.toml"]', "this is not a program file"),
    ],
)
def test_mistakes_name_their_place_and_cause(tmp_path, settings, expected):
    with pytest.raises(InputError) as raised:
        project(tmp_path, settings)
    assert expected in str(raised.value)


def test_a_folder_with_no_project_suggests_its_program(tmp_path):
    (tmp_path / "plc.xml").touch()
    with pytest.raises(InputError, match=r"name a program such as .*plc\.xml"):
        load([tmp_path])
