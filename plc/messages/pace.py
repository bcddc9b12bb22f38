"""Repeating a message at intervals, on the scan's clock."""

from plc.scan.scan import LONG_AGO, Scan


class Pace:
    def __init__(self, scan: Scan, interval: int) -> None:
        self.interval = interval
        self._scan = scan
        self._leeway = scan.period // 2
        """Without it, a scan that starts a little earlier than the last one did would slip a whole period."""
        self._last = LONG_AGO

    def due(self, at_once: bool = False) -> bool:
        """Tell whether it is time, and if so start the next interval."""
        if at_once or self._scan.now - self._last >= self.interval - self._leeway:
            self._last = self._scan.now
            return True
        return False

    def hurry(self) -> None:
        """Make it due now."""
        self._last = LONG_AGO
