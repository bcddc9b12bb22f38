"""The train as its program sees it: an array of units, in order."""

from collections.abc import Sequence

from ladder.types import INT, Array, String
from plc.safety.association.signals import Signals
from plc.safety.composition.unit import LONGEST_ID, MAX_UNITS
from plc.scan.cell import Cell
from plc.scan.lists import ListOf
from plc.scan.scope import Scope

_NAMES = ListOf.holding("DrivenUnitIds", String.of(LONGEST_ID), MAX_UNITS)


class Units:
    """The guards send their inputs in the program's own layout, so each array moves in one copy."""

    def __init__(self, scope: Scope, signals: Signals) -> None:
        self._memory, self._signals = scope.wiring.memory, signals
        self._count: Cell[int] = scope.tag(
            "Count", INT, "How many units the train has, or 0 if that is unknown"
        )
        self._ids: Cell[Sequence[str]] = scope.tag("Ids", _NAMES, "The units, in order")
        inputs, outputs = (Array.of(r.structure, (1, MAX_UNITS)) for r in (signals.inputs, signals.outputs))
        self._input_cell = scope.tag(
            "Inputs", inputs, "What each unit reports, with the train's left and right"
        )
        self._output_cell = scope.request("Outputs", outputs, "What the program asks of each unit")
        self._inputs = self._outputs = slice(0, 0)

    def arrange(self, ids: Sequence[str]) -> None:
        self._count.value, self._ids.value = len(ids), ids
        self._input_cell.make_safe()
        self.clear_outputs()
        start = self._input_cell.tag.offset
        self._inputs = slice(start, start + len(ids) * self._signals.inputs.size)
        start = self._output_cell.tag.offset
        self._outputs = slice(start, start + len(ids) * self._signals.outputs.size)

    def clear_outputs(self) -> None:
        self._output_cell.make_safe()

    @property
    def inputs(self) -> bytes:
        return bytes(self._memory[self._inputs])

    @inputs.setter
    def inputs(self, data: bytes) -> None:
        self._put(self._inputs, data)

    @property
    def outputs(self) -> bytes:
        return bytes(self._memory[self._outputs])

    @outputs.setter
    def outputs(self, data: bytes) -> None:
        self._put(self._outputs, data)

    def first_difference(self, outputs: bytes) -> str:
        """Name the first output that is not as given, or return nothing."""
        signals, ours = self._signals.outputs, self.outputs
        if ours == outputs:
            return ""
        offset = next(offset for offset, byte in enumerate(ours) if byte != outputs[offset])
        index, within = divmod(offset, signals.size)
        member = [member for member in signals.structure.members if member.offset <= within][-1]
        return f"{member.name} of unit {self._ids.value[index]}"

    def _put(self, place: slice, data: bytes) -> None:
        if len(data) != place.stop - place.start:
            raise ValueError("these are the signals of another train")
        self._memory[place] = data
