"""A real wayside, and stand-in trains that say exactly what a test tells them to."""

from random import Random

from ladder.types import BOOL
from plc.messages.layer import MessageLayer
from plc.safety.points import PointMachine, PointMachineSettings
from plc.safety.reservation.messages import Order, Orders, Topic, Views
from plc.safety.reservation.wayside import Wayside
from plc.scan.controller import Controller
from plc.scan.points import Point
from plc.scan.requests import Call, Caller, Role
from plc.scan.scan import SECOND
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring
from railplc.layouts import read_layout
from tests.railplc.simulator.railway.rig import LAYOUTS

KEY = bytes(range(32))
PERIOD = SECOND // 10
WIRES = ("left", "right", "drive_left", "drive_right")


class StandIn:
    """A train's end of the ground link, with nothing behind it."""

    def __init__(self, number, layout, key=KEY, period=PERIOD, resolve=lambda name: name):
        wiring = Wiring(number, period, random=Random(number))
        self.channel = MessageLayer(wiring, key, ["ground"]).channels["ground"]
        self.channel.resolve = resolve
        self._orders = Topic(Orders, self.channel, layout)
        self._views = Topic(Views, self.channel, layout).listen()
        self.controller = Controller(wiring)
        self.views = {}

    def scan(self, now, received, orders=()):
        """Returns the datagrams to send."""
        sent = list(self.controller.step(now, received=received).datagrams)
        for _, (_, views) in self._views:
            self.views |= {view.resource: view for view in views}
        if orders:
            self._orders.send(Orders(now, tuple(orders)), "wayside")
        return sent + self.controller.step(now).datagrams if orders else sent


class Area:
    def __init__(self, layout="loop", stored=None, opened=True):
        self.layout = read_layout(LAYOUTS / f"{layout}.toml").layout
        self.stored, self.now, self.disk_works = dict(stored or {}), 0, True
        self.trains, self.events, self._unstored, self._mail = {}, [], [], {}
        machines = self.layout.junction_of
        points = [Point(f"Io.{m}_{wire}", BOOL, "drive" in wire) for m in machines for wire in WIRES]
        wiring = Wiring("wayside", PERIOD, points, self.stored)
        layer = MessageLayer(wiring, KEY, ["ground"])
        built = {
            m: PointMachine(wiring, PointMachineSettings(id=m, **{w: f"{m}_{w}" for w in WIRES}))
            for m in machines
        }
        self.wayside = Wayside(wiring, layer, self.layout, self.layout.resources, built)
        self.controller = Controller(wiring)
        for machine in machines:
            self.lay(machine, "left")
        self.scan(4)
        if opened and not stored:
            assert self.call("Reservation.OpenArea").accepted

    def lay(self, machine, side):
        for contact in ("left", "right"):
            cell = self.controller.cell(f"Io.{machine}_{contact}")
            cell.value, cell.quality = contact == side, Quality.GOOD

    def read(self, tag):
        return self.controller.cell(tag).value

    def scan(self, count=1, requests=(), orders=None):
        answers = []
        for _ in range(count):
            self.now += PERIOD
            mail, self._mail = self._mail, {}
            effects = self.controller.step(self.now, received=mail.get("wayside", ()), requests=requests)
            self._post("wayside", effects.datagrams)
            for number, train in self.trains.items():
                self._post(number, train.scan(self.now, mail.get(number, ()), (orders or {}).get(number, ())))
            requests, orders = (), None
            answers += effects.answers
            self.events += effects.events
            self._unstored += effects.records
            while self.disk_works and self._unstored:
                ticket, key, value = self._unstored.pop(0)
                self.stored[key] = value
                self.stored = {key: value for key, value in self.stored.items() if value is not None}
                self.controller.scan.records.confirm(ticket)
        return answers

    def call(self, command, **arguments):
        return self.scan(3, [(0, Call(command, arguments, Caller("ann", Role.OPERATOR)))])[0][1]

    def order(self, number, resource, claim=None, version=None, throw=False):
        """Returns the view that answers it, if one comes. The version is the current one unless given."""
        train = self.trains.setdefault(number, None) or StandIn(number, self.layout)
        self.trains[number] = train
        version = self.wayside.resources[resource].table.version if version is None else version
        train.views.clear()
        self.scan(8, orders={number: [Order(resource, claim, version, throw)]})
        return train.views.get(resource)

    def _post(self, sender, datagrams):
        for datagram in datagrams:
            self._mail.setdefault(datagram.peer, []).append(datagram._replace(peer=sender))
