"""What a computer has heard from the guard of each unit."""

from collections.abc import Iterator

from plc.messages.peer import LONG_AGO
from plc.safety.association.messages import Confirmation
from plc.safety.association.terms import Terms
from plc.safety.composition.consist import Consist
from plc.safety.guard import Token
from plc.scan.scan import Scan


class Guards:
    """The I/O set of one composition. A new composition gets a new one, so that nothing old is believed."""

    def __init__(self, scan: Scan, terms: Terms, consist: Consist) -> None:
        self._scan, self._terms = scan, terms
        self.checksum = consist.checksum
        self.ids = [unit.id for unit in consist.units]
        self.positions = {unit: position for position, unit in enumerate(self.ids)}
        self.latest: dict[str, Confirmation] = {}
        """By unit."""
        self.misfit = ""
        """A unit whose guard has other signals or times."""
        self._arrived = [LONG_AGO] * len(self.ids)
        self._echoes = [LONG_AGO] * len(self.ids)
        self._inputs = [bytes(terms.signals.inputs.size)] * len(self.ids)
        self.master_heard = LONG_AGO
        """The latest time at which any guard is known to have had a heartbeat from its holder."""

    def note(self, confirmation: Confirmation, token: Token | None) -> None:
        """Take a confirmation, which renews a lease if it matches our token exactly."""
        unit, now = confirmation.unit, self._scan.now
        if (position := self.positions.get(unit)) is None:
            return
        if confirmation.io_set != self._terms.io_set or len(confirmation.inputs) != len(self._inputs[0]):
            self.misfit = unit
            return
        if unit == self.misfit:
            self.misfit = ""
        self.latest[unit], self._arrived[position] = confirmation, now
        if confirmation.checksum != self.checksum:
            return
        self._inputs[position] = confirmation.inputs
        if not (held := confirmation.token):
            self._echoes[position] = LONG_AGO
        elif token and (held == token or held.continues(token)):
            self._echoes[position] = min(confirmation.echo, now)
        else:
            self._echoes[position] = LONG_AGO
            self.master_heard = max(self.master_heard, now - confirmation.silence)

    def forget_leases(self) -> None:
        self._echoes = [LONG_AGO] * len(self.ids)

    def forget_reports(self) -> None:
        self.latest, self._arrived = {}, [LONG_AGO] * len(self.ids)

    @property
    def inputs(self) -> bytes:
        return b"".join(self._inputs)

    @property
    def oldest_echo(self) -> int:
        """When we sent the last heartbeat that every guard has confirmed, or one after it."""
        return min(self._echoes)

    @property
    def oldest_report(self) -> int:
        return min(self._arrived)

    @property
    def newest_echo(self) -> int:
        return max(self._echoes)

    @property
    def permit_traction(self) -> bool:
        return all(confirmation.traction for confirmation in self.latest.values())

    def computers(self) -> Iterator[tuple[int, Confirmation]]:
        """Yield the position and report of each unit whose computer is available, from the last one."""
        for position in reversed(range(len(self.ids))):
            if (confirmation := self.latest.get(self.ids[position])) and confirmation.computer:
                yield position, confirmation
