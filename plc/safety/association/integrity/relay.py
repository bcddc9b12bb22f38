"""Passing an operator's command from one unit to the whole train."""

from collections import deque

from ladder.types import STRING
from plc.safety.association.exchange import Exchange
from plc.safety.association.integrity.messages import Action, Command
from plc.scan.scan import Scan

_MOST_REPEATED = 8
_REMEMBERED = 1024


class CommandRelay:
    def __init__(self, scan: Scan, exchange: Exchange, repeat_for: int) -> None:
        self._scan, self._exchange, self._repeat_for = scan, exchange, repeat_for
        self._inbox = exchange.subscribe(Command)
        self._repeating: deque[tuple[int, Command]] = deque(maxlen=_MOST_REPEATED)
        """Each with the time until which it is sent in every scan."""
        self._done: deque[int] = deque(maxlen=_REMEMBERED)

    def give(self, user: str, action: Action, units: tuple[str, ...] = ()) -> Command:
        """Start telling the others, and return the command for this unit to carry out."""
        command = Command(self._scan.random.getrandbits(64), action, STRING.clip(user), units)
        self._done.append(command.number)
        self._repeating.append((self._scan.now + self._repeat_for, command))
        return command

    def step(self) -> list[Command]:
        """Return the commands from other units that have not been heard before."""
        while self._repeating and self._repeating[0][0] <= self._scan.now:
            self._repeating.popleft()
        for _, command in self._repeating:
            self._exchange.broadcast(command)
        new = []
        for _, command in self._inbox.take():
            if command.number not in self._done:
                self._done.append(command.number)
                new.append(command)
        return new
