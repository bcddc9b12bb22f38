"""How a server reaches a controller that runs in another process."""

from typing import Protocol

from ladder.types import Memory
from plc.scan.description import Description
from plc.scan.events import Event
from plc.scan.requests import Denial, Grant, Outcome, Request
from plc.scan.snapshot import Snapshot


class Access(Protocol):
    @property
    def description(self) -> Description: ...

    def snapshot(self) -> Snapshot:
        """Return the newest whole scan. It is the same object until there is a newer one."""

    def snapshots(self, after: int) -> list[Snapshot]:
        """Return the few scans still kept whose numbers are higher, in order, and always the newest last."""

    def events(self, after: int) -> list[Event]:
        """Return the events with higher numbers. A gap before the first means that some were lost."""

    async def request(self, request: Request) -> Outcome:
        """Ask, and wait until a snapshot shows the result. A scan that does not answer gives a refusal."""

    def audit(self, entry: Denial | Grant) -> None:
        """Have what a server has decided itself put in the audit log. It never waits."""


class FieldAccess(Protocol):
    """How the field process exchanges points with the scan. Offsets are those of the tags."""

    @property
    def description(self) -> Description: ...

    def outputs(self) -> bytes | None:
        """Return the `outputs` part of the newest scan's image, or None while the safe values apply."""

    async def outputs_changed(self) -> None:
        """Wait until `outputs` may give something else."""

    def publish(self, inputs: Memory, outputs_safe: bool) -> None:
        """Give the `inputs` part of the image. Unless this is called every 100 ms, all inputs go stale.

        `outputs_safe` says that the safe values apply, and have been offered to each device that is not lost.
        """
