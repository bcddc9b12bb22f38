"""The example wayside as a real process, and a stand-in train on a real socket."""

import shutil
import signal
import socket
import time
from random import Random

from plc.safety.reservation.messages import Order
from plc.safety.reservation.table import Claim
from plc.scan.scan import MILLISECOND, Datagram
from railplc.bundled import EXAMPLES
from railplc.layouts import read_layout
from railplc.security.fleet_key import create_key, read_key
from tests.plc.safety.reservation.rig import StandIn
from tests.rigs.process import PATIENCE, RunningController, free_port, is_alive, wait_until


def make_station(parent):
    """The example, without its program."""
    folder = shutil.copytree(EXAMPLES / "wayside", parent / "station")
    create_key(folder / "fleet.key")
    return edited(
        folder,
        ('programs = ["platform.st"]', 'period = "10ms"'),
        ('"station"\n', '"wayside"\n'),
        ("{ station =", "{ wayside ="),
    )


def edited(folder, *changes):
    text = (folder / "railplc.toml").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "railplc.toml").write_text(text)
    return folder


class Radio:
    """A stand-in train on a real socket."""

    def __init__(self, folder, port):
        layout, key = read_layout(folder / "station.toml").layout, read_key(folder / "fleet.key")
        self.train = StandIn("7", layout, key, period=50 * MILLISECOND)
        self._address = "127.0.0.1", port
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(0.01)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close()

    def exchange(self, order):
        try:
            received = [Datagram("ground", self._socket.recv(65_000), "wayside")]
        except TimeoutError:
            received = []
        for datagram in self.train.scan(time.monotonic_ns(), received, [] if received else [order]):
            self._socket.sendto(datagram.payload, self._address)
        return self.train.views.get(order.resource)

    def until(self, order, condition=lambda view: True):
        self.train.views.clear()
        deadline = time.monotonic() + PATIENCE
        while not ((view := self.exchange(order)) and condition(view)):
            assert time.monotonic() < deadline, view
        return view


def survive_kills(station, kills):
    """Each kill comes just after an acknowledgement, or while the next change is on its way to the disk."""
    port, random, acknowledged = free_port(), Random(1), None
    edited(station, ("5502", str(free_port())), ("24702", str(port)))
    with Radio(station, port) as radio:
        for life in range(kills + 1):
            with RunningController(station, state=station / "state") as wayside:
                if life == 0:
                    wayside.call("Reservation.OpenArea")
                table = radio.until(Order("west")).table
                if acknowledged:
                    assert table.version >= acknowledged.version
                    assert table.bulletin("7").leg == table.version
                claim = Claim((0, 1), leg=table.version + 1)
                order = Order("west", claim, table.version)
                acknowledged = radio.until(order, lambda view, v=table.version: view.table.version > v).table
                for _ in range(random.randrange(3)):
                    view = radio.exchange(Order("west", claim._replace(leg=claim.leg + 1), claim.leg))
                    acknowledged = view.table
                processes = wayside.children().values()
                wayside.signal_all(signal.SIGKILL)
                wayside.process.wait()
                wait_until(lambda processes=processes: not any(map(is_alive, processes)))
                while (view := radio.exchange(Order("west"))).table != acknowledged:
                    acknowledged = view.table
    assert acknowledged.version > kills
