"""Asking one unit, so that a late reply is never taken for the answer to a later request.

An RTU frame has no transaction id, and a gateway may put a new id on an old frame. Waiting helps only
with a reply that is a little late. But a unit answers in order: so after a silence it is asked for a
marker, a read whose reply is shaped like no other, and once that comes nothing older can follow.
"""

import asyncio
import itertools
import time
from collections.abc import Iterator, Sequence

from gateway.modbus.client.lines import HungUp, Line, NoAnswer
from gateway.modbus.device import Device
from gateway.modbus.frames import EXCEPTION, Question
from gateway.modbus.points import Stretch
from gateway.modbus.protocol import ADDRESSES, Code, Refusal
from plc.scan.scan import SECOND

_GATEWAY_CODES = (Code.GATEWAY_PATH_UNAVAILABLE, Code.GATEWAY_TARGET_FAILED_TO_RESPOND)
_MARKERS = 8


class Dialogue:
    """`reads` are all the reads that it will be used for, or none if replies always carry their own ids."""

    def __init__(self, device: Device, line: Line, reads: Sequence[Stretch]) -> None:
        self.timeout = device.timeout / SECOND
        self.requests = self.failures = self.exceptions = 0
        self.response_time = 0
        self._line, self._unit = line, device.unit
        self._markers = itertools.cycle(markers(reads))
        self._marker: Question | None = None

    @property
    def in_step(self) -> bool:
        return self._marker is None

    @property
    def connections(self) -> int:
        return self._line.connections

    async def connect(self) -> None:
        """Raises NoAnswer, which counts as a request that failed."""
        try:
            await self._line.open(self.timeout)
        except NoAnswer:
            self.requests += 1
            self.failures += 1
            raise

    async def ask(self, question: Question) -> bytes:
        """Return the reply's PDU. Raises NoAnswer, or Refusal for an exception of the unit's own."""
        try:
            reply = await self._exchange(question)
        except HungUp:
            # That is no failure. But a gateway may have passed the request on, and its reply may yet come.
            if self._marker not in (None, question):
                await asyncio.sleep(await self.fall_in_step())
                self._line.close()  # The marker has used this connection up.
            reply = await self._exchange(question)
        if reply[0] & EXCEPTION:
            self.exceptions += 1
            raise Refusal(reply[1])
        return reply

    async def fall_in_step(self) -> float:
        """Ask for the marker, if one is due. Return the seconds for which to leave the unit alone then."""
        if not self._marker:
            return 0.0
        try:
            await self.ask(self._marker)
            quiet = 0.0
        except Refusal:
            quiet = self.timeout  # All exceptions look alike, so this may have been the late reply.
        self._marker = None
        return quiet

    async def _exchange(self, question: Question) -> bytes:
        await self.connect()
        self.requests += 1
        sent = time.monotonic_ns()
        try:
            reply = await self._line.exchange(self._unit, question, self.timeout)
            if reply[0] & EXCEPTION and reply[1] in _GATEWAY_CODES:
                raise NoAnswer(f"its gateway answers {Refusal(reply[1])}")
        except NoAnswer as failure:
            if not isinstance(failure, HungUp):
                self.failures += 1
            # Each silence has another marker, in case the last one's is still on its way.
            self._marker = self._marker or next(self._markers, None)
            raise
        self.response_time = time.monotonic_ns() - sent
        return reply


def markers(reads: Sequence[Stretch]) -> list[Question]:
    """Return reads whose replies differ in shape from all of these, and from each other."""
    taken = {Question.read(*stretch).reply_start for stretch in reads}
    for candidates, most in ((_within(reads), _MARKERS), (_beyond(reads), 1)):
        found = {}
        for question in candidates:
            if question.reply_start not in taken:
                found[question.reply_start] = question
            if len(found) == most:
                break
        if found:
            return list(found.values())
    return []


def _within(reads: Sequence[Stretch]) -> Iterator[Question]:
    for table, address, length in reads:
        yield from (Question.read(table, address, count) for count in range(1, length))


def _beyond(reads: Sequence[Stretch]) -> Iterator[Question]:
    """These may well be refused, which serves too."""
    for table, address, length in reads:
        for count in range(length + 1, table.most_read + 1):
            yield Question.read(table, min(address, ADDRESSES - count), count)
