"""Controllers on one link, with the wire between them in the test's hands."""

from random import Random

from plc.messages.counters import Count
from plc.messages.layer import MessageLayer
from plc.scan.controller import Controller
from plc.scan.scan import MILLISECOND, Datagram
from plc.scan.wiring import Wiring

KEY = bytes(range(32))
PERIOD = 10 * MILLISECOND
TOPIC = 40


class Station:
    def __init__(self, name, link="general", key=KEY, seed=0, rate=1.0, address=None):
        random = Random(f"{name} {seed}")
        wiring = Wiring(name, PERIOD, random=random)
        self.channel = MessageLayer(wiring, key, [link]).channels[link]
        self.controller = Controller(wiring)
        self.address, self.link = address or name, link
        self.now, self._stride = random.randrange(10**15), round(PERIOD * rate)
        self._inbox = self.channel.subscribe(TOPIC)
        self.arriving, self.messages = [], []

    @property
    def payloads(self):
        return [message.payload for message in self.messages]

    @property
    def rejects(self):
        counts = self.channel.counts
        return {c: n for c, n in counts.items() if n and c not in (Count.SENT, Count.ACCEPTED, Count.LOST)}

    def send(self, payload, to=""):
        """Return the frame, which goes nowhere unless the test delivers it."""
        self.channel.send(TOPIC, payload, to)
        return self.controller.scan.outbox.pop().payload

    def give(self, *frames, sender="somewhere"):
        self.arriving += [Datagram(self.link, frame, sender) for frame in frames]

    def scan(self):
        self.now += self._stride
        arriving, self.arriving = self.arriving, []
        effects = self.controller.step(self.now, received=arriving)
        assert not any(function.tripped for function in self.controller.functions)
        self.messages += self._inbox
        return effects.datagrams


def run(stations, scans=1):
    """Scan them all, delivering what they send. Return how many datagrams that was."""
    count = 0
    for _ in range(scans):
        for sender, datagrams in [(station, station.scan()) for station in stations]:
            for _, payload, peer in datagrams:
                count += 1
                for station in stations:
                    if station is not sender and peer in ("", station.address):
                        station.give(payload, sender=sender.address)
    return count


def acquainted(one=None, other=None):
    """Return two stations that have exchanged a first message."""
    pair = one, other = one or Station("A"), other or Station("B")
    run(pair, 5)
    other.give(one.send(b"hello"), sender=one.address)
    run(pair, 5)
    assert other.payloads == [b"hello"]
    other.messages.clear()
    return pair
