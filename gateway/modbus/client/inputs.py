"""From a reply to the values of input points."""

import struct

from gateway.modbus import frames
from gateway.modbus.client.image import InputImage, Stamps
from gateway.modbus.device import Block
from plc.scan.tags import QUALITY_CODES, Quality

_GOOD = QUALITY_CODES[Quality.GOOD]


class InputBlock:
    def __init__(self, block: Block, image: InputImage) -> None:
        self.stretch = block.stretch
        self.question = frames.Question.read(*block.stretch)
        self.refusal = ""
        """What the device refuses and why, or nothing."""
        self._image = image
        self._tags = [image.tags[point.tag] for point in block.points]
        self._points = [
            (block.place(point), point.decode, struct.Struct("<" + point.type.code).pack_into, tag)
            for point, tag in zip(block.points, self._tags, strict=True)
        ]
        self._stamps = Stamps(image, self._tags)
        self._reply, self._data = b"", b""
        self.distrust(Quality.WAITING)

    def take(self, reply: bytes, wall: int) -> None:
        """Only the points whose data has changed cost anything."""
        self._stamps.set(wall)
        if reply == self._reply:
            return
        image, old = self._image, self._data
        data = frames.unpacked(self.stretch.table, reply[2:], self.stretch.length)
        for place, decode, store, tag in self._points:
            if (raw := data[place]) == old[place]:
                continue
            if (value := decode(raw)) is None:
                image.mark(tag, Quality.OUT_OF_RANGE)
            else:
                store(image.memory, tag.offset, value)
                image.memory[tag.quality_offset] = _GOOD
        self._reply, self._data = reply, data

    def distrust(self, quality: Quality) -> None:
        """The points keep the time of their last reading."""
        self._reply = self._data = b""
        for tag in self._tags:
            self._image.mark(tag, quality)
