"""A computer's tie to its own unit's guard, which tells it the composition and who the master is."""

from plc.messages.pace import Pace
from plc.safety.association.exchange import Exchange
from plc.safety.association.messages import NO_CONSIST, Briefing, Confirmation, GuardStatus, Presence
from plc.safety.association.times import Times
from plc.safety.composition.consist import Consist
from plc.safety.guard import Token
from plc.scan.scan import LONG_AGO, Scan


class Home:
    def __init__(self, scan: Scan, exchange: Exchange, times: Times, unit: str) -> None:
        self._scan, self._exchange, self._hold = scan, exchange, times.hold
        self.unit = unit
        self._briefings = exchange.subscribe(Briefing)
        self._pace, self._search = Pace(scan, times.heartbeat), Pace(scan, times.lease // 2)
        self._controller, self._heard = "", LONG_AGO
        self._briefed: Consist | None = None
        self.status: GuardStatus | None = None
        """The guard's last, unless it has fallen silent."""
        self.heartbeat_age = 0
        """How long the guard had then been without a heartbeat from its holder."""

    @property
    def consist(self) -> Consist | None:
        """It stands only while the guard keeps confirming its checksum."""
        briefed, status = self._briefed, self.status
        return briefed if briefed and status and status.checksum == briefed.checksum else None

    @property
    def token(self) -> Token | None:
        return self.status.token if self.status else None

    @property
    def checksum(self) -> int:
        return self._briefed.checksum if self._briefed else NO_CONSIST

    def note(self, controller: str, confirmation: Confirmation) -> None:
        self._controller, self._heard = controller, self._scan.now
        self.status, self.heartbeat_age = confirmation.status, confirmation.silence

    def step(self) -> None:
        if self._scan.now - self._heard >= self._hold:
            self.status, self.heartbeat_age = None, 0
        for message, briefing in self._briefings.take():
            consist = briefing.consist
            ours = message.source == self._controller and any(unit.id == self.unit for unit in consist.units)
            if ours and consist.checksum != self.checksum:
                self._briefed = consist

    def is_due(self) -> bool:
        return (self._pace if self.status else self._search).due()

    def announce(self, presence: Presence) -> None:
        """The guard's controller is found by asking everyone, so its name need not be configured."""
        if self.status:
            self._exchange.send(presence, self._controller)
        else:
            self._exchange.broadcast(presence)
