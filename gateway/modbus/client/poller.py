"""One device's turns on its line: what is due, and what its answers mean for its points."""

import math
import time
from typing import Any

from gateway.modbus.client.dialogue import Dialogue
from gateway.modbus.client.image import InputImage
from gateway.modbus.client.inputs import InputBlock
from gateway.modbus.client.lines import Line, NoAnswer, RtuLine
from gateway.modbus.client.outputs import OutputBlock
from gateway.modbus.client.writer import Writer, is_read_first
from gateway.modbus.device import Device
from gateway.modbus.health import MEMBERS, DeviceState
from gateway.modbus.protocol import Refusal
from ladder.types import STRING
from plc.scan.cell import Cell
from plc.scan.scan import SECOND
from plc.scan.tags import Quality

PROBE_ALONE = 0.25
PROBE_SHARED = 1.4
"""Seconds from one probe of a lost device to the next. On a shared line, each makes the others wait."""


class Poller:
    """Times are monotonic seconds."""

    def __init__(self, device: Device, line: Line, image: InputImage, origin: int, *, shared: bool) -> None:
        self.device = device
        self.inputs = [InputBlock(block, image) for block in device.read_blocks()]
        self.outputs = [OutputBlock(block, image, origin) for block in device.write_blocks()]
        reads = [block.stretch for block in self.inputs]
        reads += [block.stretch for block in self.outputs if is_read_first(block, device)]
        self._dialogue = Dialogue(device, line, reads if shared or isinstance(line, RtuLine) else ())
        self._writer = Writer(device, self._dialogue, self.outputs)
        self._probe = PROBE_SHARED if shared else PROBE_ALONE
        self._health: dict[str, Cell[Any]] = {
            member: Cell(image.tags[f"Devices.{device.name}.{member}"], image.memory) for member in MEMBERS
        }
        for cell in self._health.values():
            cell.quality = Quality.GOOD
        self.state = DeviceState.WAITING
        self.failures_in_a_row = 0
        self._fault = ""
        self._rest_until = self._beat_at = 0.0
        self._poll_at = 0.0 if self.inputs else math.inf
        self._read_at = math.inf
        self._beat = 0

    def want(self, outputs: bytes | None, now: float) -> bool:
        """Take the newest outputs, and tell whether there is something to write."""
        heartbeat = self.device.heartbeat
        if heartbeat and outputs is not None and now >= self._beat_at and not self._writer.has_changes:
            self._beat, self._beat_at = self._beat + 1, _next(self._beat_at, heartbeat.period, now)
        for block in self.outputs:
            block.want(outputs, self._beat)
        return self._writer.has_changes

    def due(self) -> float:
        """Tell when it wants its next turn. Changed outputs go before the polls that are just falling due."""
        if self._writer.has_changes or not self._dialogue.in_step:
            return max(self._rest_until, min(self._poll_at, time.monotonic() - self.device.period / SECOND))
        return max(self._rest_until, min(self._poll_at, self._writer.refresh_at))

    async def take_turn(self) -> None:
        started = time.monotonic()
        try:
            if quiet := await self._dialogue.fall_in_step():
                self._rest_until = time.monotonic() + quiet
                return
            await self._dialogue.connect()
            await self._writer.write(started)
            if started >= self._poll_at:
                await self._read()
                self._poll_at = _next(self._poll_at, self.device.period, started)
        except NoAnswer as failure:
            self._fail(str(failure), started)
        else:
            self._succeed()
        finally:
            self._show_counters()

    def expire(self, now: float, line_time: float) -> None:
        """Distrust readings that are too old, as after a stall. `line_time` is the line's longest round."""
        device = self.device
        allowed = device.stale_after / SECOND if device.stale_after else device.period / SECOND + line_time
        if now - self._read_at > allowed:
            self._distrust_inputs()

    def longest_turns(self) -> float:
        """Tell for how long it can keep the line in one round, if every request takes its whole timeout.

        An output block can take two requests, and so can a retry, which starts with a marker.
        """
        requests = len(self.inputs) + 2 * len(self.outputs) + 2 * self.device.retries + 1
        return requests * self._dialogue.timeout

    async def make_safe(self, timeout: float) -> None:
        self._dialogue.timeout = min(self._dialogue.timeout, timeout)
        self.want(None, 0)
        await self._writer.write_for_the_last_time()

    async def _read(self) -> None:
        """The replies count only once all have come, so that a device's points never mix two polls."""
        started, replies = time.monotonic(), []
        for block in self.inputs:
            try:
                replies.append((block, await self._dialogue.ask(block.question), time.time_ns()))
                block.refusal = ""
            except Refusal as refusal:
                block.refusal = f"to read {block.stretch}: {refusal}"
                block.distrust(Quality.REFUSED)
        for block, reply, wall in replies:
            block.take(reply, wall)
        self._read_at = started

    def _succeed(self) -> None:
        self.failures_in_a_row = 0
        for block in self.outputs:
            block.mark(Quality.REFUSED if block.refusal else Quality.GOOD)
        blocks: list[OutputBlock | InputBlock] = [*self.outputs, *self.inputs]
        fault = next((block.refusal for block in blocks if block.refusal), "")
        self._show(DeviceState.REFUSING if fault else DeviceState.ONLINE, fault)

    def _fail(self, cause: str, started: float) -> None:
        self.failures_in_a_row += 1
        self._writer.refresh_at_once()  # It may have restarted behind a gateway that stayed connected.
        self._poll_at = min(self._poll_at, started) if self.inputs else math.inf
        self._rest_until = now = time.monotonic()
        if self.failures_in_a_row <= self.device.retries:
            return
        self._rest_until = max(started + self._probe, now)
        if self.state is not DeviceState.LOST:
            self._distrust_inputs()
            for block in self.outputs:
                block.mark(Quality.STALE)
        self._show(DeviceState.LOST, cause)

    def _distrust_inputs(self) -> None:
        self._read_at = math.inf
        for block in self.inputs:
            block.distrust(Quality.STALE)

    def _show(self, state: DeviceState, fault: str) -> None:
        if (state, fault) != (self.state, self._fault):
            self.state, self._fault = state, fault
            self._health["State"].value = state
            self._health["Fault"].value = STRING.clip(fault)

    def _show_counters(self) -> None:
        health, dialogue = self._health, self._dialogue
        health["Requests"].value = dialogue.requests & 0xFFFF_FFFF
        health["Failures"].value = dialogue.failures & 0xFFFF_FFFF
        health["Exceptions"].value = dialogue.exceptions & 0xFFFF_FFFF
        health["ResponseTime"].value = dialogue.response_time


def _next(last: float, period: int, now: float) -> float:
    """Keep the rhythm, but never make up for turns that were missed."""
    due = last + period / SECOND
    return due if due > now else now + period / SECOND
