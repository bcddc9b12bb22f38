"""The plant's end of a controller's field points."""

from typing import Any

from ladder.types import DataType
from plc.scan.cell import Cell
from plc.scan.points import Point
from plc.scan.tags import Quality


class Wire:
    """It keeps its value while its controller is down. An input whose value is None cannot be read."""

    __slots__ = ("_cell", "_value", "name", "point", "safe")

    def __init__(self, name: str, type: DataType, output: bool, safe: Any = None, unit: str = "") -> None:
        self.name = name
        self.point = Point(f"Io.{name}", type, output, safe, unit)
        self.safe = type.read(bytes(type.size), 0) if safe is None else safe
        self._value = self.safe
        self._cell: Cell[Any] | None = None

    @property
    def value(self) -> Any:
        return self._cell.value if self._cell and self.point.output else self._value

    @value.setter
    def value(self, value: Any) -> None:
        if value != self._value:
            self._value = value
            self._show()

    def attach(self, cell: Cell[Any] | None) -> None:
        """Connect it to a controller's process image. Without one, an output has its safe value."""
        self._cell = cell
        if not self.point.output:
            self._show()
        elif cell:
            cell.quality = Quality.GOOD

    def _show(self) -> None:
        if cell := self._cell:
            cell.value = self.safe if self._value is None else self._value
            cell.quality = Quality.STALE if self._value is None else Quality.GOOD
