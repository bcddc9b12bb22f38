import json
import os
import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from opcua_model.archive import ArchiveError, Place
from plc.scan.events import Event
from plc.scan.tags import Quality
from railplc.history.historian import Historian
from railplc.history.reader import History
from railplc.history.writer import Change, HistoryWriter
from railplc.project.loading import load
from tests.rigs.local import LocalAccess
from tests.rigs.opcua import bench_controller
from tests.rigs.process import railplc, wait_until

FORMATS = Path(__file__).parents[2] / "formats"
ALWAYS = Place(0, 0), Place(2**62, 0)


def historian_of(access, folder):
    return Historian(access, HistoryWriter(folder, 10**6), {"Io.volts"}.__contains__)


def record(access, historian, *messages):
    for message in messages:
        access.controller.scan.log("note", "Scan", message)
    access.scan()
    historian.gather_events()
    historian.write()


def messages(folder):
    return [event.message for event in reversed(History(folder).events())]


@pytest.mark.parametrize("width", [1, 300, 2100, 9000])
def test_the_file_stays_within_its_size_and_nothing_crowds_out_the_audit_log(tmp_path, width):
    size, batch = 10**6, 30_000 // (width + 100)
    with closing(HistoryWriter(tmp_path, size)) as writer:
        writer.append([Event(1, 1, "command", "Scan.Reset", "olga: Scan.Reset() done")], [])
        for first in range(0, 40 * batch, batch):
            times = range(first + 2, first + batch + 2)
            events = [Event(time, time, "alarm", "Scan", "x" * min(width, 900)) for time in times]
            writer.append(events, [Change("Io.text", time, Quality.GOOD, "x" * width) for time in times])

    history = History(tmp_path)
    assert size / 3 < history.path.stat().st_size <= size * 3 / 4 + 100_000
    assert [event.message for event in history.events(kinds=["command"])] == ["olga: Scan.Reset() done"]
    kept = [value.time for value in history.values_between("Io.text", *ALWAYS, 10**6)]
    assert kept == list(range(kept[0], times[-1] + 1))
    assert kept[0] > 2


def test_events_are_paged_newest_first(tmp_path):
    assert History(tmp_path).events() == []
    with closing(HistoryWriter(tmp_path, 10**6)) as writer:
        writer.append(
            [Event(n, 10 * n, "note", "Scan", f"{n}\ud800", details={"n": n}) for n in range(1, 6)], []
        )
    page = History(tmp_path).events(2)
    assert [event.details for event in page] == [{"n": 5}, {"n": 4}]
    assert [event.message for event in History(tmp_path).events(2, before=page[-1].number)] == ["3?", "2?"]
    assert [event.time for event in History(tmp_path).events(start=20, end=40)] == [30, 20]


def test_what_cannot_be_written_waits_and_a_loss_is_recorded(tmp_path, monkeypatch):
    monkeypatch.setattr("railplc.history.historian._MOST_EVENTS", 2)
    access, folder = LocalAccess(bench_controller()), tmp_path / "not yet"
    historian = historian_of(access, folder)
    record(access, historian, "a", "b", "c")
    assert "No such file" in historian.failure

    folder.mkdir()
    record(access, historian, "d")
    historian.writer.close()
    loss, *kept = messages(folder)
    assert (loss.startswith("1 entries were lost: cannot write"), kept) == (True, ["b", "c", "d"])


def test_a_damaged_file_is_set_aside_and_a_newer_one_is_left_alone(tmp_path):
    access, path = LocalAccess(bench_controller()), History(tmp_path).path
    path.write_bytes(b"not a database" * 100)
    historian = historian_of(access, tmp_path)
    record(access, historian, "a")
    record(access, historian, "b")
    historian.writer.close()
    assert messages(tmp_path) == ["a", "b"]
    assert (tmp_path / "damaged-history.sqlite").read_bytes().startswith(b"not a database")

    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    record(access, historian, "c")
    assert ("newer railplc" in historian.failure, path.read_bytes()) == (True, before)
    with pytest.raises(ArchiveError, match="newer railplc"):
        History(tmp_path).events()


def test_format_1_opens(tmp_path):
    shutil.copy(FORMATS / "history-1.sqlite", tmp_path / "history.sqlite")
    with closing(HistoryWriter(tmp_path, 10**6)) as writer:
        writer.append([Event(1, 2**61, "note", "Scan", "later")], [])
    assert messages(tmp_path) == ["olga: Scan.Reset() done", "later"]
    values = History(tmp_path).values_between("Io.volts", *ALWAYS, 10)
    assert [(value.quality, value.value) for value in values] == [("good", 1.25), ("stale", None)]


def test_it_is_kept_with_no_server_once_each_and_across_restarts(tmp_path, run):
    (tmp_path / "main.st").write_text("PROGRAM main VAR level : INT := 3; END_VAR END_PROGRAM")
    (tmp_path / "railplc.toml").write_text('programs = ["main.st"]\n[history]\ntags = ["MAIN.l*"]\n')
    controller = run(tmp_path)
    history = History(controller.state)

    def levels():
        return [value.value for value in history.values_between("Program.main.level", *ALWAYS, 100)]

    controller.call("Scan.Force", tag="main.level", value="4")
    wait_until(lambda: 4 in levels() and history.events(kinds=["command"]))
    storage = controller.children()["storage"]
    os.kill(storage, signal.SIGKILL)
    wait_until(lambda: any("cleared" in event.message for event in history.events()))
    with pytest.raises(Exception, match="no tag"):
        controller.call("Scan.Unforce", tag="x\n2030-01-01 forged")
    assert controller.stop() == 0

    assert levels()[-2:] == [4, None]
    assert len(railplc("audit", "--state", controller.state).stdout.splitlines()) == 2
    entries = map(json.loads, railplc("audit", "--state", controller.state, "--json").stdout.splitlines())
    assert [(e["source"], e["details"]["accepted"]) for e in entries] == [
        ("Scan.Force", True),
        ("Scan.Unforce", False),
    ]


@pytest.mark.parametrize("programs", ["", 'programs = ["main.st"]'])
def test_a_chosen_name_that_fits_no_tag_is_warned_of(tmp_path, programs):
    (tmp_path / "main.st").write_text("PROGRAM main VAR level : INT; END_VAR END_PROGRAM")
    (tmp_path / "railplc.toml").write_text(f'{programs}\n[history]\ntags = ["scan.*", "Scan.Cuont"]\n')
    (warning,) = load([tmp_path]).warnings
    assert (warning.place.line, warning.hint) == (3, "did you mean Scan.Count?")


def test_refusals_cannot_push_what_was_done_out_of_the_audit_log(tmp_path):
    done = Event(1, 1, "command", "Scan.Reset", "olga: Scan.Reset() done", details={"accepted": True})
    refused = Event(2, 2, "command", "Login", "x: Login refused", details={"accepted": False})
    with closing(HistoryWriter(tmp_path, 10**6)) as writer:
        writer.append([done, *[refused] * 3000], [])
    kept = History(tmp_path).events(10**6)
    assert (kept[-1].message, 100 < len(kept) < 1000) == (done.message, True)


def test_an_abrupt_end_leaves_a_gap_from_the_last_sign_of_life(tmp_path):
    for start, life in ((10, 50), (90, 95)):
        with closing(HistoryWriter(tmp_path, 10**6)) as writer:
            writer.append([], [Change("Io.volts", start * 10**9, Quality.GOOD, 1.5)])
            writer.append([], [Change("Io.volts", (start + 1) * 10**9, Quality.GOOD, 2.5)])
        os.utime(writer.path, (life, life))
    values = History(tmp_path).values_between("Io.volts", *ALWAYS, 10)
    expected = [(10, 1.5), (11, 2.5), (50, None), (90, 1.5), (91, 2.5)]
    assert [(value.time // 10**9, value.value) for value in values] == expected


def test_a_history_that_cannot_be_written_is_an_alarm_until_it_can(tmp_path, run):
    (tmp_path / "main.st").write_text("PROGRAM main VAR level : INT; END_VAR END_PROGRAM")
    (in_the_way := History(tmp_path / "state").path).mkdir(parents=True)
    controller = run(tmp_path / "main.st", state=tmp_path / "state")
    controller.wait_for("Scan.StorageAlarm", lambda alarm: alarm["Active"] and "history" in alarm["Message"])
    in_the_way.rmdir()
    controller.wait_for("Scan.StorageAlarm", lambda alarm: not alarm["Active"])
    wait_until(lambda: any("cleared: the history" in message for message in messages(controller.state)))
