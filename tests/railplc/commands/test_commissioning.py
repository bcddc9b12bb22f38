import json

import pytest

from plc.scan.requests import Role
from railplc.security.users import UserStore
from tests.rigs.process import railplc

PROGRAM = "PROGRAM main VAR level AT %IW0 : INT; out AT %QW0 : INT; END_VAR out := level * 2; END_PROGRAM"


@pytest.fixture
def project(tmp_path):
    (tmp_path / "main.st").write_text(PROGRAM)
    (tmp_path / "railplc.toml").write_text('name = "rig"\nprograms = ["main.st"]')
    return tmp_path


def test_force_watch_and_status_work_from_the_projects_folder(run, project):
    controller = run(project, state=project / ".railplc")
    assert railplc("force", "%IW0", "-21", cwd=project).returncode == 0
    watched = railplc("watch", "--once", "main.level,main.out", cwd=project).stdout
    assert watched == "Program.main.level = -21 [forced]\nProgram.main.out = -42\n"
    status = railplc("status", project).stdout
    assert status.startswith("rig: running\n")
    assert "forced:\n  Program.main.level = -21 [forced]\n" in status
    assert railplc("unforce", "%IW0", cwd=project).returncode == 0
    assert controller.read("main.out") == 0
    assert railplc("call", "Scan.Force", "tag=%IW0", "value=4", cwd=project).stdout == "done\n"
    assert railplc("maintenance", "on", cwd=project).returncode == 0
    report = json.loads(railplc("status", "--json", cwd=project).stdout)
    assert (report["state"], report["period"], report["maintenance"]) == ("running", 0.01, True)
    assert [(alarm["name"], alarm["active"]) for alarm in report["alarms"]] == [
        ("Scan.MaintenanceAlarm", True)
    ]
    assert [(forced["name"], forced["value"]) for forced in report["forced"]] == [("Program.main.level", 4)]
    assert railplc("unforce", "--all", cwd=project).returncode == 0
    assert controller.read("Scan.Forces") == 0
    refused = railplc("force", "main.level", "high", cwd=project)
    assert (refused.returncode, refused.stderr.startswith("refused: Program.main.level: ")) == (1, True)


def test_once_there_are_users_a_force_needs_a_maintainer(run, project, monkeypatch):
    controller = run(project)
    users = UserStore(controller.state)
    users.add("otto", "correct horse", Role.OPERATOR)
    users.add("mia", "correct horse", Role.MAINTAINER)
    force = ["force", "--state", controller.state, "%IW0", "1"]
    assert "--user" in railplc(*force).stderr
    monkeypatch.setenv("RAILPLC_PASSWORD", "wrong")
    assert "the password is wrong" in railplc(*force, "--user", "mia").stderr
    monkeypatch.setenv("RAILPLC_PASSWORD", "correct horse")
    assert "maintainer role" in railplc(*force, "--user", "otto").stderr
    assert railplc(*force, "--user", "mia").returncode == 0
    controller.stop()
    assert "mia: Login refused" in railplc("audit", "--state", controller.state).stdout


@pytest.mark.parametrize(
    "arguments", [["force", "main.name", "--release"], ["unforce"], ["call", "Scan.Force", "tag=a", "tag=b"]]
)
def test_a_slip_is_wrong_usage_and_never_reaches_the_controller(project, arguments):
    assert railplc(*arguments, cwd=project).returncode == 2


def test_a_user_is_not_added_for_a_misspelt_target(tmp_path):
    done = railplc("user", "add", "mia", "-t", tmp_path / "dors", "--password-stdin", input="correct horse")
    assert (done.returncode, "there is no project or program" in done.stderr) == (1, True)


def test_status_says_when_nothing_runs(project):
    done = railplc("status", project)
    assert (done.returncode, "no controller can be reached" in done.stderr) == (1, True)


def test_bench_reports_every_figure(project):
    figures = json.loads(railplc("bench", project, "--seconds", "1", "--json").stdout)
    assert figures.keys() == {"logic_us", "scan_us", "late_us", "scans", "missed", "realtime"}
    for spread in (figures["scan_us"], figures["late_us"]):
        assert 0 < spread["p50"] <= spread["p99"] <= spread["max"]
    assert figures["logic_us"] > 0
    assert figures["scans"] > 0


def test_the_target_may_come_first_and_a_misspelt_tag_gets_a_suggestion(run, project):
    run(project, state=project / ".railplc")
    assert railplc("force", project, "main.level", "-4").returncode == 0
    assert railplc("watch", project, "main.out", "--once").stdout == "Program.main.out = -8\n"
    assert "did you mean main.level?" in railplc("force", project, "main.levl", "1").stderr
