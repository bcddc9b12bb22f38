"""The Modbus RTU server, on a bus that it may share with other units."""

import asyncio
import contextlib
from collections.abc import Mapping

from gateway.modbus import frames
from gateway.modbus.functions import Unit, answer
from gateway.modbus.routes import SerialRoute
from gateway.modbus.serial_port import SerialPort

BROADCAST = 0

_LONGEST_FRAME = frames.LONGEST_PDU + frames.RTU_OVERHEAD
_ADAPTER_DELAY = 0.05
"""Seconds. USB adapters deliver a frame in pieces, so only a long silence surely ends one."""
_REOPEN = 0.5
"""Seconds between attempts to open a port that has vanished."""


class RtuServer:
    """Frames are found by their length and CRC. It never speaks for another unit, nor to a broadcast."""

    def __init__(self, units: Mapping[int, Unit], route: SerialRoute) -> None:
        self._units, self._route = units, route
        self._heard = b""
        self._news = asyncio.Event()
        self._port: SerialPort | None = None

    def open(self) -> None:
        """Raises OSError."""
        self._port = SerialPort(self._route, self._received, self._lost)

    async def serve(self) -> None:
        """Answer until cancelled. A port that vanishes is opened again when it is back."""
        try:
            while True:
                if self._port:
                    await self._answer(await self._next_request())
                    continue
                await asyncio.sleep(_REOPEN)
                with contextlib.suppress(OSError):
                    self.open()
        finally:
            if self._port:
                self._port.close()

    async def _next_request(self) -> bytes:
        while self._port:
            if request := self._take_request():
                return request
            self._news.clear()
            try:
                async with asyncio.timeout(self._route.frame_gap + _ADAPTER_DELAY if self._heard else None):
                    await self._news.wait()
            except TimeoutError:
                if self._news.is_set():
                    continue
                # Only the silence can end a request whose function is not known.
                heard, self._heard = self._heard, b""
                if frames.is_rtu_frame(heard) and heard[1] < frames.EXCEPTION:
                    return heard
        return b""

    def _take_request(self) -> bytes:
        heard = self._heard
        for start, unit in enumerate(heard):
            if unit in self._units or unit == BROADCAST:
                size = frames.rtu_request_size(heard[start:])
                if size and start + size <= len(heard) and frames.is_rtu_frame(heard[start : start + size]):
                    self._heard = heard[start + size :]
                    return heard[start : start + size]
        return b""

    async def _answer(self, frame: bytes) -> None:
        if not frame:
            return
        unit_id, pdu, origin = frame[0], frame[1:-2], f"modbus {self._route}"
        if unit_id == BROADCAST:
            await asyncio.gather(*(answer(unit, pdu, origin) for unit in self._units.values()))
        elif unit_id in self._units:
            gap = asyncio.sleep(self._route.frame_gap)
            reply, _ = await asyncio.gather(answer(self._units[unit_id], pdu, origin), gap)
            # If the master has spoken again meanwhile, it would take this for the answer to that.
            if self._port and len(self._heard) <= frames.RTU_OVERHEAD:
                self._port.write(frames.rtu_frame(reply, unit_id))

    def _received(self, data: bytes) -> None:
        self._heard = (self._heard + data)[-2 * _LONGEST_FRAME :]
        self._news.set()

    def _lost(self) -> None:
        self._port, self._heard = None, b""
        self._news.set()
