"""Composition by identity chain (EP2643198): a list runs from end to end, and each unit signs on.

A list that bypassed a unit has a valid code, so it stands only when every unit heard vouches for it. A unit
vouches when it finds itself in it, and the unit that started it only for as long as it is fresh.
"""

from typing import NamedTuple

from ladder.types import UDINT
from plc.messages.channel import Channel
from plc.messages.pace import Pace
from plc.safety.composition.finding import Cause, Fault, Finding, Order, Placed, is_backwards
from plc.safety.composition.identity_list import IdentityList
from plc.safety.composition.method import LinkMethod
from plc.safety.composition.report import CouplerReading, Topic
from plc.safety.composition.roster import PATIENCE, Roster
from plc.safety.composition.unit import End
from plc.scan.scan import LONG_AGO
from plc.scan.wiring import Wiring

# In ticks.
START_EVERY = 12
REPEAT_EVERY = 3
HOP_ALLOWANCE = 15
"""What each unit adds to the time for which a list is fresh."""


class _Outgoing(NamedTuple):
    channel: Channel
    payload: bytes
    to: str


class Chain(LinkMethod):
    def __init__(self, wiring: Wiring, roster: Roster) -> None:
        super().__init__(wiring, "Chain", "Composition by identity chain", roster)
        general = roster.general
        self._arriving = {id: end.link.subscribe(Topic.LIST) for id, end in roster.ends.items() if end.link}
        self._handed_over = general.subscribe(Topic.LIST) if general else []
        self._published = general.subscribe(Topic.LIST_PUBLISHED) if general else []
        self._bad_codes = self.scope.tag("BadCodes", UDINT, "Lists whose arithmetic code was wrong")
        self._origin: int | None = None
        """The time of the first scan, from which H is counted."""
        self._starting = Pace(self.scan, START_EVERY * roster.tick)
        self._repeating = Pace(self.scan, REPEAT_EVERY * roster.tick)
        self._revision = -1
        self._begin_again()

    def _begin_again(self) -> None:
        self._formation = self.roster.formation
        self._start = self._starting_end()
        self._starting.hurry()
        self._outgoing: _Outgoing | None = None
        self._taken = b""
        """The last list that came in, so that its repeats are not passed on again."""
        self._signed: Placed | None = None
        """Our unit, facing as it did in the last list that passed through."""
        self._order: Order = ()
        """The list that we vouch for."""
        self._digest = 0
        self._newest = LONG_AGO
        """When the newest list that has come back to us was started, if we started it."""
        self._waiting_since: int | None = None
        self.roster.vouch(0)

    def step(self) -> None:
        roster, now = self.roster, self.scan.now
        if self._origin is None:
            self._origin = now
        if roster.formation != self._formation:
            self._begin_again()
        if self._start and self._starting.due():
            self._sign(IdentityList.begin(self._formation, now - self._origin), self._start)
        self._receive()
        if self._outgoing and self._repeating.due():
            # A list that crosses sixty links would seldom arrive if each had only one try.
            channel, payload, to = self._outgoing
            channel.send(Topic.LIST, payload, to)
        if self._start and self._digest and now - self._newest > self._lifetime():
            self._order, self._digest = (), 0
            roster.vouch(0)
        if roster.revision != self._revision or self._waiting_since is not None:
            self._revision = roster.revision
            self.conclude(self._judge())

    def _starting_end(self) -> End | None:
        """Any end may start a list until it hears of an end with a lower id, whose list will stand."""
        roster = self.roster
        first = min(roster.couplings.free_ends, default=None)
        return first.end if first and first.unit == roster.unit.id and first.end in roster.ends else None

    def _receive(self) -> None:
        for end, inbox in self._arriving.items():
            if inbox and (identities := self._open(inbox[-1].payload)):
                self._sign(identities, end)
        if self._handed_over and (identities := self._open(self._handed_over[-1].payload)):
            last = identities.units[-1]
            if last.id == self.roster.unit.id and last.trailing in self.roster.ends:
                self._pass_on(identities)
        for message in self._published:
            if identities := self._verified(message.payload):
                self._consider(identities)

    def _open(self, payload: bytes) -> IdentityList | None:
        """Return a list that is on its way, the first time that it comes."""
        if payload == self._taken or not (identities := self._verified(payload)):
            return None
        self._taken = payload
        return identities

    def _verified(self, payload: bytes) -> IdentityList | None:
        if not (identities := IdentityList.decode(payload)):
            self._bad_codes.value = (self._bad_codes.value + 1) & 0xFFFF_FFFF
        return identities if identities and identities.formation == self._formation else None

    def _sign(self, identities: IdentityList, entry: End) -> None:
        id = self.roster.unit.id
        if not any(unit.id == id for unit in identities.units):
            self._pass_on(identities.with_unit(Placed(id, entry is End.REAR)))

    def _pass_on(self, identities: IdentityList) -> None:
        """Send a list that ends with our unit out of the unit's other end."""
        roster, general = self.roster, self.roster.general
        self._signed = signed = identities.units[-1]
        self._repeating.hurry()
        if (end := roster.ends.get(signed.trailing)) is None:
            # That end of our unit has a controller of its own.
            sibling = roster.units[signed.id].ends.get(signed.trailing)
            if general and sibling:
                self._outgoing = _Outgoing(general, identities.encode(), sibling.controller)
        elif end.report.coupler is CouplerReading.FREE:
            if general and not roster.alone:
                general.send(Topic.LIST_PUBLISHED, identities.encode())
            self._consider(identities)
        elif end.link:
            self._outgoing = _Outgoing(end.link, identities.encode(), "")

    def _consider(self, identities: IdentityList) -> None:
        """Vouch for a published list, if we are in it as we signed."""
        units = identities.units
        if self._start:
            assert self._origin is not None
            started = self._origin + identities.stamp
            if units[0] != self._signed or not 0 <= self.scan.now - started <= self._lifetime():
                return
            self._newest = max(self._newest, started)
        if units != self._order and self._signed in units and not is_backwards(units):
            self._order, self._digest = units, identities.digest
            self.roster.vouch(self._digest)

    def _lifetime(self) -> int:
        return (PATIENCE + HOP_ALLOWANCE * len(self.roster.units)) * self.roster.tick

    def _judge(self) -> Finding | None:
        roster, now = self.roster, self.scan.now
        if faults := roster.faults:
            self._waiting_since = None
            return Finding(self._formation, faults=faults)
        if self._digest and roster.all_vouch_for(self._digest):
            self._waiting_since = None
            return Finding(self._formation, self._order)
        if self._waiting_since is None:
            self._waiting_since = now
        if now - self._waiting_since > self._lifetime():
            text = "no list comes through the whole train in time: check that every unit runs the chain"
            return Finding(self._formation, faults=(Fault(Cause.CHAIN_BROKEN, (), text),))
        # A link that has just been mended leaves the train degraded, not unknown, until a list is through.
        stopped = self.finding and not self.finding.units and self.finding.formation == self._formation
        return self.finding if stopped else None
