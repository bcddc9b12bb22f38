"""Status codes, and the exception that carries a Bad one."""

from asyncua import ua

from plc.scan.tags import Quality

Status = ua.StatusCodes

GOOD = 0
BAD = 0x8000_0000

STATUSES: dict[Quality, int] = {
    Quality.GOOD: GOOD,
    Quality.FORCED: Status.GoodLocalOverride,
    Quality.WAITING: Status.BadWaitingForInitialData,
    Quality.STALE: Status.BadNoCommunication,
    Quality.OUT_OF_RANGE: Status.BadOutOfRange,
    Quality.REFUSED: Status.BadDeviceFailure,
    Quality.STOPPED: Status.BadOutOfService,
}


class Fault(Exception):
    """A service, or one operation of it, ends with a Bad status."""

    def __init__(self, status: int, why: str = "") -> None:
        """`why` is for the audit log. The client gets only the status."""
        super().__init__(why or ua.StatusCode(status).name)
        self.status = status
