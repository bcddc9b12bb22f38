"""Choosing the master once every guard is free."""

from plc.messages.pace import Pace
from plc.safety.association.computer.guards import Guards
from plc.safety.association.exchange import Exchange
from plc.safety.association.messages import NO_CONSIST, Candidacy
from plc.safety.association.times import Times
from plc.safety.guard import Token
from plc.scan.scan import LONG_AGO, Scan


class Election:
    """It only has to be right most of the time: it is the guards that prevent two masters."""

    def __init__(self, scan: Scan, exchange: Exchange, times: Times, unit: str) -> None:
        self._scan, self._exchange, self._times, self._unit = scan, exchange, times, unit
        self._inbox = exchange.subscribe(Candidacy)
        self._pace = Pace(scan, times.heartbeat)
        self._outranked = self._rests_until = LONG_AGO
        self.mastered, self.incumbency = NO_CONSIST, 0
        """The composition that this computer was the last to drive, and in which epoch."""

    @property
    def resting(self) -> bool:
        return self._scan.now < self._rests_until

    @property
    def outranked(self) -> bool:
        """A computer that hears a better candidate keeps quiet, so a long train has one voice."""
        return self._scan.now - self._outranked < self._times.lease

    def begin(self, checksum: int) -> None:
        """Start afresh for a composition. Its last master keeps its place if it is the same as before."""
        self._outranked = self._rests_until = LONG_AGO
        if checksum != self.mastered:
            self.mastered, self.incumbency = NO_CONSIST, 0

    def won(self, token: Token) -> None:
        self.mastered, self.incumbency = token.checksum, token.epoch

    def note_holder(self, token: Token) -> None:
        if token.holder != self._exchange.name:
            self.mastered, self.incumbency = NO_CONSIST, 0

    def stand_down(self) -> None:
        """Let the others have a turn, for an uneven time so that two cannot block each other for ever."""
        hold = self._times.hold
        self._rests_until = self._scan.now + self._scan.random.randint(2 * hold, 3 * hold)

    def listen(self, guards: Guards | None) -> None:
        for _, rival in self._inbox.take():
            if guards and rival.checksum == guards.checksum and rival.rank < self._candidacy(guards).rank:
                self._outranked = self._scan.now

    def canvass(self, guards: Guards, at_once: bool) -> None:
        if self._pace.due(at_once):
            self._exchange.broadcast(self._candidacy(guards))

    def is_elected(self, guards: Guards) -> bool:
        """Every guard is free and sees this composition, and none of them knows a better computer."""
        if self._scan.now - guards.oldest_confirmation >= self._times.lease:
            return False
        overview = guards.overview
        if not (overview.all_free and overview.same_composition):
            return False
        rank = self._candidacy(guards).rank
        return all(
            Candidacy(guards.checksum, status.incumbency, guards.positions[status.unit]).rank >= rank
            for status in overview.with_computer
            if status.unit != self._unit
        )

    def _candidacy(self, guards: Guards) -> Candidacy:
        return Candidacy(guards.checksum, self.incumbency, guards.positions[self._unit])
