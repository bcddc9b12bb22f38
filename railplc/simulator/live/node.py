"""A controller in the scan's process, as the plant's process reaches it."""

import asyncio

from ladder.types import Memory
from plc.scan.events import Event
from plc.scan.requests import Request
from railplc.runtime.access import SharedAccess
from railplc.simulator.blueprint import Blueprint
from railplc.simulator.journal import Journal
from railplc.simulator.node import Node


class LiveNode(Node):
    """One whose host has stalled counts as paused, so that its last scan is not judged as the present."""

    def __init__(self, blueprint: Blueprint, access: SharedAccess, journal: Journal) -> None:
        super().__init__(blueprint, journal)
        self.description = access.description
        self._access = access
        self._snapshot = access.snapshot()
        self._last_event = 0
        self._restarting = self._booting = False
        self._calls: set[asyncio.Task[None]] = set()

    @property
    def memory(self) -> Memory:
        return self._snapshot.memory

    def refresh(self) -> list[Event]:
        """Take its newest scan, and return the events since the last."""
        self._snapshot = snapshot = self._access.snapshot()
        if self._restarting and not snapshot.alive:
            self._restarting, self._booting = False, True
            self._access.power(True)
        elif self._booting and snapshot.alive:
            self._booting, self.powered = False, True
            self.starts += 1
        self.paused = self.powered and not snapshot.alive
        events = self._access.events(self._last_event)
        for event in events:
            self._last_event = event.number
            self._logged(event)
        return events

    def request(self, request: Request) -> None:
        async def ask() -> None:
            self._answered(await self._access.request(request))

        self._calls.add(task := asyncio.create_task(ask()))
        task.add_done_callback(self._calls.discard)

    def crash(self) -> None:
        self.powered = self.paused = self._restarting = self._booting = False
        self._access.power(False)

    def restart(self) -> None:
        self.crash()
        self._restarting = True
