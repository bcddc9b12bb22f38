"""Noticing that a neighbouring unit, or its guard, has gone.

However a train is divided, some unit of each part has a neighbour in another part. So it is enough that each
guard watches two others, and tells the rest.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from plc.messages.pace import Pace
from plc.safety.association.exchange import Exchange
from plc.safety.association.integrity.messages import Vigil
from plc.safety.association.times import Times
from plc.safety.composition.consist import Consist
from plc.safety.composition.report import CouplerReading
from plc.safety.composition.roster import Roster
from plc.safety.composition.unit import End
from plc.scan.scan import Scan


class How(StrEnum):
    UNCOUPLED = "has uncoupled"
    SILENT = "has fallen silent"
    RESTARTED = "has restarted"
    LEFT = "has left the composition"


class Loss(NamedTuple):
    unit: str
    how: How
    since: int
    """When it was last known to be there."""
    still_coupled: bool
    """Our coupler has read occupied all along, so this is no split, even if one is announced."""


@dataclass(slots=True)
class _Neighbour:
    """The composition says that it is there. Its guard is first awaited, then heard, and perhaps lost."""

    unit: str
    end: End
    last_there: int
    still_coupled: bool = True
    heard: bool = False
    lost: bool = False
    controller: str = ""
    incarnation: int = 0
    arrived: int = 0
    """When its last vigil did."""

    def loss(self, how: How) -> Loss:
        return Loss(self.unit, how, self.last_there, self.still_coupled)


class Neighbours:
    def __init__(self, scan: Scan, exchange: Exchange, times: Times, roster: Roster) -> None:
        self._scan, self._exchange, self._silence = scan, exchange, times.silence
        self._vigil, self._roster = Vigil(roster.unit.id), roster
        self._inbox = exchange.subscribe(Vigil)
        self._pace, self._search = Pace(scan, times.heartbeat), Pace(scan, times.lease // 2)
        self._watched: dict[str, _Neighbour] = {}
        self.all_heard = True

    def follow(self, consist: Consist) -> list[Loss]:
        """Watch the neighbours in this composition, and keep on while the composition is unknown."""
        order = consist.order
        position = [placed.id for placed in order].index(self._vigil.unit)
        before, self._watched = self._watched, {}
        for place, end in ((position - 1, order[position].leading), (position + 1, order[position].trailing)):
            if 0 <= place < len(order):
                neighbour = before.pop(unit := order[place].id, None)
                if not (neighbour and neighbour.heard):
                    neighbour = _Neighbour(unit, end, self._scan.now)
                neighbour.end, neighbour.still_coupled = end, True
                self._watched[unit] = neighbour
        self.all_heard = all(neighbour.heard for neighbour in self._watched.values())
        return [gone.loss(How.LEFT) for gone in before.values() if not gone.lost]

    def step(self, moving: bool) -> list[Loss]:
        """Return the neighbours that have just been lost."""
        losses = self._listen()
        for neighbour in list(self._watched.values()):
            coupler = self._roster.coupler(neighbour.end)
            neighbour.still_coupled &= coupler is CouplerReading.OCCUPIED
            if coupler is CouplerReading.FREE:
                if neighbour.lost:  # Only its guard was lost before. The parting is a new loss.
                    neighbour.last_there = self._scan.now
                del self._watched[neighbour.unit]
                losses.append(neighbour.loss(How.UNCOUPLED))
            elif not neighbour.lost and self._is_silent(neighbour):
                neighbour.heard, neighbour.lost = False, True
                losses.append(neighbour.loss(How.SILENT))
        self._keep_vigil(moving)
        return losses

    def _listen(self) -> list[Loss]:
        losses = []
        for message, vigil in self._inbox.take():
            if neighbour := self._watched.get(vigil.unit):
                if neighbour.heard and message.incarnation != neighbour.incarnation:
                    losses.append(neighbour.loss(How.RESTARTED))
                neighbour.controller, neighbour.incarnation = message.source, message.incarnation
                neighbour.heard, neighbour.lost = True, False
                neighbour.last_there, neighbour.arrived = message.sent, self._scan.now
        return losses

    def _is_silent(self, neighbour: _Neighbour) -> bool:
        """A guard keeps vigil only once it knows the composition. Until then the roster speaks for it."""
        if neighbour.heard:
            return self._scan.now - neighbour.arrived >= self._silence
        return neighbour.unit not in self._roster.units

    def _keep_vigil(self, moving: bool) -> None:
        """While moving, lost messages could stop the train, so one is sent in every scan."""
        heard = [neighbour.controller for neighbour in self._watched.values() if neighbour.heard]
        self.all_heard = len(heard) == len(self._watched)
        if heard and self._pace.due(at_once=moving):
            self._exchange.send(self._vigil, *heard)
        if not self.all_heard and self._search.due():
            self._exchange.broadcast(self._vigil)
