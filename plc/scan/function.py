"""The base of every safety function: a heartbeat, and a latched trip to the safe state."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable

from ladder.types import UDINT
from plc.scan.cell import Cell
from plc.scan.events import Severity
from plc.scan.scope import Scope


class MissedBeat(BaseException):
    """Raised by the host's watchdog inside a step that does not end. No `except Exception` can swallow it."""


class SafetyFunction(ABC):
    """Functions step in the order in which they were made.

    One that trips stays tripped until the controller restarts, because its state can no longer be trusted.
    So does every function that `needs` it, that is, reads its Python attributes and not only its tags.
    """

    def __init__(self, scope: Scope, needs: Iterable[SafetyFunction] = ()) -> None:
        if scope.root is not scope or scope.function:
            raise ValueError(f"{scope.path} belongs to another function")
        scope.function = self
        scope.wiring.functions.append(self)
        self.scope = scope
        self.scan = scope.scan
        self.tripped = False
        self._dependants: list[SafetyFunction] = []
        for needed in needs:
            needed._dependants.append(self)
        self._beats = 0
        self._heartbeat: Cell[int] = scope.tag("Heartbeat", UDINT, "Counts the steps that were completed")
        self._trip = scope.alarm("Tripped", "It failed, and its outputs are held safe", Severity.EMERGENCY)

    @property
    def trip_message(self) -> str:
        return self._trip.message

    @abstractmethod
    def step(self) -> None:
        """Read inputs, step the machine, and derive the outputs from its state. Runs before the programs."""

    def finish(self) -> None:  # noqa: B027 (most functions have nothing to finish)
        """Act on what the programs have just computed."""

    def run_step(self) -> None:
        if self.tripped:
            return
        try:
            self.step()
        except (MissedBeat, Exception) as error:
            self._trip_on(error)
        if not self.tripped:
            self._beats = self._heartbeat.value = (self._beats + 1) & 0xFFFF_FFFF

    def run_finish(self) -> None:
        if self.tripped:
            return
        try:
            self.finish()
        except (MissedBeat, Exception) as error:
            self._trip_on(error)

    def trip(self, cause: str) -> None:
        if self.tripped:
            return
        self.tripped = True
        self.scope.make_safe()
        self._trip.update(f"{self.scope.path} tripped: {cause}")
        for dependant in self._dependants:
            dependant.trip(f"it needs {self.scope.path}, which tripped")

    def _trip_on(self, error: MissedBeat | Exception) -> None:
        if isinstance(error, MissedBeat):
            self.trip("it missed its heartbeat, because its step did not end")
        else:
            self.trip(explain(error))


def explain(error: Exception) -> str:
    """Name an exception and the line that raised it, without reading any file."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    where = f" in {trace.tb_frame.f_globals.get('__name__')}:{trace.tb_lineno}" if trace else ""
    return f"{type(error).__name__}{where}: {error}"
