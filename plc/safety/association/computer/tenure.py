"""A computer's claim on the guards: its token, its key and its heartbeats."""

from plc.messages.pace import Pace
from plc.safety.association.computer.guards import Guards
from plc.safety.association.exchange import Exchange
from plc.safety.association.messages import Heartbeat, Mode, Unlock
from plc.safety.association.terms import Terms
from plc.safety.guard import Token, seal_of
from plc.scan.scan import LONG_AGO, Scan

_KEYS_KEPT = 8


class Tenure:
    def __init__(self, scan: Scan, exchange: Exchange, terms: Terms) -> None:
        self._scan, self._exchange, self._terms, self._times = scan, exchange, terms, terms.times
        self._pace = Pace(scan, terms.times.heartbeat)
        self.token: Token | None = None
        self.took_over = False
        self._key = 0
        self._began = LONG_AGO
        self._sent: tuple[Token, Mode, bool, bytes] | None = None
        self._given_up: dict[int, int] = {}
        """Keys by their seals, for guards that have not yet heard them."""

    def claim(self, guards: Guards, epoch: int, *, taking_over: bool = False) -> None:
        self.took_over = taking_over
        self._key, self._began = self._scan.random.getrandbits(64), self._scan.now
        self.token = Token(self._exchange.name, epoch, seal_of(self._key), "", guards.checksum)
        guards.forget_leases()

    def give_up(self) -> None:
        """Stop believing first, because a guard that has the key may take another holder at once."""
        if not (token := self.token):
            return
        self.token = None
        self._given_up[token.seal] = self._key
        if len(self._given_up) > _KEYS_KEPT:
            del self._given_up[next(iter(self._given_up))]
        self._exchange.broadcast(Unlock(self._key))

    def remind(self, guard: str, confirmed: Token) -> None:
        """Send the key again to a guard that still confirms a token that was given up."""
        if confirmed.seal in self._given_up:
            self._exchange.send(Unlock(self._given_up[confirmed.seal]), guard)

    def lease_left(self, guards: Guards) -> int:
        return max(guards.oldest_echo + self._times.lease - self._scan.now, 0) if self.token else 0

    def holds_all(self, guards: Guards) -> bool:
        """What a scan believes lasts until the next one, so the lease must too."""
        return self.lease_left(guards) >= self._scan.period

    def holds_any(self, guards: Guards) -> bool:
        """While it does, no other computer can hold them all."""
        return guards.newest_echo + self._times.lease - self._scan.now >= self._scan.period

    def has_lacked_a_guard(self, guards: Guards) -> bool:
        return self._scan.now - max(guards.oldest_echo, self._began) >= self._times.hold

    def beat(self, guards: Guards, mode: Mode, outputs: bytes) -> None:
        """Send at once what has changed, and in every scan while a confirmation is overdue."""
        if not (token := self.token):
            return
        overview = guards.overview
        others = (status.computer for status in overview.with_computer if status.computer != token.holder)
        if (standby := next(others, "")) != token.standby:
            self.token = token = token._replace(standby=standby)
        traction, now = overview.traction, self._scan.now
        news = token, mode, traction, outputs
        overdue = now - guards.oldest_echo >= 2 * self._times.heartbeat
        if self._pace.due(at_once=overdue or news != self._sent):
            self._sent = news
            self._exchange.broadcast(Heartbeat(self._terms.io_set, now, mode, traction, token, outputs))
