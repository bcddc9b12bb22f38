"""The server: it accepts connections, and keeps them and the model in order."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from opcua_model.model.information import InformationModel
from opcua_model.server.channel import Channel, Request
from opcua_model.server.limits import MAX_CONNECTIONS
from opcua_model.server.security import Security
from opcua_model.server.services import Services

_NEWS_INTERVAL = 0.025
_SWEEP_INTERVAL = 1.0
_TIME_TO_LOG_IN = 30.0
_SLOW_REQUESTS = 16
"""How many of one connection's requests may be under way at a time."""
_SLOW_BYTES = 4_000_000


class Server:
    def __init__(self, model: InformationModel, security: Security, advertised: str | None = None) -> None:
        """`advertised` is HOST:PORT as clients must name it. Without, each is told the name that it used."""
        self._advertised = advertised
        self._policies = security.policy_factories()
        self._services = Services(model, security, self._url_for)
        self._channels: dict[Channel, asyncio.Task[Any] | None] = {}

    async def serve(self, host: str, port: int, ready: Callable[[int], None]) -> None:
        """Serve until cancelled. `ready` is given the port."""
        self._services.catch_up()
        listener = await asyncio.start_server(self._converse, host, port)
        try:
            ready(listener.sockets[0].getsockname()[1])
            await self._keep_up()
        finally:
            listener.close()
            for channel in self._channels:
                channel.close()
            for subscription in list(self._services.subscriptions.all.values()):
                subscription.delete()
            if conversations := list(filter(None, self._channels.values())):
                await asyncio.wait(conversations, timeout=0.2)

    async def _keep_up(self) -> None:
        swept = time.monotonic()
        while True:
            await asyncio.sleep(_NEWS_INTERVAL)
            is_time_to_sweep = (now := time.monotonic()) - swept > _SWEEP_INTERVAL
            if is_time_to_sweep or self._services.monitoring.has_listeners:
                self._services.catch_up()
            if is_time_to_sweep:
                self._sweep(swept := now)

    def _sweep(self, now: float) -> None:
        self._services.subscriptions.bound_backlog()
        active = self._services.sessions.sweep()
        for channel in self._channels:
            if channel in active:
                channel.used = now
            elif now - channel.used > _TIME_TO_LOG_IN:
                channel.close()

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        channel = Channel(reader, writer, self._policies)
        self._channels[channel] = asyncio.current_task()
        if len(self._channels) > MAX_CONNECTIONS:  # Strangers who only connect must not keep a client out.
            next(known for known in self._channels if not known.logged_in and not known.closed).close()
        slow: dict[asyncio.Future[None], int] = {}
        try:
            with contextlib.suppress(asyncio.CancelledError):
                async for request in channel.requests():
                    size = len(request.body)
                    if answering := self._services.serve(request):
                        slow[task := asyncio.ensure_future(answering)] = size
                        task.add_done_callback(slow.pop)
                    most = _SLOW_REQUESTS if channel.logged_in else 1
                    while len(slow) >= most or sum(slow.values()) > _SLOW_BYTES:
                        await asyncio.wait(slow, return_when=asyncio.FIRST_COMPLETED)
        finally:
            channel.close()
            del self._channels[channel]

    def _url_for(self, request: Request, asked: Any) -> str:
        try:
            named = urlsplit((asked.EndpointUrl or "")[:1024]).netloc.rpartition("@")[2]
        except ValueError:
            named = ""
        return f"opc.tcp://{self._advertised or named or request.channel.local}"
