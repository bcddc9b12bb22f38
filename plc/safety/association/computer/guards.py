"""What a computer has heard from the guard of each unit."""

from typing import NamedTuple

from plc.safety.association.messages import Confirmation, GuardStatus
from plc.safety.association.terms import Terms
from plc.safety.composition.consist import Consist
from plc.safety.guard import Token
from plc.scan.scan import LONG_AGO, Scan


class Overview(NamedTuple):
    """What the guards that have been heard say between them."""

    same_composition: bool
    all_free: bool
    traction: bool
    degraded: bool
    with_computer: tuple[GuardStatus, ...]
    """Of the units whose computers are available, from the last one."""


class Guards:
    """The I/O set of one composition. A new composition gets a new one, so that nothing old is believed."""

    def __init__(self, scan: Scan, terms: Terms, consist: Consist) -> None:
        self._scan, self._io_set, self._input_size = scan, terms.io_set, terms.signals.inputs.size
        self.checksum = consist.checksum
        self.ids = [unit.id for unit in consist.units]
        self.positions = {unit: position for position, unit in enumerate(self.ids)}
        self.misfit = ""
        """A unit whose guard has other signals or times."""
        self.master_heard = LONG_AGO
        """The latest time at which any guard is known to have had a heartbeat from another computer."""
        # Each is by position in the train.
        self._statuses: list[GuardStatus | None] = [None] * len(self.ids)
        self._arrived = [LONG_AGO] * len(self.ids)
        self._echoes = [LONG_AGO] * len(self.ids)
        self._inputs = [bytes(self._input_size)] * len(self.ids)
        self._overview: Overview | None = None

    def note(self, confirmation: Confirmation, token: Token | None) -> None:
        """Take a confirmation, which renews a lease if it matches our token exactly."""
        status, now = confirmation.status, self._scan.now
        if (position := self.positions.get(status.unit)) is None:
            return
        if status.io_set != self._io_set or len(confirmation.inputs) != self._input_size:
            self.misfit = status.unit
            return
        if status.unit == self.misfit:
            self.misfit = ""
        self._arrived[position] = now
        if status is not self._statuses[position]:
            self._statuses[position], self._overview = status, None
        if status.checksum != self.checksum:
            return
        self._inputs[position] = confirmation.inputs
        if not (held := status.token):
            self._echoes[position] = LONG_AGO
        elif token and held.continues(token):
            self._echoes[position] = confirmation.echo if confirmation.echo < now else now
        else:
            self._echoes[position] = LONG_AGO
            self.master_heard = max(self.master_heard, now - confirmation.silence)

    def forget_leases(self) -> None:
        self._echoes = [LONG_AGO] * len(self.ids)

    def forget_statuses(self) -> None:
        self._statuses, self._overview = [None] * len(self.ids), None
        self._arrived = [LONG_AGO] * len(self.ids)

    @property
    def overview(self) -> Overview:
        if self._overview is None:
            heard = [status for status in self._statuses if status]
            self._overview = Overview(
                same_composition=all(status.checksum == self.checksum for status in heard),
                all_free=all(status.free for status in heard),
                traction=all(status.traction for status in heard),
                degraded=any(status.degraded for status in heard),
                with_computer=tuple(status for status in reversed(heard) if status.computer),
            )
        return self._overview

    @property
    def newest_epoch(self) -> int:
        return max(status.epoch for status in self._statuses if status)

    @property
    def inputs(self) -> bytes:
        return b"".join(self._inputs)

    @property
    def oldest_echo(self) -> int:
        """When we sent the last heartbeat that every guard has confirmed, or one after it."""
        return min(self._echoes)

    @property
    def newest_echo(self) -> int:
        return max(self._echoes)

    @property
    def oldest_confirmation(self) -> int:
        """When the guard that has been silent longest was last heard."""
        return min(self._arrived)
