"""From the values of output points to the requests that write them.

A block's data is held as one number, so that picking out some points is a matter of masks.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from gateway.modbus.client.image import InputImage, Stamps
from gateway.modbus.device import Block
from gateway.modbus.points import DevicePoint, Stretch
from plc.scan.tags import Quality, Tag


class _Output(NamedTuple):
    point: DevicePoint
    tag: Tag | None
    """None for the heartbeat."""
    shift: int
    mask: int
    safe: int


class OutputBlock:
    def __init__(self, block: Block, image: InputImage, origin: int) -> None:
        """`origin` is where the outputs start in the process image."""
        self.stretch = block.stretch
        self._image, self._origin = image, origin
        self._size = block.stretch.length * block.stretch.table.width
        self._outputs = []
        for point in block.points:
            shift, safe = 8 * (self._size - block.place(point).stop), point.encode(point.safe)
            assert safe is not None, "the I/O list refuses a safe value that does not fit"
            tag = image.tags[point.tag] if point.tag else None
            self._outputs.append(_Output(point, tag, shift, point.mask << shift, safe << shift))
        self._tags = [output.tag for output in self._outputs if output.tag]
        self._span = slice(
            min((tag.offset for tag in self._tags), default=origin) - origin,
            max((tag.end for tag in self._tags), default=origin) - origin,
        )
        self._stamps = Stamps(image, self._tags)
        self._beats = len(self._tags) < len(self._outputs)
        self._source: tuple[bytes | None, int] | None = None
        self._invalid: list[Tag] = []
        self._quality = Quality.WAITING
        self.owned = sum(output.mask for output in self._outputs)
        self.safe = self.wanted = sum(output.safe for output in self._outputs)
        self.written: int | None = None
        """What the device has confirmed, or None if that is not known."""
        self._sent: int | None = None
        self._confirmed: int | None = None
        """The last data sent, and the last confirmed. They are all there is to go by after a failure."""
        self._refused: int | None = None
        self.refusal = ""
        """What the device refuses and why, or nothing."""
        self.stuck = False
        """The device has refused to take a point back to its safe value."""
        self._refreshing = False

    @property
    def is_due(self) -> bool:
        """What a device has refused is not offered again until the next refresh."""
        return self._refreshing or self.wanted not in (self.written, self._refused)

    @property
    def shares_a_register(self) -> bool:
        return self.owned != (1 << 8 * self._size) - 1

    def want(self, outputs: bytes | None, beat: int) -> None:
        """Take the newest scan's outputs. None asks for the safe values."""
        source = outputs and outputs[self._span], beat if self._beats else 0
        if source == self._source:
            return
        self._source, self.wanted, invalid = source, 0, []
        for point, tag, shift, _, safe in self._outputs:
            data = None
            if tag is None:
                data = point.encode(beat % (point.raw.limits[1] + 1))
            elif outputs is not None:
                (value,) = struct.unpack_from("<" + point.type.code, outputs, tag.offset - self._origin)
                if (data := point.encode(value)) is None:
                    invalid.append(tag)
            self.wanted |= safe if data is None else data << shift
        if invalid != self._invalid:
            self._invalid = invalid
            self._show()

    def released(self) -> int | None:
        """Return the data in which only the points that are going to their safe values have changed."""
        before = self._sent if self.written is None else self.written
        if before is None:
            return self.wanted if self.wanted == self.safe else None
        going = sum(output.mask for output in self._outputs if self.wanted & output.mask == output.safe)
        return before & ~going | self.wanted & going

    def difference(self, data: int) -> tuple[Stretch, bytes]:
        """Return what must be sent to make the device hold this: the first to the last changed point."""
        changes = -1 if self.written is None or self._refreshing else data ^ self.written
        changed = [output.point.stretch for output in self._outputs if changes & output.mask]
        table, start, end = self.stretch.table, changed[0].address, changed[-1].end
        first, last = ((address - self.stretch.address) * table.width for address in (start, end))
        return Stretch(table, start, end - start), data.to_bytes(self._size)[first:last]

    def send(self, data: int) -> None:
        """While a write is under way, nobody knows what the device holds."""
        self._sent, self.written, self._refused, self._refreshing = data, None, None, False

    def confirm(self, data: int, wall: int) -> None:
        self.written = self._confirmed = data
        self.refusal, self.stuck = "", False
        self._stamps.set(wall)

    def refuse(self, data: int, held: int | None, refusal: str) -> None:
        """Note that the device goes on holding what it held."""
        self.written, self._refused, self.refusal, self._refreshing = held, data, refusal, False
        if (known := self._confirmed) is not None:
            self.stuck = any(data & o.mask == o.safe != known & o.mask for o in self._outputs)

    def refresh(self) -> None:
        """Have all of it written again."""
        self._refreshing = True

    def mark(self, quality: Quality) -> None:
        if quality is not self._quality:
            self._quality = quality
            self._show()

    def _show(self) -> None:
        for tag in self._tags:
            self._image.mark(tag, self._quality)
        if self._quality is Quality.GOOD:
            for tag in self._invalid:
                self._image.mark(tag, Quality.OUT_OF_RANGE)


Step = tuple[OutputBlock, int]


def breaks_and_makes(blocks: Sequence[OutputBlock]) -> tuple[list[Step], list[Step]]:
    """Return the writes that switch things off, and those that must wait for them."""
    due = [block for block in blocks if block.is_due]
    if len(due) == 1 and not any(block.stuck for block in blocks):
        return [(due[0], due[0].wanted)], []  # One request does both at once.
    breaks, makes = [], []
    for block in due:
        released = block.released()
        if released == block.wanted:
            breaks.append((block, block.wanted))
            continue
        if released is not None and released != block.written:
            breaks.append((block, released))
        makes.append((block, block.wanted))
    return breaks, makes
