"""Links between controllers that lose, repeat, corrupt and delay."""

import math
from collections import defaultdict
from random import Random

from plc.messages.layer import GROUND
from plc.scan.scan import Datagram
from railplc.simulator.formation import Formation
from railplc.simulator.scenario import Conditions

Port = tuple[str, str]
"""A station and one of its links. A station's name is also its address."""

COUPLING_LINKS = ("front", "rear")

_TRUNCATED = 0.2
"""The share of corrupted datagrams that are cut short. The rest have one byte changed."""


class Network:
    """Time passes in ticks of one scan period, and nothing arrives in the tick in which it was sent."""

    def __init__(self, conditions: Conditions, period: int, formation: Formation, random: Random) -> None:
        self.conditions = conditions
        self.down: set[str] = set()
        """Stations cut off from every network. Their coupling links still work."""
        self.radio_down: set[str] = set()
        """Stations cut off from the ground network alone."""
        self.partitions: set[tuple[str, str]] = set()
        """Senders and the receivers that they cannot reach."""
        self.cut: set[frozenset[str]] = set()
        """Pairs of units whose coupling link is down."""
        self._period, self._formation, self._random = period, formation, random
        self._members: dict[Port, str | None] = {}
        self._reach: dict[Port, dict[str, str]] = {}
        self._version = -1
        self._tick = 0
        self._due: defaultdict[int, defaultdict[str, list[Datagram]]] = defaultdict(lambda: defaultdict(list))

    def join(self, link: str, station: str, unit: str | None = None) -> None:
        """Put a station on a network. One that is given a unit reaches only those of that unit's train."""
        self._members[station, link] = unit
        self._version = -1

    def tick(self) -> dict[str, list[Datagram]]:
        """Let one period pass, and return what arrives at each station."""
        self._tick += 1
        if self._version != self._formation.version:
            self._lay_links()
        return self._due.pop(self._tick, {})

    def send(self, sender: str, datagram: Datagram) -> None:
        link, payload, peer = datagram
        reach = self._reach.get((sender, link), {})
        if peer:
            reach = {peer: reach[peer]} if peer in reach else {}
        conditions, copy = self.conditions, Datagram(link, payload, sender)
        least, most = conditions.delay
        flawless = not (conditions.loss or conditions.duplicate or conditions.corrupt or most > self._period)
        next_tick = self._due[self._tick + 1]
        hindered = self.down or self.radio_down or self.partitions or self.cut
        for receiver, arrival in reach.items():
            if hindered and self._is_hindered(sender, link, receiver):
                continue
            if arrival != copy.link:
                copy = Datagram(arrival, payload, sender)
            if flawless:
                next_tick[receiver].append(copy)
            else:
                self._mistreat(copy, receiver, least, most)

    def _is_hindered(self, sender: str, link: str, receiver: str) -> bool:
        if (sender, receiver) in self.partitions:
            return True
        if link in COUPLING_LINKS:
            return frozenset((sender, receiver)) in self.cut
        if link == GROUND and (sender in self.radio_down or receiver in self.radio_down):
            return True
        return sender in self.down or receiver in self.down

    def _mistreat(self, datagram: Datagram, receiver: str, least: int, most: int) -> None:
        conditions, chance = self.conditions, self._random.random
        if chance() < conditions.loss:
            return
        for _ in range(2 if chance() < conditions.duplicate else 1):
            copy = self._corrupted(datagram) if chance() < conditions.corrupt else datagram
            ticks = math.ceil((least + chance() * (most - least)) / self._period)
            self._due[self._tick + (ticks or 1)][receiver].append(copy)

    def _corrupted(self, datagram: Datagram) -> Datagram:
        payload, random = bytearray(datagram.payload), self._random
        if payload and random.random() < _TRUNCATED:
            del payload[random.randrange(len(payload)) :]
        elif payload:
            payload[random.randrange(len(payload))] ^= random.randrange(1, 256)
        return datagram._replace(payload=bytes(payload))

    def _lay_links(self) -> None:
        formation = self._formation
        trains = {
            placed.unit: index for index, consist in enumerate(formation.consists) for placed in consist
        }
        segments: defaultdict[tuple[str, int | None], list[str]] = defaultdict(list)
        for (station, link), unit in self._members.items():
            segments[link, None if unit is None else trains[unit]].append(station)
        self._reach = {
            (station, link): {other: link for other in stations if other != station}
            for (link, _), stations in segments.items()
            for station in stations
        }
        for one, other in formation.joints():
            self._reach[one] = {other.unit: other.side}
            self._reach[other] = {one.unit: one.side}
        self._version = formation.version
