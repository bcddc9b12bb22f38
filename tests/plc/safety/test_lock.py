import pytest

from ladder.diagnostics import InputError
from ladder.types import BOOL, INT
from plc.safety.lock import LockSettings, OutputLock
from plc.scan.controller import Controller
from plc.scan.points import Point
from plc.scan.requests import Call, Caller, Patch, Role, Write
from plc.scan.scan import MILLISECOND as MS
from plc.scan.wiring import Wiring
from railplc.project.loading import load

ONE, OTHER = (Caller("modbus", Role.OPERATOR, f"modbus 127.0.0.1:{port}") for port in (40001, 40002))


class Rig:
    def __init__(self):
        points = [Point("Io.pump", BOOL, output=True), Point("Io.valve", INT, output=True, safe=5)]
        wiring = Wiring("site", 10 * MS, points)
        OutputLock(wiring, LockSettings(id="yard", outputs=("pump", "valve"), timeout="200ms"))
        self.controller, self.now, self.events = Controller(wiring), 0, []

    def __getitem__(self, name):
        return self.controller.cell(name if name.startswith("Io.") else f"Locks.yard.{name}").value

    def scan(self, *requests):
        effects = self.controller.step(self.now, requests=list(enumerate(requests)))
        self.now += 10 * MS
        self.events += effects.events
        return [outcome.reason for _, outcome in effects.answers]

    def wait(self, milliseconds):
        for _ in range(milliseconds // 10):
            self.scan()

    def call(self, caller, command, **arguments):
        """Return why it was refused, or nothing."""
        return self.scan(Call(f"Locks.yard.{command}", arguments, caller))[0]

    def write(self, caller, value):
        return self.scan(Write((Patch("Io.valve", INT.encode(value)),), caller))[0]


@pytest.fixture
def lock():
    rig = Rig()
    assert "initialising" in rig.call(ONE, "Take", token=7, key=424242)
    rig.wait(230)
    assert "take Locks.yard first" in rig.write(ONE, 80)
    assert not rig.call(ONE, "Take", token=7, key=424242)
    assert not rig.write(ONE, 80)
    return rig


def test_the_holder_keeps_its_outputs_with_a_heartbeat(lock):
    for _ in range(10):
        assert not lock.call(ONE, "Renew", token=7)
        lock.wait(180)
    assert (lock["Io.valve"], lock["Token"], lock["Holder"]) == (80, 7, ONE.origin)


def test_another_connection_is_refused_even_with_the_same_token_and_key(lock):
    assert ONE.origin in lock.call(OTHER, "Take", token=7, key=424242)
    assert ONE.origin in lock.call(OTHER, "Renew", token=7)
    assert ONE.origin in lock.write(OTHER, 1)
    assert "key" in lock.call(OTHER, "Free", key=7)
    assert (lock["Io.valve"], lock["Epoch"]) == (80, 1)


def test_the_holder_may_repeat_its_request_but_not_change_it(lock):
    assert not lock.call(ONE, "Take", token=7, key=424242)
    assert lock.call(ONE, "Take", token=8, key=424242)
    assert "not the token" in lock.call(ONE, "Renew", token=8)
    assert (lock["Io.valve"], lock["Epoch"]) == (80, 1)


def test_silence_puts_the_outputs_safe_and_a_hold_off_follows(lock):
    lock.wait(170)
    assert not lock.write(ONE, 81), "a write is no heartbeat"
    assert lock.write(ONE, 82)
    assert (lock["Io.valve"], lock["State"], lock["HolderLost.Active"]) == (5, "initialising", True)
    lock.wait(200)
    assert "initialising" in lock.call(OTHER, "Take", token=9, key=1)
    lock.wait(20)
    assert not lock.call(OTHER, "Take", token=9, key=1)
    assert lock.call(ONE, "Renew", token=7)
    assert (lock["Io.valve"], lock["Epoch"], lock["HolderLost.Active"]) == (5, 2, False)


def test_the_key_frees_it_at_once_and_stays_out_of_the_log(lock):
    free, take = Call("Locks.yard.Free", {"key": 424242}, ONE), {"token": 9, "key": 1}
    assert lock.scan(free, Call("Locks.yard.Take", take, OTHER)) == ["", ""]
    assert (lock["Io.valve"], lock["Holder"], lock["HolderLost.Active"]) == (5, OTHER.origin, False)
    assert not any("424242" in event.message for event in lock.events)


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ('id = "a"\ntimeout = "1s"\nhold_off = "1s"', "hold_off must be at least 1021ms"),
        ('id = "a"\ntimeout = "15ms"', "shorter than two scans"),
        ('id = "a"\noutputs = ["pump"]', "pump, which does not exist"),
        ('id = "a"\nslot = 0\n[[lock]]\nid = "b"\nslot = 0', "both have slot 0"),
        ('id = "a"\n[[lock]]\nid = "a"', "declared twice"),
    ],
)
def test_a_mistake_in_the_project_is_named(tmp_path, tables, complaint):
    (tmp_path / "railplc.toml").write_text(f"[[lock]]\n{tables}\n")
    with pytest.raises(InputError) as raised:
        load([tmp_path])
    assert complaint in raised.value.diagnostics[0].message
