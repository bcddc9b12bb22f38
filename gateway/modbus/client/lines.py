"""A connection or a serial bus, which carries one request at a time and gives only the reply that fits."""

import asyncio
import os
import socket
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from gateway.modbus import frames
from gateway.modbus.frames import Question
from gateway.modbus.routes import Route, SerialRoute, SocketRoute
from gateway.modbus.serial_port import SerialPort

_LEAST_TIME_TO_CONNECT = 1.0
_MOST_HEARD = 4096


class NoAnswer(Exception):
    """The message says what happened instead."""


class HungUp(NoAnswer):
    """A connection that had served was closed before a word of the next reply, as some devices always do."""


def make_line(route: Route) -> "Line":
    return RtuLine(route) if isinstance(route, SerialRoute) or route.rtu else TcpLine(route)


class Line(ABC):
    """Times are in seconds."""

    def __init__(self, route: Route) -> None:
        self.route = route
        self.connections = 0
        """It grows with each new one, after which a device may have forgotten its outputs."""
        self._has_served = False
        self._wire: asyncio.Transport | SerialPort | None = None
        self._heard = bytearray()
        self._heard_at = 0.0
        self._news: asyncio.Future[None] | None = None

    @abstractmethod
    async def exchange(self, unit: int, question: Question, timeout: float) -> bytes:
        """Return the reply's PDU, which may be an exception, or raise NoAnswer."""

    async def open(self, timeout: float) -> None:
        """Make sure that the line is open, or raise NoAnswer."""
        if self._wire:
            return
        self._heard.clear()
        try:
            if isinstance(self.route, SerialRoute):
                self._wire = SerialPort(self.route, self._received, self._lost)
            else:
                self._wire = await self._connect(self.route, max(timeout, _LEAST_TIME_TO_CONNECT))
        except (OSError, UnicodeError) as error:
            raise NoAnswer(f"cannot reach {self.route}: {_cause(error)}") from None
        self.connections += 1
        self._has_served = False

    def close(self) -> None:
        if isinstance(self._wire, SerialPort):
            self._wire.close()
        elif self._wire:
            self._wire.set_protocol(asyncio.Protocol())  # Its last words must not reach the next connection.
            self._wire.abort()
        self._wire = None

    async def _connect(self, route: SocketRoute, timeout: float) -> asyncio.Transport:
        loop = asyncio.get_running_loop()
        async with asyncio.timeout(timeout):
            wire, _ = await loop.create_connection(
                lambda: _Listener(self._received, self._lost), route.host, route.port
            )
        if wire.is_closing():
            raise ConnectionResetError("it closed the connection at once")
        return wire

    async def _ask(self, frame: bytes, timeout: float, find: Callable[[], bytes | None]) -> bytes | None:
        """Send, and wait until `find` gives the reply. Return None if the time runs out first.

        `find` is tried once more after that, so a reply that arrived while this process stalled counts.
        """
        loop, expired = asyncio.get_running_loop(), False

        def expire() -> None:
            nonlocal expired
            expired = True
            self._wake()

        if self._wire:
            self._wire.write(frame)
        timer = loop.call_later(timeout, expire)
        try:
            while (reply := find()) is None and not expired:
                if not self._wire:
                    between_replies = self._has_served and not self._heard
                    raise (HungUp if between_replies else NoAnswer)(f"{self.route} was closed")
                self._news = loop.create_future()
                await self._news
        finally:
            timer.cancel()
        self._has_served = reply is not None
        return reply

    def _received(self, data: bytes) -> None:
        self._heard += data
        self._heard_at = time.monotonic()
        if len(self._heard) > _MOST_HEARD:  # Babble, which must not fill the memory or keep the loop busy.
            self._heard.clear()
            self._has_served = False
            self.close()
        self._wake()

    def _lost(self) -> None:
        self._wire = None
        self._wake()

    def _wake(self) -> None:
        if self._news and not self._news.done():
            self._news.set_result(None)


class TcpLine(Line):
    """A late reply is known by its transaction id. After a broken frame, only a new connection is safe."""

    _transaction = 0

    async def exchange(self, unit: int, question: Question, timeout: float) -> bytes:
        transaction = self._transaction = self._transaction % 0xFFFF + 1

        def find() -> bytes | None:
            while frame := frames.take_tcp_frame(self._heard):
                if frame.transaction == transaction:
                    # Bytes beyond the frame may mean that it was short, and that another filled it up.
                    if frame.unit != unit or not question.is_answered_by(frame.pdu) or self._heard:
                        raise frames.Garbled
                    return frame.pdu
            return None

        try:
            reply = await self._ask(frames.tcp_frame(question.pdu, unit, transaction), timeout, find)
        except frames.Garbled:
            self.close()
            raise NoAnswer("the reply does not fit the request") from None
        if reply is not None:
            return reply
        if self._heard:
            self.close()
            raise NoAnswer("the reply was cut short")
        raise NoAnswer(f"no reply within {timeout * 1000:g} ms")


class RtuLine(Line):
    """Frames carry no transaction id. Those of other units or shapes are passed over."""

    async def exchange(self, unit: int, question: Question, timeout: float) -> bytes:
        frame, wire_time = frames.rtu_frame(question.pdu, unit), 0.0
        if isinstance(self.route, SerialRoute):
            wire_time = self.route.character_time * (len(frame) + question.reply_size + frames.RTU_OVERHEAD)
            await self._await_silence(self.route.frame_gap, timeout)
        self._heard.clear()
        reply = await self._ask(frame, timeout + wire_time, lambda: self._find(unit, question))
        if reply is not None:
            return reply
        if self._heard:
            raise NoAnswer("the reply was cut short, damaged, or not for this request")
        raise NoAnswer(f"no reply within {timeout * 1000:g} ms")

    async def _await_silence(self, gap: float, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while (left := self._heard_at + gap - time.monotonic()) > 0:
            if self._heard_at > deadline:
                raise NoAnswer("the bus is never silent")
            await asyncio.sleep(left)

    def _find(self, unit: int, question: Question) -> bytes | None:
        heard, start = bytes(self._heard), -1
        while (start := heard.find(unit, start + 1)) >= 0:
            for size in (question.reply_size, frames.EXCEPTION_SIZE):
                frame = heard[start : start + size + frames.RTU_OVERHEAD]
                whole = len(frame) == size + frames.RTU_OVERHEAD
                if whole and question.is_answered_by(frame[1:-2]) and frames.is_rtu_frame(frame):
                    return frame[1:-2]
        return None


class _Listener(asyncio.BufferedProtocol):
    """A plain protocol would allocate 256 kB for every reply."""

    def __init__(self, received: Callable[[bytes], None], lost: Callable[[], None]) -> None:
        self._received, self._lost = received, lost
        self._buffer = memoryview(bytearray(_MOST_HEARD))

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self._received(bytes(self._buffer[:nbytes]))

    def connection_lost(self, exc: Exception | None) -> None:
        self._lost()


def _cause(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "no answer"
    if isinstance(error, socket.gaierror | UnicodeError):
        return "the name is not known"
    number = getattr(error, "errno", None)
    return os.strerror(number).lower() if number else str(error)
