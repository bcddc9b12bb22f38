"""Doing something at intervals, on the scan's clock."""

from plc.messages.peer import LONG_AGO
from plc.scan.scan import Scan


class Pace:
    def __init__(self, scan: Scan, interval: int) -> None:
        # A scan that starts a little earlier than the last one did must not slip a whole period.
        self._scan, self._interval = scan, interval - scan.period // 2
        self._last = LONG_AGO

    def due(self, at_once: bool = False) -> bool:
        """Tell whether it is time, and if so start the next interval."""
        if at_once or self._scan.now - self._last >= self._interval:
            self._last = self._scan.now
            return True
        return False
