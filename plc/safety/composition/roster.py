"""Which units are heard on the general network, and whether they all see the same train.

Reports arrive at different times, so together they could describe a train that never existed. Each one
therefore carries a fingerprint of all that its sender has heard: the *formation*. If every unit reports the
same formation, each heard all the others while it was itself in its reported state, so those states overlap
in pairs, and therefore all held at one moment.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ladder.types import BOOL, UINT, String
from plc.messages.channel import Message
from plc.messages.layer import GENERAL, MessageLayer
from plc.messages.pace import Pace
from plc.safety.composition import report
from plc.safety.composition.couplings import Couplings
from plc.safety.composition.end import OwnEnd
from plc.safety.composition.finding import Fault
from plc.safety.composition.report import VIEW, CouplerReading, EndId, EndReport, Member, Topic
from plc.safety.composition.unit import LONGEST_ID, MAX_UNITS, End, UnitSettings
from plc.safety.couplers import Coupler
from plc.scan.function import SafetyFunction
from plc.scan.scan import LONG_AGO
from plc.scan.scope import WiringError
from plc.scan.wiring import Wiring

# In ticks.
REPORT_EVERY = (8, 11)
"""At random within these, so that a long train does not speak all in one scan."""
REPEATS = (3, 2)
"""The gaps, last first, at which a change is repeated in case it was lost."""
ASK_AFTER = 15
ASK_EVERY = 2
SUSPECT_AFTER = 20
FORGET_AFTER = 50
PATIENCE = 80
"""How long a formation has to put itself in order. Longer than it takes to forget the units that left."""

_MOST_CONTROLLERS = 2 * MAX_UNITS + 2
_END_ID = String.of(LONGEST_ID + len(".front"))


class OwnUnit(NamedTuple):
    settings: UnitSettings
    couplers: Mapping[str, Coupler]
    """By end."""


@dataclass(slots=True)
class _Heard:
    """A controller's last report."""

    payload: bytes
    member: Member
    formation: int
    vouched: int
    sent: int
    arrived: int


class Roster(SafetyFunction):
    def __init__(self, wiring: Wiring, own: Sequence[OwnUnit], layer: MessageLayer | None = None) -> None:
        scope = wiring.scope("Roster", "Roster", description="The units heard on the general network")
        super().__init__(scope, needs=[layer] if layer else ())
        channels = layer.channels if layer else {}
        self.general = general = channels.get(GENERAL)
        if general and len(own) > 1:
            raise WiringError("a controller on the general network serves one unit", "give each its own")
        self.unit = own[0].settings
        self.tick = layer.tick if layer else self.scan.period
        blank = EndReport(wiring.name, general.incarnation if general else 0)

        def ends_of(unit: UnitSettings, couplers: Mapping[str, Coupler]) -> dict[End, OwnEnd]:
            return {
                end: OwnEnd(
                    self.scan, EndId(unit.id, end), couplers[end], channels.get(end), blank, self.tick
                )
                for end in sorted(unit.ends)
            }

        self._own = [(unit, ends_of(unit, couplers)) for unit, couplers in own]
        _, self.ends = self._own[0]
        self._all_ends = [end for _, ends in self._own for end in ends.values()]
        self._reports = general.subscribe(Topic.REPORT) if general else []
        self._requests = general.subscribe(Topic.REPORT_WANTED) if general else []
        if general:
            report.MEMBER.prepare()

        self.units: Mapping[str, Member] = {}
        self.couplings = Couplings([], ())
        self.formation = 0
        self.agreed = False
        """Whether every unit heard reports this same formation, and none seems to have just died."""
        self.settled = False
        """Whether the formation has lasted so long that what is still wrong with it is a fault."""
        self.revision = 0
        """Rises with every change of the above, or of what any unit vouches for."""
        self._heard: dict[str, _Heard] = {}
        self._duplicates: tuple[str, ...] = ()
        self._suspects: set[str] = set()
        """Controllers that are not forgotten yet, but have gone quiet here and on a coupling link."""
        self._vouched = 0
        self._body = self._payload = b""
        """Our report without and with its view."""
        self._own_changed = self._members_changed = self._views_changed = True
        self._formed = LONG_AGO
        self._reporting, self._checking = Pace(self.scan, 0), Pace(self.scan, ASK_EVERY * self.tick)
        self._repeats: list[int] = []

        self._count = scope.tag("UnitCount", UINT, "How many units are heard, this one included")
        self._agreed = scope.tag("Agreed", BOOL, "Every unit heard sees the same formation")
        self._neighbours = {
            end: scope.tag(f"{end.capitalize()}Neighbour", _END_ID, f"The end heard across the {end} link")
            for end in End
        }

    def coupler(self, end: End) -> CouplerReading:
        """Return the state of one of our own couplers."""
        own = self.ends.get(end)
        return own.report.coupler if own else CouplerReading.UNKNOWN

    @property
    def faults(self) -> tuple[Fault, ...]:
        """What is wrong with the couplings, once it can no longer be a change that is still spreading."""
        return self.couplings.faults if self.settled and not self._suspects else ()

    @property
    def alone(self) -> bool:
        """Whether no other controller is heard."""
        return not self._heard

    def vouch(self, digest: int) -> None:
        """Tell everyone in which of the chain's lists this unit has found itself. Zero is none."""
        if digest != self._vouched:
            self._vouched, self._views_changed = digest, True

    def all_vouch_for(self, digest: int) -> bool:
        return self._vouched == digest and all(heard.vouched == digest for heard in self._heard.values())

    def dissenters(self) -> list[str]:
        """Return the controllers that stand in the way of agreement."""
        others = {name for name, heard in self._heard.items() if heard.formation != self.formation}
        return sorted(others | self._suspects)

    def step(self) -> None:
        now = self.scan.now
        for end in self._all_ends:
            if end.step():
                self._own_changed = self._members_changed = True
        for message in self._reports:
            self._take(message)
        if self.general and self._checking.due():
            self._check()
        if self._members_changed:
            self._gather()
        if not self.settled and now - self._formed >= PATIENCE * self.tick:
            self.settled = self._views_changed = True
        if self._views_changed:
            self._views_changed = False
            self.agreed = self._agreed.value = not self.dissenters()
            self.revision += 1

    def finish(self) -> None:
        if not (general := self.general):
            return
        view = VIEW.pack(self.formation, self._vouched)
        if changed := not self._payload.startswith(view):
            self._payload, self._repeats = view + self._body, list(REPEATS)
        if self._reporting.due(at_once=changed):
            general.send(Topic.REPORT, self._payload)
            gap = self._repeats.pop() if self._repeats else self.scan.random.randint(*REPORT_EVERY)
            self._reporting.interval = gap * self.tick
        else:
            for request in self._requests:
                general.send(Topic.REPORT, self._payload, request.source)

    def _take(self, message: Message) -> None:
        source, payload = message.source, message.payload
        known = self._heard.get(source)
        if known and known.payload == payload:
            known.sent, known.arrived = message.sent, self.scan.now
        elif known or len(self._heard) < _MOST_CONTROLLERS:
            if not (member := report.decode_member(payload[VIEW.size :])):
                return
            formation, vouched = VIEW.unpack_from(payload)
            self._heard[source] = _Heard(payload, member, formation, vouched, message.sent, self.scan.now)
            self._views_changed = True
            if not known or known.payload[VIEW.size :] != payload[VIEW.size :]:
                self._members_changed = True
        if source in self._suspects:
            self._suspects.remove(source)
            self._views_changed = True

    def _check(self) -> None:
        """Ask for overdue reports, so that a lossy network does not lose a unit, and forget the silent."""
        assert self.general
        now, tick = self.scan.now, self.tick
        overdue = now - ASK_AFTER * tick
        # Forgetting early keeps the promise that no report older than FORGET_AFTER is ever used.
        forgotten = now - (FORGET_AFTER - ASK_EVERY) * tick
        for name in [name for name, h in self._heard.items() if h.arrived < overdue or h.sent < forgotten]:
            if self._heard[name].sent < forgotten:
                del self._heard[name]
                self._members_changed = True
            else:
                self.general.send(Topic.REPORT_WANTED, b"", name)
        if (duplicates := tuple(sorted(self.general.duplicates))) != self._duplicates:
            self._duplicates, self._members_changed = duplicates, True

    def _gather(self) -> None:
        now = self.scan.now
        own = [Member(unit, {end: state.report for end, state in ends.items()}) for unit, ends in self._own]
        members = [*own, *(heard.member for heard in self._heard.values())]
        before, self.couplings = self.couplings, Couplings(members, self._duplicates)
        self.units = self.couplings.units
        self._count.value = len(self.units)
        formation = sum(member.share for member in members) & 0xFFFF_FFFF_FFFF_FFFF
        # A link may be heard before the contacts have been polled and debounced, or before the unit's report.
        if formation != self.formation or self.couplings.surprised - before.surprised:
            self.formation, self._formed, self.settled = formation, now, False
        # A unit that has gone quiet on both networks is dead or gone; its links are not at fault.
        quiet = now - SUSPECT_AFTER * self.tick
        self._suspects = {
            name
            for name in self.couplings.missed()
            if name in self._heard and self._heard[name].arrived < quiet
        }
        if self._own_changed:
            self._body, self._payload = own[0].encode() if self.general else b"", b""
            for end, state in self.ends.items():
                heard = state.report.heard
                self._neighbours[end].value = _END_ID.clip(str(heard[0].id)) if heard else ""
        self._own_changed = self._members_changed = False
        self._views_changed = True
