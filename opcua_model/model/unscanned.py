"""A controller that is only described, for a model that will be exported and not served."""

from dataclasses import dataclass

from plc.scan.description import Description
from plc.scan.events import Event
from plc.scan.requests import NOT_RUNNING, Denial, Grant, Outcome, Request
from plc.scan.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Unscanned:
    """Implements `plc.scan.access.Access`."""

    description: Description

    def snapshot(self) -> Snapshot:
        return Snapshot(bytes(self.description.size), 0, 0, alive=False)

    def snapshots(self, after: int) -> list[Snapshot]:
        return [self.snapshot()]

    def events(self, after: int) -> list[Event]:
        return []

    async def request(self, request: Request) -> Outcome:
        return Outcome(False, NOT_RUNNING)

    def audit(self, entry: Denial | Grant) -> None:
        """There is no log, and no client to put in it."""
