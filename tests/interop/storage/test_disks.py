"""A wayside whose state folder is on a real disk that is full or read-only, in a mount namespace."""

import subprocess
from pathlib import Path

import pytest

from plc.scan.requests import Refused
from railplc.runtime.control_socket import Connection
from tests.rigs.process import RunningController, railplc

FAULTS = {
    "full": ("cat /dev/zero > $DISK/filler || true", "rm $DISK/filler"),
    "read-only": ("mount -o bind,ro $DISK $DISK", "umount -l $DISK"),
}


class Disk:
    """A small tmpfs that only the processes started with `prefix` have."""

    def __init__(self, path):
        self.path = path
        script = f"mount -t tmpfs -o size=2m tmpfs {path} && echo && exec cat"
        self._holder = subprocess.Popen(
            ["unshare", "--mount", "sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._holder.stdout.readline(), "these tests need root"
        self.prefix = ["nsenter", "--mount", "--target", str(self._holder.pid)]
        self.from_outside = Path(f"/proc/{self._holder.pid}/root{path}")

    def do(self, script):
        subprocess.run([*self.prefix, "sh", "-ec", f"DISK={self.path}; {script}"], check=True)

    def close(self):
        self._holder.communicate()


class Wayside(RunningController):
    def __init__(self, project, disk):
        super().__init__(project, state=disk.path / "state", prefix=disk.prefix)
        self._disk = disk

    def ask(self, what, **details):
        """Its socket is in the folder if that could be written at the start, or else named after it."""
        inside = self._disk.from_outside / "state"
        with Connection(inside if (inside / "control.sock").exists() else self.state) as connection:
            return connection.ask(what, **details)


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    yield (made := Disk(tmp_path / "disk"))
    made.close()


@pytest.fixture
def project(tmp_path):
    (tmp_path / "line.toml").write_text("[tracks]\nmain = { length = 400 }")
    (tmp_path / "railplc.toml").write_text(
        'name = "station"\n[track]\nlayout = "line.toml"\nwaysides = { station = "rest" }\n'
        '[links]\nkey_file = "fleet.key"\nground = { listen = "127.0.0.1:0" }'
    )
    railplc("key", tmp_path / "fleet.key")
    return tmp_path


@pytest.mark.parametrize("when", ["at the first start", "at a later start", "while it runs"])
@pytest.mark.parametrize("fault", FAULTS)
def test_it_alarms_refuses_scans_on_and_recovers(project, disk, fault, when):
    inject, repair = FAULTS[fault]
    if when == "at a later start":
        with Wayside(project, disk) as wayside:
            wayside.call("Reservation.OpenArea")
    if when != "while it runs":
        disk.do(inject)
    with Wayside(project, disk) as wayside:
        if when == "while it runs":
            disk.do(inject)
        with pytest.raises(Refused, match="cannot write"):
            wayside.call("Reservation.Place", train="1", track="main", at=300, direction="up", length=100)
        wayside.wait_for("Scan.StorageAlarm", lambda alarm: alarm["Active"])
        seen = wayside.read("Scan.Count")
        wayside.wait_for("Scan.Count", lambda count: count > seen + 20)

        disk.do(repair)
        wayside.wait_for("Scan.StorageAlarm", lambda alarm: not alarm["Active"])
        wayside.call("Reservation.main.Block")
        assert wayside.stop() == 0
    with Wayside(project, disk) as wayside:
        assert wayside.read("Reservation.main.Blocked") is True
