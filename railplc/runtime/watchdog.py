"""Ends a safety function's step that does not end by itself."""

import signal
from types import FrameType

from plc.scan.function import MissedBeat, SafetyFunction
from plc.scan.scan import SECOND

_SUPERVISING = (SafetyFunction.run_step.__code__, SafetyFunction.run_finish.__code__)


class StepWatchdog:
    """It counts processor time, so a stalled host is not blamed on a function. It costs a scan nothing.

    It looks twice in each `limit`, so a step is ended after between half of that and all of it.
    """

    def __init__(self, limit: int) -> None:
        self._seen: FrameType | None = None
        signal.signal(signal.SIGVTALRM, self._look)
        signal.setitimer(signal.ITIMER_VIRTUAL, limit / SECOND / 2, limit / SECOND / 2)

    def stop(self) -> None:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    def _look(self, number: int, frame: FrameType | None) -> None:
        """Trip the step that is still running, if it is the very call that ran at the last look."""
        step = None
        while frame and frame.f_code not in _SUPERVISING:
            step, frame = frame, frame.f_back
        seen, self._seen = self._seen, step if frame else None
        if seen is not None and seen is self._seen:
            raise MissedBeat
