"""Noticing that a neighbouring unit, or its guard, has gone.

However a train is divided, some unit of each part has a neighbour in another part. So it is enough that each
guard watches two others, and tells the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from plc.safety.association.exchange import Exchange
from plc.safety.association.messages import Vigil
from plc.safety.association.pace import Pace
from plc.safety.association.times import Times
from plc.safety.composition.consist import Consist
from plc.safety.composition.report import Coupling
from plc.safety.composition.roster import Roster
from plc.safety.composition.unit import End
from plc.scan.scan import Scan

UNCOUPLED = "has uncoupled"


class Loss(NamedTuple):
    unit: str
    how: str
    since: int
    """When it was last known to be there."""


@dataclass(slots=True)
class _Neighbour:
    end: End
    coupled: bool = False
    """Its coupler has been seen occupied."""
    controller: str = ""
    incarnation: int = 0
    heard: int | None = None
    """None until it is first heard, and once it has been reported lost."""


class Neighbours:
    def __init__(self, scan: Scan, exchange: Exchange, times: Times, roster: Roster) -> None:
        self._scan, self._exchange, self._silence = scan, exchange, times.silence
        self._vigil, self._roster = Vigil(roster.unit.id), roster
        self._inbox = exchange.subscribe(Vigil)
        self._pace, self._search = Pace(scan, times.heartbeat), Pace(scan, times.lease // 2)
        self._watched: dict[str, _Neighbour] = {}
        self.all_heard = True

    def follow(self, consist: Consist) -> Iterator[Loss]:
        """Watch the neighbours in this composition, and keep on while the composition is unknown."""
        names = [unit.id for unit in consist.units]
        position = names.index(self._vigil.unit)
        ahead = End.REAR if consist.units[position].reversed else End.FRONT
        before, self._watched = self._watched, {}
        for place, end in ((position - 1, ahead), (position + 1, ahead.opposite)):
            if 0 <= place < len(names):
                self._watched[names[place]] = before.pop(names[place], _Neighbour(end))
        self.all_heard = all(neighbour.heard is not None for neighbour in self._watched.values())
        for unit, gone in before.items():
            if gone.heard is not None:
                yield Loss(unit, "has left the composition", gone.heard)

    def step(self, moving: bool) -> Iterator[Loss]:
        now = self._scan.now
        for message, vigil in self._inbox.take():
            if neighbour := self._watched.get(vigil.unit):
                if neighbour.heard is not None and message.incarnation != neighbour.incarnation:
                    yield Loss(vigil.unit, "has restarted", neighbour.heard)
                neighbour.controller, neighbour.incarnation = message.source, message.incarnation
                neighbour.heard = now
        for unit, neighbour in list(self._watched.items()):
            coupler = self._roster.coupler(neighbour.end)
            neighbour.coupled |= coupler is Coupling.OCCUPIED
            if neighbour.coupled and coupler is Coupling.FREE:
                del self._watched[unit]
                yield Loss(unit, UNCOUPLED, now if neighbour.heard is None else neighbour.heard)
            elif neighbour.heard is not None and now - neighbour.heard >= self._silence:
                since, neighbour.heard = neighbour.heard, None
                yield Loss(unit, "has fallen silent", since)
        self._show_presence(moving)

    def _show_presence(self, moving: bool) -> None:
        """While moving, lost messages could stop the train, so one is sent in every scan."""
        known = [n.controller for n in self._watched.values() if n.heard is not None]
        self.all_heard = len(known) == len(self._watched)
        if known and self._pace.due(at_once=moving):
            self._exchange.send(self._vigil, *known)
        if not self.all_heard and self._search.due():
            self._exchange.broadcast(self._vigil)
