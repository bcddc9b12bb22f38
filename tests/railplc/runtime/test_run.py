import os
import signal
import socket

import pytest

from plc.scan.requests import Refused
from tests.rigs.modbus import Master
from tests.rigs.process import ANY_PORT, is_alive, railplc, wait_until

PROGRAM = """PROGRAM main
  VAR n : DINT; divisor : INT := 1; index : INT := 1; spin : BOOL; table : ARRAY [1..2] OF INT; END_VAR
  VAR lamp AT %QX0.0 : BOOL; END_VAR
  lamp := TRUE; n := n + 1;
  table[1] := 10 / divisor;
  table[index] := 1;
  WHILE spin DO n := n + 1; END_WHILE;
END_PROGRAM
"""
OFF = ["--modbus", "off", "--opcua", "off", "--web", "off"]


@pytest.fixture
def program(tmp_path):
    (tmp_path / "main.st").write_text(PROGRAM)
    return tmp_path / "main.st"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_it_runs_until_a_signal_and_leaves_no_process(run, program, number):
    controller = run(program)
    controller.wait_for("main.n", lambda n: n > 5)
    children = controller.children().values()
    controller.signal_all(number)
    assert controller.process.wait(60) == 0, controller.stderr
    assert not any(map(is_alive, children))


def test_each_kind_of_fault_names_its_line_and_puts_the_outputs_safe(run, program):
    controller = run(program)
    for tag, value, line in (("divisor", "0", 5), ("index", "3", 6), ("spin", "TRUE", 7)):
        controller.wait_for("%QX0.0", True)
        controller.call("Scan.Force", tag=f"main.{tag}", value=value)
        assert f"main.st:{line}: " in controller.read("Scan.Fault")
        assert controller.read("%QX0.0") is False
        controller.wait_for("Scan.State", "faulted")
        wait_until(lambda line=line: f"main.st:{line}: " in controller.stderr)
        controller.call("Scan.UnforceAll")
        controller.call("Scan.Reset")


def test_the_children_do_not_outlive_a_killed_parent(run, program):
    controller = run(program, modbus=ANY_PORT)
    children = controller.children()
    os.kill(children["scan"], signal.SIGSTOP)
    controller.process.kill()
    wait_until(lambda: not any(map(is_alive, children.values())))


def test_a_server_that_dies_is_restarted_and_the_scan_goes_on(run, program):
    controller = run(program, modbus=ANY_PORT)
    before = controller.children()
    os.kill(before["modbus"], signal.SIGKILL)
    controller.wait_for(
        "Scan.ServiceAlarm", lambda alarm: "SIGKILL" in alarm["Message"] and not alarm["Active"]
    )
    after = controller.children()
    assert (after["scan"] == before["scan"], after["modbus"] == before["modbus"]) == (True, False)
    with Master(controller.endpoint("modbus")) as master:
        master.write(1024, 7)
        assert list(master.registers(1024, 1)) == [7]


def test_a_stopped_scan_is_shown_as_such_and_skips_what_it_missed(run, program):
    controller = run(program)
    scan = controller.children()["scan"]
    os.kill(scan, signal.SIGSTOP)
    controller.wait_for("Scan.State", "stopped")
    assert controller.quality("main.n") == "stopped"
    with pytest.raises(Refused, match="not running"):
        controller.call("Scan.UnforceAll")
    os.kill(scan, signal.SIGCONT)
    controller.wait_for("Scan.Missed", lambda missed: missed >= 45)


def test_a_killed_scan_is_reported_while_the_servers_stay_up(run, program):
    controller = run(program)
    os.kill(controller.children()["scan"], signal.SIGKILL)
    controller.wait_for("Scan.State", "stopped")
    wait_until(lambda: "the scan process was ended by SIGKILL" in controller.stderr)
    assert controller.stop() == 1


def test_a_taken_port_is_said_plainly(program, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        done = railplc("run", program, "--state", tmp_path / "state", *OFF, "--modbus", address)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"cannot listen on {address}: the port is taken" in done.stderr


def test_two_controllers_cannot_share_a_state_folder(run, program):
    done = railplc("run", program, "--state", run(program).state, *OFF)
    assert (done.returncode, "is running with this state folder" in done.stderr) == (1, True)


def test_systemd_hears_of_readiness_and_of_a_living_scan(run, program, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0railplc-test-{os.getpid()}")
        systemd.settimeout(60)
        run(program, env={"NOTIFY_SOCKET": f"@railplc-test-{os.getpid()}"})
        assert [systemd.recv(100), systemd.recv(100)] == [b"READY=1", b"WATCHDOG=1"]


def test_a_log_on_a_full_disk_does_not_stop_the_controller(run, tmp_path):
    (tmp_path / "idle.st").write_text("PROGRAM main VAR x : INT; END_VAR ; END_PROGRAM")
    controller = run(tmp_path / "idle.st", prefix=["sh", "-c", 'exec "$@" 2>/dev/full', "sh"])
    controller.call("Scan.SetMaintenance", on=True)
    assert controller.stop() == 0


def test_a_command_in_any_script_is_refused_and_the_scan_goes_on(run, program):
    controller = run(program)
    with pytest.raises(Refused, match="there is no command"):
        controller.call("\N{STEAM LOCOMOTIVE}" * 70)
    assert controller.stop() == 0


def test_a_server_that_cannot_be_forked_again_does_not_stop_the_controller(run, program, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\n"
        "def fork(real=os.fork):\n"
        f"    if os.path.exists({str(tmp_path / 'short')!r}):\n"
        "        raise OSError(12, 'Cannot allocate memory')\n"
        "    return real()\n"
        "os.fork = fork\n"
    )
    controller = run(program, modbus=ANY_PORT, env={"PYTHONPATH": str(tmp_path)})
    (tmp_path / "short").touch()
    os.kill(controller.children()["modbus"], signal.SIGKILL)
    wait_until(lambda: "Cannot allocate memory" in controller.stderr)
    (tmp_path / "short").unlink()
    assert "the modbus process cannot be started" in controller.stderr
    controller.wait_for("Scan.ServiceAlarm", lambda alarm: not alarm["Active"])
    assert controller.stop() == 0
