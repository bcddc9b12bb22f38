"""The guard of one unit's outputs: it gives them to one master at a time, and tells the computers so."""

from ladder.types import BOOL
from plc.messages.pace import Pace
from plc.safety.association.exchange import Exchange
from plc.safety.association.integrity.function import Integrity
from plc.safety.association.messages import (
    NO_CONSIST,
    Briefing,
    Candidacy,
    Confirmation,
    GuardStatus,
    Heartbeat,
    Mode,
    Presence,
    Unlock,
)
from plc.safety.association.terms import Terms
from plc.safety.association.unit_io import GuardSettings, UnitIo, fail_safe_output
from plc.safety.composition.answer import Composition
from plc.safety.composition.consist import Consist
from plc.safety.guard import HOLDER, Guard
from plc.scan.cell import Cell
from plc.scan.function import SafetyFunction
from plc.scan.requests import Refused
from plc.scan.scan import LONG_AGO
from plc.scan.wiring import Wiring

_NOBODY = Presence(0, False, False, NO_CONSIST, NO_CONSIST, 0, "")


class IoGuard(SafetyFunction):
    def __init__(
        self,
        wiring: Wiring,
        exchange: Exchange,
        terms: Terms,
        settings: GuardSettings,
        composition: Composition,
        integrity: Integrity,
    ) -> None:
        scope = wiring.scope(
            "Guard", "IoGuard", description="Gives this unit's outputs to the train's master"
        )
        super().__init__(scope, [*exchange.needs, composition, integrity])
        self._exchange, self._terms, self._times = exchange, terms, terms.times
        self._composition, self._integrity = composition, integrity
        self._guard = Guard(scope, terms.times.waits)
        self._io = UnitIo(scope, terms.signals, settings.points)
        self._brake_release = fail_safe_output(scope, settings.brake_release)
        self._presences, self._candidacies = exchange.subscribe(Presence), exchange.subscribe(Candidacy)
        self._unlocks, self._heartbeats = exchange.subscribe(Unlock), exchange.subscribe(Heartbeat)
        self._pace = Pace(self.scan, terms.times.heartbeat)
        self._briefing = Pace(self.scan, terms.times.heartbeat)

        self._consist: Consist | None = None
        self._checksum = NO_CONSIST
        self._place = slice(0, 0)
        """Where this unit's outputs lie in a heartbeat."""
        self._computer, self._presence, self._computer_heard = "", _NOBODY, LONG_AGO
        self._candidate, self._rank, self._candidate_heard = "", (True, 0, 0), LONG_AGO
        self._echo = 0
        """When the holder sent its last heartbeat, on its own clock."""
        self._outputs: bytes | None = None
        self._driven_at = LONG_AGO
        self._train_permits = False
        """The master says that every guard permits traction."""

        self._standby: Cell[str] = scope.tag("Standby", HOLDER, "Who may take over from the holder")
        self._driven: Cell[bool] = scope.tag("Driven", BOOL, "The outputs are a master's, and not safe ones")
        self._traction: Cell[bool] = scope.tag("TractionPermitted", BOOL, "The holding brake is released")
        self._mismatch = scope.alarm("Mismatch", "This unit's computer has other signals or times")
        self._shown_standby = ""

    def trip(self, cause: str) -> None:
        """The neighbours must notice that this guard is gone, so it may no longer be vouched for."""
        if not self.tripped:
            super().trip(cause)
            self._integrity.trip(f"{self.scope.path} tripped")

    def step(self) -> None:
        self._guard.step()
        if self._composition.consist is not self._consist:
            self._take_place(self._composition.consist)
        self._hear_computer()
        self._hear_candidates()
        for _, unlock in self._unlocks.take():
            try:
                self._guard.unlock(unlock.key)
            except Refused:
                continue
            self._outputs = None
        for message, heartbeat in self._heartbeats.take():
            if message.source == heartbeat.token.holder:
                self._hear_master(heartbeat)
        self._drive()
        self._confirm()

    def _take_place(self, consist: Consist | None) -> None:
        """Outputs that were meant for another composition are not held."""
        checksum = consist.checksum if consist else NO_CONSIST
        if checksum != self._checksum:
            self._outputs = None
        self._consist, self._checksum = consist, checksum
        if consist:
            position = [unit.id for unit in consist.units].index(self._integrity.unit)
            size = self._terms.signals.outputs.size
            self._place = slice(position * size, (position + 1) * size)
            self._io.write(None, traction=False)
            self._io.face(consist.units[position].reversed)

    def _hear_computer(self) -> None:
        for message, presence in self._presences.take():
            # Of two computers that claim one unit, the first keeps it for as long as it is heard.
            if presence.unit == self._integrity.unit and self._computer in ("", message.source):
                self._computer, self._presence = message.source, presence
                self._computer_heard = self.scan.now
                differs = presence.io_set != self._terms.io_set
                self._mismatch.update(f"{message.source} has other signals or times" if differs else "")
        if self._computer and self.scan.now - self._computer_heard >= self._times.hold:
            self._computer, self._presence = "", _NOBODY
        unaware = self._computer and self._presence.checksum != self._checksum
        if self._consist and unaware and self._briefing.due():
            self._exchange.send(Briefing(self._consist), self._computer)

    def _hear_candidates(self) -> None:
        if self._candidate and self.scan.now - self._candidate_heard >= self._times.lease:
            self._candidate = ""
        for message, candidacy in self._candidacies.take():
            # One that stands for another composition comes last.
            rank = candidacy.checksum != self._checksum, *candidacy.rank
            if self._candidate in ("", message.source) or rank < self._rank:
                self._candidate, self._rank, self._candidate_heard = message.source, rank, self.scan.now

    def _hear_master(self, heartbeat: Heartbeat) -> None:
        if heartbeat.io_set != self._terms.io_set or heartbeat.token.checksum != self._checksum:
            return
        try:
            self._guard.present(heartbeat.token)
        except Refused:
            return
        self._echo, self._candidate = heartbeat.sent, ""
        if heartbeat.mode is Mode.KEEP:
            self._train_permits &= heartbeat.traction
        elif heartbeat.mode is Mode.DRIVE and len(heartbeat.outputs) >= self._place.stop:
            self._outputs, self._driven_at = heartbeat.outputs[self._place], self.scan.now
            self._train_permits = heartbeat.traction
        else:
            self._outputs = None

    def _drive(self) -> None:
        token = self._guard.token
        if not token or self.scan.now - self._driven_at >= self._times.hold:
            self._outputs = None
        driven = self._driven.value = self._outputs is not None
        traction = driven and self._train_permits and self._integrity.permits_traction
        self._io.write(self._outputs, traction)
        self._brake_release.value = self._traction.value = traction
        if (standby := token.standby if token else "") != self._shown_standby:
            self._shown_standby, self._standby.value = standby, HOLDER.clip(standby)

    def _confirm(self) -> None:
        guard, presence, integrity = self._guard, self._presence, self._integrity
        audience = [guard.token.holder, guard.token.standby] if guard.token else []
        audience += self._candidate, self._computer if self._pace.due() else ""
        if not (names := [name for name in dict.fromkeys(audience) if name]):
            return
        usable = presence.available and presence.io_set == self._terms.io_set
        status = GuardStatus(
            unit=integrity.unit,
            io_set=self._terms.io_set,
            checksum=self._checksum,
            epoch=guard.epoch,
            free=guard.free,
            degraded=self._composition.degraded,
            traction=integrity.permits_traction,
            token=guard.token,
            computer=self._computer if usable else "",
            incumbency=presence.incumbency if presence.mastered == self._checksum else 0,
            in_step=presence.in_step,
        )
        inputs = self._io.read(integrity.standstill, integrity.emergency)
        self._exchange.send(Confirmation(self._echo, guard.silence, status, inputs), *names)
