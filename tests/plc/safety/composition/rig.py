"""Controllers that a test cables as it likes, for the miswirings that no scenario can describe."""

from itertools import pairwise
from random import Random

from ladder.types import BOOL
from plc.messages.layer import MessageLayer
from plc.safety.composition.answer import compose
from plc.safety.composition.roster import OwnUnit, Roster
from plc.safety.composition.unit import UnitSettings
from plc.safety.couplers import Coupler, CouplerSettings
from plc.scan.controller import Controller
from plc.scan.points import Point
from plc.scan.scan import MILLISECOND, Datagram
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring

KEY = bytes(range(32))
PERIOD = 10 * MILLISECOND
ENDS = ("front", "rear")
BOTH = ("handshake", "chain")


class StandIn:
    """Takes the place of the voltage method, and finds whatever the test says."""

    finding = None


class Node:
    def __init__(self, name, methods, random, *, id=None, ends=ENDS, key=KEY, cars=None):
        id = id or name
        points = [Point(f"Io.{end}_{contact}", BOOL) for end in ends for contact in ("free", "occupied")]
        wiring = Wiring(name, PERIOD, points, random=Random(random.random()))
        layer = MessageLayer(wiring, key, ("general", *ends))
        couplers = {
            end: Coupler(wiring, end, CouplerSettings(free=f"{end}_free", occupied=f"{end}_occupied"))
            for end in ends
        }
        cars = cars or [
            {"id": f"{id}1", "length": 20, "mass": 40},
            {"id": f"{id}2", "length": 25, "mass": 35},
        ]
        self.roster = Roster(wiring, [OwnUnit(UnitSettings(id=id, cars=cars, ends=ends), couplers)], layer)
        self.voltage = StandIn()
        self.composition = compose(wiring, self.roster, methods, self.voltage)
        self.controller = Controller(wiring)
        self.origin = random.randrange(10**15)
        self.arriving = []
        for end in ends:
            self.set_contacts(end, free=True, occupied=False)

    def set_contacts(self, end, **contacts):
        for contact, closed in contacts.items():
            cell = self.controller.cell(f"Io.{end}_{contact}")
            cell.value, cell.quality = closed, Quality.GOOD

    def read(self, member):
        return self.controller.cell(f"Composition.{member}").value

    @property
    def answer(self):
        return self.read("State"), " ".join(self.read("Units"))

    @property
    def faults(self):
        return {(fault["Cause"], fault["Where"]) for fault in self.read("Faults")}


class Yard:
    """All its nodes share one general network. A port is written `node.end`."""

    def __init__(self, train="", methods=BOTH):
        self.nodes, self.cables, self.methods = {}, set(), methods
        self.tamper = lambda sender, receiver, datagram: datagram
        self.answers = set()
        """Every answer that any node has given."""
        self._random, self._scans = Random(0), 0
        words = train.split()
        for word in words:
            self.add(word.lstrip("~"))
        for a, b in pairwise(words):
            self.couple(f"{a.lstrip('~')}.{ENDS[a[0] != '~']}", f"{b.lstrip('~')}.{ENDS[b[0] == '~']}")

    def add(self, label, name=None, methods=None, **options):
        self.nodes[label] = Node(name or label, methods or self.methods, self._random, **options)

    def set_contacts(self, port, **contacts):
        label, end = port.split(".")
        self.nodes[label].set_contacts(end, **contacts)

    def couple(self, one, other):
        self.cable(one, other)
        for port in (one, other):
            self.set_contacts(port, free=False, occupied=True)

    def cable(self, one, other):
        self.cables |= {(one, other), (other, one)}

    def cut(self, one, other):
        self.cables -= {(one, other), (other, one)}

    def run(self, seconds):
        for _ in range(round(seconds * 1e9 / PERIOD)):
            self._scans += 1
            sent = [(label, datagram) for label, node in self.nodes.items() for datagram in self._scan(node)]
            for sender, (link, payload, peer) in sent:
                if link == "general":
                    ports = [(label, link) for label in self.nodes if label != sender and peer in ("", label)]
                else:
                    ports = [
                        to.split(".") for source, to in sorted(self.cables) if source == f"{sender}.{link}"
                    ]
                for label, arrival in ports:
                    datagram = self.tamper(sender, label, Datagram(arrival, payload, sender))
                    if datagram and label in self.nodes:
                        self.nodes[label].arriving.append(datagram)
        return self

    @property
    def answer(self):
        """The one answer that all nodes give."""
        (answer,) = {node.answer for node in self.nodes.values()}
        return answer

    @property
    def faults(self):
        return set().union(*(node.faults for node in self.nodes.values()))

    @property
    def accepted(self):
        """Every order that has ever been given as confirmed or degraded."""
        return {units for _, units in self.answers if units}

    def _scan(self, node):
        arriving, node.arriving = node.arriving, []
        revision = node.composition.revision
        effects = node.controller.step(node.origin + self._scans * PERIOD, received=arriving)
        assert not [event.message for event in effects.events if event.source.endswith(".Tripped")]
        if node.composition.revision != revision:
            self.answers.add(node.answer)
        return effects.datagrams
