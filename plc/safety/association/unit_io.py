"""A unit's own points, as the fleet's signals."""

from typing import Any

from pydantic import Field

from ladder.diagnostics import did_you_mean
from ladder.types import BOOL
from plc.safety.association.signals import Signals
from plc.scan.cell import Cell
from plc.scan.scope import Scope, WiringError
from plc.settings import Settings


class GuardSettings(Settings):
    standstill: str
    """The input that is on while the unit stands still."""
    emergency_loop: str
    """The output that is on unless there is an emergency stop."""
    brake_release: str
    """The output that is on while a master drives and traction is permitted. Off, the brakes hold."""
    points: dict[str, str] = Field(default_factory=dict)
    """The point of each signal, with left and right as the unit sees them. `""` if the unit lacks it."""


def fail_safe_output(scope: Scope, point: str) -> Cell[bool]:
    """Own an output that applies a brake when it is off."""
    cell: Cell[bool] = scope.output(point)
    if any(cell.tag.safe_bytes):
        raise WiringError(f"{point} releases a brake, so its safe value must be off", point=point)
    return cell


class UnitIo:
    """Turns left into right here, where the facing is known, so that nothing else has to."""

    def __init__(self, scope: Scope, signals: Signals, points: dict[str, str]) -> None:
        self._signals = signals
        types = signals.inputs.types | signals.outputs.types
        if stranger := min(points.keys() - types.keys(), default=None):
            raise WiringError(f"{stranger} is not a signal", did_you_mean(stranger, types))
        if unwired := min(types.keys() - points.keys(), default=None):
            raise WiringError(f"the signal {unwired} has no point", 'name one, or "" if this unit lacks it')
        self._cells: dict[str, Cell[Any]] = {}
        for name, point in points.items():
            if point:
                wire = scope.input if name in signals.inputs.types else scope.output
                cell = self._cells[name] = wire(point, analogue=types[name] != BOOL)
                if cell.tag.type != types[name]:
                    raise WiringError(f"{name} is {types[name]}, and {point} is {cell.tag.type}", point=point)
        self._applied: tuple[bytes | None, bool] = None, False
        self.face(reversed=False)

    def face(self, reversed: bool) -> None:
        signals = self._signals
        self._reversed = reversed
        self._inputs = [self._cells.get(name) for name in signals.inputs.own_names(reversed)]
        self._outputs = [
            (index, self._cells[name], name in signals.traction)
            for index, name in enumerate(signals.outputs.own_names(reversed))
            if name in self._cells
        ]

    def read(self, standstill: bool, emergency: bool) -> bytes:
        """A point that cannot be trusted gives its safe value, and the unit is not `Valid`."""
        values = [cell.known if cell else 0 for cell in self._inputs]
        if not (valid := None not in values):
            values = [_safe_or_known(cell) if cell else 0 for cell in self._inputs]
        return self._signals.inputs.layout.pack(valid, self._reversed, standstill, emergency, *values)

    def write(self, outputs: bytes | None, traction: bool) -> None:
        """None puts every output safe."""
        if (outputs, traction) == self._applied:
            return
        self._applied = outputs, traction
        values = self._signals.outputs.layout.unpack(outputs) if outputs else ()
        for index, cell, moves in self._outputs:
            if values and (traction or not moves):
                cell.value = values[index]
            else:
                cell.make_safe()


def _safe_or_known(cell: Cell[Any]) -> Any:
    tag, known = cell.tag, cell.known
    return tag.type.read(tag.safe_bytes, 0) if known is None else known
