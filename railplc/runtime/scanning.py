"""The scan's process."""

import gc
import select
import signal
import socket
import time
from collections.abc import Callable, Sequence
from operator import attrgetter

from railplc.runtime import lines, realtime
from railplc.runtime.berth import Berth
from railplc.runtime.watchdog import StepWatchdog

_PACKETS_PER_LINE = 32
_HEAD_START = 100_000
"""Nanoseconds by which a real-time scan wakes early and spins: about what waking with cold caches takes."""

_deadline_of = attrgetter("schedule.deadline")


class ScanLoop:
    """Runs each controller at its deadlines, until SIGTERM."""

    def __init__(
        self, berths: Sequence[Berth], request_lines: Sequence[socket.socket], record_line: socket.socket
    ) -> None:
        self._berths, self._record_line = berths, record_line
        self._lines = {line.fileno(): line for line in (*request_lines, record_line)}
        self._poll = select.poll()
        for line in self._lines:
            self._poll.register(line, select.POLLIN)
        self._stopping = False
        self._head_start = 0

    def run(self, wants_realtime: bool, watchdog: int, ready: Callable[[str], None]) -> None:
        """Calls `ready` after the first scans, with a note of the privileges that were refused."""
        signal.signal(signal.SIGTERM, self._stop)
        gc.collect()
        gc.freeze()
        refused = realtime.enter() if wants_realtime else {}
        has_priority = wants_realtime and "priority" not in refused
        self._head_start = _HEAD_START if has_priority else 0
        for berth in self._berths:
            berth.start(has_priority)
        step_watchdog = StepWatchdog(watchdog)
        try:
            unscanned = set(self._berths)
            while unscanned and not self._stopping:
                unscanned.discard(self._turn())
            ready(", ".join(f"{what} (needs {grant})" for what, grant in refused.items()))
            while not self._stopping:
                self._turn()
        finally:
            step_watchdog.stop()
            for berth in self._berths:
                berth.stop()

    def _turn(self) -> Berth | None:
        berth = min(self._berths, key=_deadline_of)
        deadline = berth.schedule.deadline
        waking = deadline - min(self._head_start, berth.schedule.period // 20)
        realtime.sleep_until(waking)
        while (now := time.monotonic_ns()) < deadline:
            if now < waking:
                return None  # A signal has ended the sleep.
        for descriptor, _ in self._poll.poll(0):
            self._take_post(self._lines[descriptor])
        berth.scan(now)
        return berth

    def _take_post(self, line: socket.socket) -> None:
        for message in lines.receive(line, _PACKETS_PER_LINE):
            berth = self._berths[message.controller]
            if line is self._record_line:
                berth.take_receipt(message)
            else:
                berth.take_letter(line, message)

    def _stop(self, *_: object) -> None:
        self._stopping = True
