"""Keeping the standby's program in step with the master's.

The master sends all that a scan began with. The standby runs that same scan, and must end with the same
outputs and state. In between, and while it takes over, it runs on the inputs that the guards send it, so it
is never behind the outputs that they hold.
"""

import zlib

from plc.messages.pace import Pace
from plc.safety.association.computer.units import Units
from plc.safety.association.exchange import Exchange
from plc.safety.association.messages import Replay
from plc.safety.association.times import Times
from plc.safety.guard import Token
from plc.scan.scan import LONG_AGO
from plc.scan.scope import Scope

MAX_STATE = 40 * 1024
"""Bytes of program variables that fit in one message beside the signals of the longest train."""

_COMPRESS_FROM = 512
_PLAIN, _DEFLATED = b"\0", b"\1"
_BEFORE_FIRST_SCAN = -1


class Replica:
    def __init__(self, scope: Scope, exchange: Exchange, times: Times, units: Units) -> None:
        self._scan, self._programs = scope.scan, scope.wiring.programs
        self._exchange, self._times, self._units = exchange, times, units
        self._inbox = exchange.subscribe(Replay)
        self._pace = Pace(self._scan, times.heartbeat)
        self._restarted = True
        self._began: tuple[int, bytes] | None = None
        self._replaying: Replay | None = None
        self._verified = self._differed = LONG_AGO
        self._difference = ""
        self.has_state = False

    @property
    def in_step(self) -> bool:
        now, hold = self._scan.now, self._times.hold
        return now - self._verified < hold <= now - self._differed

    @property
    def trouble(self) -> str:
        """Why it is not in step."""
        recent = self._scan.now - self._differed < self._times.hold
        return self._difference if recent else "the master's state does not arrive"

    def restart(self) -> None:
        """Begin from the safe state: no latch or demand of an earlier association survives."""
        self._programs.restart()
        self._units.clear_outputs()
        self._restarted = True
        self.forget()

    def forget(self) -> None:
        self._verified = self._differed = LONG_AGO
        self.has_state = False

    def record(self) -> None:
        """On the master, before the program runs."""
        area = self._programs.area
        if self._pace.due() and area.stop - area.start <= MAX_STATE:
            previous = _BEFORE_FIRST_SCAN if self._restarted else self._programs.time
            self._began = previous, self._programs.state() + self._units.outputs

    def send(self, token: Token) -> None:
        """On the master, after the program has run."""
        began, self._began, self._restarted = self._began, None, False
        if not (began and token.standby):
            return
        (previous, before), programs = began, self._programs
        replay = Replay(
            epoch=token.epoch,
            previous=previous,
            time=programs.time,
            checksum=zlib.crc32(programs.state()),
            program=programs.fingerprint,
            before=_compressed(before),
            inputs=self._units.inputs,
            outputs=self._units.outputs,
        )
        self._exchange.send(replay, token.standby)

    def replay(self, master: Token) -> None:
        """On the standby, before the program runs."""
        replays = [r for m, r in self._inbox.take() if (m.source, r.epoch) == (master.holder, master.epoch)]
        if not replays:
            return
        replay, programs, units = replays[-1], self._programs, self._units
        if replay.program != programs.fingerprint:
            self._differ(f"{master.holder} runs a different program")
            return
        try:
            before = _expanded(replay.before)
            split = len(before) - len(replay.outputs)
            units.inputs, units.outputs = replay.inputs, before[split:]
            programs.restore(before[:split], replay.previous)
        except (ValueError, zlib.error) as error:
            self._differ(f"the master's state cannot be used: {error}")
            return
        programs.resume_at(replay.time)
        self._replaying, self._restarted, self.has_state = replay, False, True

    def compare(self) -> None:
        """On the standby, after the program has run."""
        replay, self._replaying = self._replaying, None
        if not replay:
            return
        if output := self._units.first_difference(replay.outputs):
            self._differ(f"its output {output} differs from the master's")
        elif zlib.crc32(self._programs.state()) != replay.checksum:
            self._differ("its variables differ from the master's after the same scan")
        else:
            self._verified = self._scan.now

    def _differ(self, how: str) -> None:
        self._differed, self._difference = self._scan.now, how


def _compressed(state: bytes) -> bytes:
    """Setting zlib up costs more than a small state does to send, so that is left as it is."""
    if len(state) < _COMPRESS_FROM:
        return _PLAIN + state
    return _DEFLATED + zlib.compress(state, zlib.Z_BEST_SPEED)


def _expanded(data: bytes) -> bytes:
    return zlib.decompress(data[1:]) if data.startswith(_DEFLATED) else data[1:]
