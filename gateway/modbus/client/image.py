"""The field's part of the process image: input values, and every point's quality and time."""

import asyncio
from collections.abc import Iterable

from ladder.types import DT
from plc.scan.access import FieldAccess
from plc.scan.tags import QUALITY_CODES, Quality, Tag


class InputImage:
    def __init__(self, access: FieldAccess) -> None:
        self.tags = access.description.tags
        self.memory = bytearray(access.description.inputs.stop)
        self.outputs_safe = False
        self._access = access
        self._publishing = False

    def publish_soon(self) -> None:
        """Publish once for all the replies that arrived together."""
        if not self._publishing:
            self._publishing = True
            asyncio.get_running_loop().call_soon(self.publish)

    def publish(self) -> None:
        self._publishing = False
        self._access.publish(self.memory, self.outputs_safe)

    def mark(self, tag: Tag, quality: Quality) -> None:
        """An input that cannot be trusted takes its safe value."""
        self.memory[tag.quality_offset] = QUALITY_CODES[quality]
        if not quality.usable and not tag.output:
            tag.make_safe(self.memory)


class Stamps:
    """The times of points that are transferred together. Most lie side by side, and are set at one go."""

    def __init__(self, image: InputImage, tags: Iterable[Tag]) -> None:
        self._memory = image.memory
        self._runs: list[list[int]] = []
        for offset in sorted(tag.stamp_offset for tag in tags if tag.stamp_offset is not None):
            if self._runs and self._runs[-1][1] == offset:
                self._runs[-1][1] += DT.size
            else:
                self._runs.append([offset, offset + DT.size])

    def set(self, wall: int) -> None:
        stamp = DT.encode(wall)
        for start, end in self._runs:
            self._memory[start:end] = stamp * ((end - start) // DT.size)
