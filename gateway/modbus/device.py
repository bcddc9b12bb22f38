"""A field device as the client needs to know it, and the fewest requests that cover its points."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gateway.modbus.points import DevicePoint, Stretch
from gateway.modbus.protocol import Table
from gateway.modbus.routes import Route
from plc.scan.scan import MILLISECOND, SECOND

Writes = Literal["any", "single", "multiple"]
OtherBits = Literal["keep", "mask", "clear"]

_ONE_AT_A_TIME = dict.fromkeys(Table, 1)


class Block(NamedTuple):
    """The points that one request carries."""

    stretch: Stretch
    points: tuple[DevicePoint, ...]

    def place(self, point: DevicePoint) -> slice:
        """Tell where a point lies in the block's data."""
        start, width = point.address - self.stretch.address, point.table.width
        return slice(start * width, (start + point.stretch.length) * width)


class Heartbeat(NamedTuple):
    point: DevicePoint
    period: int


@dataclass(frozen=True)
class Device:
    """docs/field-io.md explains each setting."""

    name: str
    route: Route
    unit: int = 1
    points: tuple[DevicePoint, ...] = ()
    period: int = 100 * MILLISECOND
    timeout: int = 300 * MILLISECOND
    retries: int = 1
    stale_after: int | None = None
    refresh: int = SECOND
    gap: int = 0
    max_registers: int = Table.HOLDING.most_read
    max_bits: int = Table.COIL.most_read
    writes: Writes = "any"
    other_bits: OtherBits = "keep"
    heartbeat: Heartbeat | None = None
    slot: int | None = None
    description: str = ""

    def limit(self, table: Table) -> int:
        return self.max_bits if table.holds_bits else self.max_registers

    def read_blocks(self) -> list[Block]:
        limits = {table: min(self.limit(table), table.most_read) for table in Table}
        return _merge((point for point in self.points if not point.output), limits, self.gap)

    def write_blocks(self) -> list[Block]:
        """No gap is ever bridged, because that would write what is not ours."""
        points = [point for point in self.points if point.output]
        if self.heartbeat:
            points.append(self.heartbeat.point)
        if self.writes == "single":
            return _merge(points, _ONE_AT_A_TIME, 0)
        limits = {table: min(self.limit(table), table.most_written) for table in Table}
        if self.other_bits == "clear":
            return _merge(points, limits, 0)
        # A register that may be shared with the device is changed by a request of its own.
        whole = _merge((point for point in points if point.bit is None), limits, 0)
        return whole + _merge((point for point in points if point.bit is not None), _ONE_AT_A_TIME, 0)


def _merge(points: Iterable[DevicePoint], limits: dict[Table, int], gap: int) -> list[Block]:
    """Filling each request before starting the next gives the fewest. No value is split between two."""
    groups: list[tuple[Stretch, list[DevicePoint]]] = []
    for point in sorted(points, key=lambda point: point.stretch):
        if groups:
            stretch, members = groups[-1]
            length = max(stretch.end, point.stretch.end) - stretch.address
            near = point.table is stretch.table and point.address <= stretch.end + gap
            if near and length <= limits[point.table]:
                members.append(point)
                groups[-1] = stretch._replace(length=length), members
                continue
        groups.append((point.stretch, [point]))
    return [Block(stretch, tuple(members)) for stretch, members in groups]
