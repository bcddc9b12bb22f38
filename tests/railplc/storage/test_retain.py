import os
import signal
import sqlite3
from contextlib import closing

import pytest

from ladder.compiler import compile_program
from ladder.program import Source
from plc.scan.controller import Controller
from plc.scan.wiring import Wiring
from railplc.storage import retain, store
from tests.rigs.lamp import PERIOD, POINTS, Lamp
from tests.rigs.modbus import Master
from tests.rigs.process import ANY_PORT, is_alive, railplc, wait_until

FIRST = """TYPE Mode : (slow, fast); Wear : STRUCT turns : DINT; END_STRUCT; END_TYPE
PROGRAM main
  VAR RETAIN count, twice : DINT; retyped : INT; mode : Mode; wear : Wear; note : STRING[5]; t : TON; END_VAR
  VAR lost : DINT; END_VAR
  count := count + 1; twice := 2 * count; lost := count;
  retyped := 5; mode := fast; wear.turns := 7; note := 'hello';
  t(IN := TRUE, PT := T#1h);
END_PROGRAM
"""
EDITED = """TYPE Mode : (off, slow, fast); Wear : STRUCT added : INT := 3; turns : DINT; END_STRUCT; END_TYPE
PROGRAM main
  VAR lost : DINT; END_VAR
  VAR RETAIN t : TON; note : STRING[9]; wear : Wear; mode : Mode;
    retyped : REAL := 1.5; TWICE, COUNT : DINT; END_VAR
  t(IN := TRUE, PT := T#1h);
END_PROGRAM
"""


@pytest.fixture
def program(tmp_path):
    (tmp_path / "main.st").write_text(FIRST)
    return tmp_path / "main.st"


def stored_count(state):
    variable = store.read(state).variables.get("main.count")
    return int.from_bytes(variable.data, "little") if variable else 0


def test_retained_variables_outlast_a_kill_and_an_edit(run, program):
    first = run(program)
    wait_until(lambda: stored_count(first.state) >= 100)
    first.signal_all(signal.SIGKILL)
    program.write_text(EDITED)

    second = run(program)
    count = second.read("main.count")
    assert count >= 100
    names = ["twice", "lost", "retyped", "mode", "wear", "note"]
    assert [second.read(f"main.{name}") for name in names] == [
        2 * count,
        0,
        1.5,
        "fast",
        {"added": 3, "turns": 7},
        "hello",
    ]
    assert second.read("main.t.ET") >= count * 10_000_000
    wait_until(lambda: "main.retyped starts from its initial value: it was stored as INT" in second.stderr)


def test_the_last_scan_is_stored_at_an_orderly_stop(run, program, tmp_path):
    (tmp_path / "railplc.toml").write_text('programs = ["main.st"]\nretain_interval = "1h"')
    controller = run(tmp_path)
    controller.wait_for("main.count", lambda count: count > 20)
    seen = controller.read("main.count")
    assert controller.stop() == 0
    assert stored_count(controller.state) >= seen


def test_storing_goes_on_after_the_storage_process_is_killed(run, program):
    controller = run(program)
    os.kill(controller.children()["storage"], signal.SIGKILL)
    controller.wait_for("Scan.ServiceAlarm", lambda alarm: alarm["Message"] and not alarm["Active"])
    seen = controller.read("main.count")
    wait_until(lambda: stored_count(controller.state) > seen)


def test_a_damaged_store_stops_the_start(program, tmp_path):
    (tmp_path / store.FILE_NAME).write_bytes(b"")
    done = railplc("run", program, "--state", tmp_path, "--modbus", "off", "--opcua", "off", "--web", "off")
    assert (done.returncode, done.stdout, "the store is damaged" in done.stderr) == (1, "", True)


def test_a_state_folder_that_cannot_be_written_gives_an_alarm_and_the_scan_goes_on(run, program):
    controller = run(program, state="/proc/railplc-state")
    controller.wait_for(
        "Scan.StorageAlarm", lambda alarm: alarm["Active"] and "cannot write" in alarm["Message"]
    )
    seen = controller.read("main.count")
    controller.wait_for("main.count", lambda count: count > seen)


OUTPUTS = """PROGRAM main
  VAR RETAIN setting AT %QW0 : INT; horn AT %QX0.0 : BOOL; END_VAR
  VAR divisor : INT := 1; x : INT; END_VAR
  x := 1 / divisor;
END_PROGRAM
"""


def test_a_retained_output_is_stored_as_neither_its_safe_value_nor_a_forced_one(run, program):
    program.write_text(OUTPUTS)
    first = run(program, modbus=ANY_PORT)
    first.call("Scan.Force", tag="main.horn", value="1")
    with Master(first.endpoint("modbus")) as master:
        master.write(0, 42)
    first.stop()
    second = run(program)
    assert (second.read("main.setting"), second.read("main.horn")) == (42, False)
    second.call("Scan.Force", tag="main.divisor", value="0")
    second.wait_for("main.setting", 0)
    second.stop()
    assert store.read(second.state).variables["main.setting"].data == b"\x2a\0"


def test_a_safety_functions_output_is_not_restored():
    text = "PROGRAM main VAR RETAIN lamp AT %QX0.0 : BOOL; kept : BOOL; END_VAR ; END_PROGRAM"
    wiring = Wiring("rig", PERIOD, POINTS)
    Lamp(wiring)
    program = compile_program([Source("main.st", text)], host=wiring.host())
    controller = Controller(wiring, program, watchdog=None)
    on = store.Variable("BOOL", b"\1")
    retain.restore(controller, program, store.Contents(variables={"main.lamp": on, "main.kept": on}))
    assert (controller.cell("Io.lamp").value, controller.cell("main.kept").value) == (False, True)


def test_the_last_scan_is_stored_though_the_storage_process_has_just_died(run, program, tmp_path):
    (tmp_path / "railplc.toml").write_text('programs = ["main.st"]\nretain_interval = "1h"')
    controller = run(tmp_path)
    controller.wait_for("main.count", lambda count: count > 20)
    storage = controller.children()["storage"]
    controller.process.send_signal(signal.SIGSTOP)
    os.kill(storage, signal.SIGKILL)
    wait_until(lambda: not is_alive(storage))
    assert controller.stop() == 0
    assert stored_count(controller.state) > 20


def test_the_last_scan_is_stored_though_the_storage_process_dies_at_the_stop(run, program, tmp_path):
    (tmp_path / "railplc.toml").write_text('programs = ["main.st"]\nretain_interval = "1h"')
    controller = run(tmp_path)
    controller.wait_for("main.count", lambda count: count > 20)
    children = controller.children()
    with closing(sqlite3.connect(controller.state / store.FILE_NAME)) as obstacle:
        obstacle.execute("BEGIN IMMEDIATE")  # The last write waits for this until its process is ended.
        controller.process.terminate()
        wait_until(lambda: not is_alive(children["storage"]))
    assert controller.process.wait(60) == 0
    assert stored_count(controller.state) > 20


def test_a_stop_says_so_if_the_last_values_could_not_be_stored(run, program):
    controller = run(program, state="/proc/railplc-state")
    assert controller.stop() == 0
    assert "warning: the last state is not stored: cannot write" in controller.stderr


def test_a_string_comes_back_byte_for_byte_though_it_is_not_text():
    text = "PROGRAM main VAR RETAIN code : STRING[2]; END_VAR ; END_PROGRAM"
    wiring = Wiring("rig", PERIOD)
    program = compile_program([Source("main.st", text)], host=wiring.host())
    controller = Controller(wiring, program, watchdog=None)
    retain.restore(
        controller, program, store.Contents(variables={"main.code": store.Variable("STRING", b"A\xc3")})
    )
    tag = controller.tags.find("main.code")
    assert controller.memory[tag.offset : tag.end] == b"\2\0A\xc3"
