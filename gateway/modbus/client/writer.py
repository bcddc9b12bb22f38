"""Writing one device's outputs: in which order, with which functions, and when all of them again."""

import math
import time

from gateway.modbus.client.dialogue import Dialogue
from gateway.modbus.client.lines import NoAnswer
from gateway.modbus.client.outputs import OutputBlock, breaks_and_makes
from gateway.modbus.device import Device
from gateway.modbus.frames import Question
from gateway.modbus.points import Stretch
from gateway.modbus.protocol import Refusal
from plc.scan.scan import SECOND


def is_read_first(block: OutputBlock, device: Device) -> bool:
    return block.shares_a_register and device.other_bits == "keep"


class Writer:
    """Times are monotonic seconds."""

    def __init__(self, device: Device, dialogue: Dialogue, blocks: list[OutputBlock]) -> None:
        self._device, self._dialogue, self._blocks = device, dialogue, blocks
        self._refreshed_at = -math.inf
        self._refreshed_connection = 0

    @property
    def has_changes(self) -> bool:
        return any(block.is_due for block in self._blocks)

    @property
    def refresh_at(self) -> float:
        """When all the outputs are next written, changed or not.

        A new connection may mean that the device has restarted. But some devices want a new one for every
        request, so that brings the refresh no closer than a poll period after the last.
        """
        if not self._blocks:
            return math.inf
        device, reconnected = self._device, self._refreshed_connection != self._dialogue.connections
        interval = min(device.period, device.refresh) if reconnected else device.refresh
        return self._refreshed_at + interval / SECOND

    def refresh_at_once(self) -> None:
        self._refreshed_at = -math.inf

    async def write(self, now: float) -> None:
        """Write what is due, switching off before switching on. Raises NoAnswer."""
        if now >= self.refresh_at:
            self._refreshed_at, self._refreshed_connection = now, self._dialogue.connections
            for block in self._blocks:
                block.refresh()
        breaks, makes = breaks_and_makes(self._blocks)
        for block, data in breaks:
            await self._write_block(block, data)
        stuck = next((block for block in self._blocks if block.stuck), None)
        for block, data in makes:
            if stuck:
                waiting = f"to switch {stuck.stretch} off, so {block.stretch} must wait"
                block.refuse(data, block.written, block.refusal or waiting)
            else:
                await self._write_block(block, data)

    async def write_for_the_last_time(self) -> None:
        """Try every block, whatever became of the one before. An unconfirmed write may still have arrived."""
        for block in self._blocks:
            try:
                if block.written != block.wanted:
                    await self._write_block(block, block.wanted)
            except NoAnswer:
                continue

    async def _write_block(self, block: OutputBlock, data: int) -> None:
        stretch, changes = block.difference(data)
        held = block.written
        block.send(data)
        try:
            for question in await self._questions(block, data, stretch, changes):
                await self._dialogue.ask(question)
        except Refusal as refusal:
            block.refuse(data, held, f"to write {block.stretch}: {refusal}")
        else:
            block.confirm(data, time.time_ns())

    async def _questions(
        self, block: OutputBlock, data: int, stretch: Stretch, changes: bytes
    ) -> list[Question]:
        device, (table, address, length) = self._device, stretch
        if block.shares_a_register and device.other_bits == "mask":
            return [Question.write_bits(address, data, block.owned)]
        if is_read_first(block, device):
            await self._dialogue.fall_in_step()
            present = int.from_bytes((await self._dialogue.ask(Question.read(*stretch)))[2:])
            changes = (present & ~block.owned | data).to_bytes(2)
        if device.writes == "multiple" or (device.writes == "any" and length > 1):
            return [Question.write(table, address, changes, single=False)]
        parts = (changes[index * table.width : (index + 1) * table.width] for index in range(length))
        return [Question.write(table, address + index, part, single=True) for index, part in enumerate(parts)]
