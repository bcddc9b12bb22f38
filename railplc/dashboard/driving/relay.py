"""One connection to a train's camera, shared by all who watch."""

import asyncio
import contextlib
import hashlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import aiohttp

from gateway.mjpeg import PictureCutter

MAX_VIEWERS = 8

_TIMEOUT = aiohttp.ClientTimeout(sock_connect=3, sock_read=3)
_RETRY_SECONDS = 0.5
_REMEMBERED = 256


class Picture(NamedTuple):
    jpeg: bytes
    stamp: int
    """The controller's clock when this very picture first came."""


class Relay:
    """Viewers get only the newest picture, so a slow one skips pictures and delays nobody."""

    def __init__(self, url: str, clock: Callable[[], int]) -> None:
        self._url, self._clock = url, clock
        self._stamps: dict[bytes, int] = {}
        self._newest: Picture | None = None
        self._arrival = asyncio.Event()
        self._reader: asyncio.Task[None] | None = None
        self.viewers = 0
        self.trouble = ""
        """It never holds the URL, which may have a password."""

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        self.viewers += 1
        self._reader = self._reader or asyncio.create_task(self._keep_reading())
        try:
            yield
        finally:
            self.viewers -= 1
            if not self.viewers:
                self._reader.cancel()
                self._reader, self._newest, self.trouble = None, None, ""

    async def picture_after(self, last: Picture | None, patience: float) -> Picture | None:
        """Return a newer picture, or None if none comes within some seconds."""
        if self._newest is None or self._newest is last:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._arrival.wait(), patience)
        return None if self._newest is last else self._newest

    async def _keep_reading(self) -> None:
        async with aiohttp.ClientSession(timeout=_TIMEOUT, auto_decompress=False) as session:
            while True:
                try:
                    self.trouble = await self._read(session)
                except TimeoutError:
                    self.trouble = "the camera is silent"
                except (aiohttp.ClientError, OSError):
                    self.trouble = "the camera cannot be reached"
                except ValueError as error:
                    self.trouble = str(error)
                await asyncio.sleep(_RETRY_SECONDS)

    async def _read(self, session: aiohttp.ClientSession) -> str:
        """Return why the stream ended."""
        headers, cutter = {"Accept-Encoding": "identity"}, PictureCutter()
        async with session.get(self._url, headers=headers, allow_redirects=False) as response:
            if response.status != 200:
                return f"the camera answers with status {response.status}"
            async for data in response.content.iter_any():
                if pictures := cutter.feed(data):
                    self._show(pictures[-1])
        return "the camera has ended its stream"

    def _show(self, jpeg: bytes) -> None:
        """A frozen camera may go on sending its last pictures, so one seen before keeps its stamp."""
        stamp = self._stamps.setdefault(hashlib.blake2s(jpeg).digest(), self._clock())
        if len(self._stamps) > _REMEMBERED:
            del self._stamps[next(iter(self._stamps))]
        self._newest, self.trouble = Picture(jpeg, stamp), ""
        self._arrival.set()
        self._arrival = asyncio.Event()
