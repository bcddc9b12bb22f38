"""Getting into the audit log what the server refuses itself, and the scan therefore never sees."""

import asyncio
import logging
import time
from collections import deque
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from opcua_model.model.information import InformationModel
from opcua_model.names import namespace
from plc.scan.access import Access
from plc.scan.requests import Caller, Denial, Role

NOT_RUNNING = "the scan is not running"

_MOST_WAITING = 200
_LONGEST_ACTION = 200
_LATE = 2.0
_RETRY_INTERVAL = 0.25

_log = logging.getLogger(__name__)


class Audit:
    def __init__(self, model: InformationModel) -> None:
        self._trails = {
            model.space.namespace(namespace(name)): _Trail(feed.nodes.access)
            for name, feed in model.feeds.items()
        }

    def refused(self, denial: Denial, node_id: Any = None) -> None:
        """It goes to the log of the node's controller, or else of the first one."""
        first = next(iter(self._trails.values()))
        trail = self._trails.get(node_id.NamespaceIndex, first) if node_id else first
        trail.add(replace(denial, action=denial.action[:_LONGEST_ACTION]))


class _Trail:
    """One at a time, so that a flood of refusals cannot keep commands from the scan."""

    def __init__(self, access: Access) -> None:
        self._access = access
        self._waiting: deque[tuple[float, Denial]] = deque()
        self._left_out = 0
        self._delivering: asyncio.Task[None] | None = None

    def add(self, denial: Denial) -> None:
        if len(self._waiting) >= _MOST_WAITING:
            self._left_out += 1
            return
        if not self._access.snapshot().alive:  # It may never run again.
            caller = denial.caller
            _log.warning(
                "%r from %s: %r refused: %s", caller.user, caller.origin, denial.action, denial.reason
            )
        self._waiting.append((time.time(), denial))
        if not self._delivering or self._delivering.done():
            self._delivering = asyncio.create_task(self._deliver())

    async def _deliver(self) -> None:
        while self._waiting:
            if not self._access.snapshot().alive:
                await asyncio.sleep(_RETRY_INTERVAL)
                continue
            when, denial = self._waiting.popleft()
            if self._left_out:
                self._waiting.append((time.time(), _summary(self._left_out)))
                self._left_out = 0
            if time.time() - when > _LATE:
                at = datetime.fromtimestamp(when, UTC).isoformat(timespec="seconds")
                denial = replace(denial, reason=f"{denial.reason} (at {at})")
            await self._access.request(denial)


def _summary(count: int) -> Denial:
    return Denial(f"Requests({count} more)", "too many to list", Caller("various", Role.VIEWER, "opcua"))


def name_of(node_id: Any) -> str:
    name: str = node_id.Identifier if isinstance(node_id.Identifier, str) else node_id.to_string()
    return name
