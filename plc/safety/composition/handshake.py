"""Composition by handshake (EP2679466): learn each neighbour, tell everyone, and walk from end to end.

The ends learn their neighbours (`end.py`) and the roster spreads the reports; here the walk is made.
"""

import re

from plc.messages.pace import Pace
from plc.safety.composition.finding import Cause, Fault, Finding
from plc.safety.composition.method import LinkMethod
from plc.safety.composition.roster import Roster
from plc.scan.wiring import Wiring

ANNOUNCE_EVERY = 200
"""In ticks."""

_END_ID = re.compile(r"([\w.-]{1,24})\.(?:front|rear)", re.ASCII)


class Handshake(LinkMethod):
    def __init__(self, wiring: Wiring, roster: Roster) -> None:
        super().__init__(wiring, "Handshake", "Composition by handshake", roster)
        self._revision = -1
        self._pace = Pace(self.scan, ANNOUNCE_EVERY * roster.tick)

    def step(self) -> None:
        roster, announcing = self.roster, self._pace.due()
        if announcing and roster.general:
            roster.general.announce(" ".join(str(end.id) for end in roster.ends.values()))
        # The others announce as often, and a new announcement may improve a fault's hint.
        if roster.revision != self._revision or (announcing and self.fault_found()):
            self._revision = roster.revision
            self.conclude(self._walk())

    def _walk(self) -> Finding | None:
        roster, couplings = self.roster, self.roster.couplings
        if faults := roster.faults:
            return Finding(roster.formation, faults=tuple(map(self._with_hint, faults)))
        if roster.agreed and not couplings.faults:
            return Finding(roster.formation, couplings.walk(couplings.loose_ends()[0]))
        return None

    def _with_hint(self, fault: Fault) -> Fault:
        """Unprotected ids prove nothing, but one that never follows up points to the wrong fleet key."""
        if fault.cause != Cause.NOBODY_BEHIND or not self.roster.general:
            return fault
        texts = self.roster.general.announcements
        announced = {match[1] for text in texts if (match := _END_ID.match(text))}
        if not (strangers := sorted(announced - self.roster.units.keys())):
            return fault
        hint = f"{', '.join(strangers[:3])} is announced but sends no valid message: check its fleet key"
        return fault._replace(message=f"{fault.message}. {hint}")
