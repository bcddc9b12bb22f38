"""One controller's field I/O. Each line has a task of its own, so a dead device slows no other line."""

import asyncio
import contextlib
import time
from collections.abc import Sequence

from gateway.modbus.client.image import InputImage
from gateway.modbus.client.lines import make_line
from gateway.modbus.client.poller import Poller
from gateway.modbus.device import Device
from gateway.modbus.health import DeviceState
from gateway.modbus.routes import Route, SocketRoute
from plc.scan.access import FieldAccess

_TICK = 0.04
"""Seconds between publications when nothing happens, which tell the scan that this process lives."""
_LAST_TURN, _LAST_WRITES, _LAST_TIMEOUT = 0.1, 0.55, 0.1
"""Seconds allowed at a stop: for the turn under way, for all the safe values, and for each reply to them."""
_LONGEST_REST = 60.0


class FieldIo:
    def __init__(self, devices: Sequence[Device], access: FieldAccess) -> None:
        self._access = access
        self._image = InputImage(access)
        by_route: dict[Route, list[Device]] = {}
        for device in devices:
            if device.points or device.heartbeat:
                by_route.setdefault(device.route, []).append(device)
        origin = access.description.outputs.start
        self._rotas = [_Rota(sharing, self._image, origin) for sharing in by_route.values()]

    async def run(self) -> None:
        """Exchange points until cancelled, and then write the safe values."""
        self._take_outputs()
        duties = [asyncio.create_task(self._follow_outputs()), asyncio.create_task(self._tick())]
        turns = [asyncio.create_task(rota.run()) for rota in self._rotas]
        try:
            done, _ = await asyncio.wait([*duties, *turns], return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for duty in duties:
                duty.cancel()
            await asyncio.gather(*map(_Rota.stop, self._rotas, turns))

    async def _follow_outputs(self) -> None:
        while True:
            await self._access.outputs_changed()
            self._take_outputs()

    async def _tick(self) -> None:
        while True:
            self._take_outputs()
            for rota in self._rotas:
                rota.expire(time.monotonic())
            self._image.publish()
            await asyncio.sleep(_TICK)

    def _take_outputs(self) -> None:
        outputs, now = self._access.outputs(), time.monotonic()
        writing = [rota.want(outputs, now) for rota in self._rotas]
        self._image.outputs_safe = outputs is None and not any(writing)


class _Rota:
    """The devices of one line take turns, the longest overdue first."""

    def __init__(self, devices: Sequence[Device], image: InputImage, origin: int) -> None:
        self._line, self._image = make_line(devices[0].route), image
        self._pollers = [Poller(d, self._line, image, origin, shared=len(devices) > 1) for d in devices]
        self._writers = [poller for poller in self._pollers if poller.outputs]
        self._longest_round = sum(poller.longest_turns() for poller in self._pollers)
        self._woken = asyncio.Event()
        self._stopping = False

    def want(self, outputs: bytes | None, now: float) -> bool:
        """Take the newest outputs, and tell whether a device that is not lost has yet to get them."""
        writing = False
        for poller in self._writers:
            if poller.want(outputs, now) and poller.state is not DeviceState.LOST:
                writing = True
                self._woken.set()
        return writing

    def expire(self, now: float) -> None:
        for poller in self._pollers:
            poller.expire(now, self._longest_round)

    async def run(self) -> None:
        failed_at = 0.0

        def urgency(poller: Poller) -> float:
            """After a silence, the devices that answer go before another that may not."""
            return max(poller.due(), failed_at) if poller.failures_in_a_row else poller.due()

        while not self._stopping:
            poller = min(self._pollers, key=lambda poller: (urgency(poller), poller.due()))
            if (wait := urgency(poller) - time.monotonic()) > 0:
                await self._rest(wait)
                continue
            failures = poller.failures_in_a_row
            await poller.take_turn()
            poller.expire(time.monotonic(), self._longest_round)
            self._image.publish_soon()
            if poller.failures_in_a_row > failures:
                failed_at = time.monotonic()
                self._doubt_connection()
            await asyncio.sleep(0)  # A port that fails at once must not keep the loop to itself.

    async def stop(self, running: asyncio.Task[None]) -> None:
        """Let a request that is under way end, so as not to talk over its reply, and write safe values."""
        self._stopping = True
        self._woken.set()
        self.want(None, 0)
        await asyncio.wait([running], timeout=_LAST_TURN)
        running.cancel()
        await asyncio.wait([running])
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_LAST_WRITES):
                for poller in sorted(self._writers, key=lambda poller: poller.failures_in_a_row):
                    await poller.make_safe(_LAST_TIMEOUT)
        self._line.close()

    async def _rest(self, seconds: float) -> None:
        self._woken.clear()
        timer = asyncio.get_running_loop().call_later(min(seconds, _LONGEST_REST), self._woken.set)
        await self._woken.wait()
        timer.cancel()

    def _doubt_connection(self) -> None:
        """A peer that lost power leaves a connection that looks open. Keep it while any unit answers."""
        if isinstance(self._line.route, SocketRoute) and all(p.failures_in_a_row for p in self._pollers):
            self._line.close()
