"""The token guard, which gives something to one holder at a time (EP2643198, figure 3).

It knows nothing of how tokens travel or of what they protect. A function makes one on its own scope, passes
on the tokens and keys that it receives, and derives its outputs from `token`.
"""

import hashlib
import math
from enum import StrEnum, auto
from typing import NamedTuple

from ladder.types import TIME, UDINT, String
from plc.scan.cell import Cell
from plc.scan.chart import Chart
from plc.scan.requests import Refused
from plc.scan.scope import Scope


class State(StrEnum):
    INITIALISING = auto()
    FREE = auto()
    ASSOCIATED = auto()


CHART = Chart(
    "Guard",
    State,
    [
        (State.INITIALISING, State.FREE, "hold_off_passed"),
        (State.FREE, State.ASSOCIATED, "token_accepted"),
        (State.ASSOCIATED, State.FREE, "key_accepted"),
        (State.ASSOCIATED, State.INITIALISING, "hold_time_passed"),
        (State.ASSOCIATED, State.ASSOCIATED, "standby_took_over"),
    ],
)

HOLDER = String.of(62)
DEFAULT_DRIFT = 0.01


class Token(NamedTuple):
    holder: str
    epoch: int
    """Greater than that of any token before it, so that an old one never works again."""
    seal: int
    """`seal_of` the key that unlocks it. Others may see a token, and must not learn the key from it."""
    standby: str = ""
    checksum: int = 0
    """Of the composition that it was made for."""

    def continues(self, other: "Token") -> bool:
        """Tell whether both belong to one association, during which only the standby may change."""
        return self == other or self._replace(standby=other.standby) == other


class Waits(NamedTuple):
    takeover: int
    """The silence after which the holder has surely stopped believing that it holds the guard."""
    hold: int
    """The silence after which the guard drops its holder."""
    hold_off: int
    """How long it initialises."""


def seal_of(key: int) -> int:
    return int.from_bytes(hashlib.blake2s(key.to_bytes(8), digest_size=8).digest())


def outlast(lease: int, period: int, drift: float, delay: int) -> int:
    """Return a time on the guard's clock that is surely longer than a lease on the holder's.

    The holder notices the end only in its next scan, its clock may be slow while the guard's is fast, and
    its last message may still be on the way.
    """
    return math.ceil((lease + period) * (1 + drift) / (1 - drift)) + delay


class Guard:
    def __init__(self, scope: Scope, waits: Waits) -> None:
        self._scan, self._waits = scope.scan, waits
        self.token: Token | None = None
        """The holder's token, or None unless the guard is associated."""
        self.epoch = 0
        """The newest epoch accepted since the start."""
        self._heard = 0
        self._accepted: Token | None = None
        self._unlocked = False
        self.machine = scope.machine(CHART, self)
        self._holder: Cell[str] = scope.tag("Holder", HOLDER, "Who holds it, or nothing")
        self._epoch: Cell[int] = scope.tag("Epoch", UDINT, "Rises with each new holder")
        self._age: Cell[int] = scope.tag("HeartbeatAge", TIME, "The time since the holder's last heartbeat")

    @property
    def free(self) -> bool:
        return self.machine.state == State.FREE

    @property
    def silence(self) -> int:
        """Nanoseconds since the holder's last heartbeat."""
        return self._scan.now - self._heard if self.token else 0

    def step(self) -> None:
        """Let time pass. Call it in every scan."""
        self.machine.step()
        self._age.value = self.silence

    def present(self, token: Token) -> None:
        """Take a token as an association, a heartbeat or a takeover, or raise `Refused`."""
        # A heartbeat that waited out a pause of this controller must not revive a lapsed association.
        self.machine.step()
        self._check(token)
        self._heard = self._scan.now
        if self.token and token.continues(self.token):
            self.token = token
        else:
            self._accepted = token
            self.machine.step()

    def unlock(self, key: int) -> None:
        """Free the guard at once, or raise `Refused`. A holder stops driving before it sends its key."""
        self.machine.step()
        if not self.token:
            raise Refused("nobody holds it")
        if seal_of(key) != self.token.seal:
            raise Refused("that is not the holder's key")
        self._unlocked = True
        self.machine.step()

    def _check(self, token: Token) -> None:
        held = self.token
        if held and token.continues(held):
            return
        if self.machine.state == State.INITIALISING:
            raise Refused("it is initialising, in case a former holder has not yet noticed its loss")
        if not held:
            if token.epoch <= self.epoch:
                raise Refused(f"epoch {token.epoch} is over")
        elif (token.holder, token.epoch, token.checksum) != (held.standby, held.epoch + 1, held.checksum):
            raise Refused(f"{held.holder} holds it, in epoch {held.epoch}")
        elif self.silence < self._waits.takeover:
            raise Refused(f"the lease of {held.holder} may still be running")

    def hold_off_passed(self) -> bool:
        return self.machine.elapsed >= self._waits.hold_off

    def token_accepted(self) -> bool:
        return self._accepted is not None

    standby_took_over = token_accepted

    def key_accepted(self) -> bool:
        return self._unlocked

    def hold_time_passed(self) -> bool:
        return self.silence >= self._waits.hold

    def on_enter_associated(self) -> None:
        self.token, self._accepted = self._accepted, None
        assert self.token
        self.epoch = self._epoch.value = self.token.epoch
        self._holder.value = HOLDER.clip(self.token.holder)

    def on_enter_free(self) -> None:
        self.token, self._unlocked = None, False
        self._holder.value = ""

    on_enter_initialising = on_enter_free
