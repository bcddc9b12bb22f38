"""The scan's process."""

import gc
import select
import signal
import socket
import time
from collections.abc import Callable, Sequence
from operator import attrgetter

from railplc.runtime import pipes, realtime
from railplc.runtime.cycle import Cycle
from railplc.runtime.watchdog import StepWatchdog

_PACKETS_PER_PIPE = 32
_HEAD_START = 100_000
"""Nanoseconds by which a real-time scan wakes early and spins: about what waking with cold caches takes."""

_deadline_of = attrgetter("schedule.deadline")


class ScanLoop:
    """Runs each controller at its deadlines, until SIGTERM."""

    def __init__(
        self, cycles: Sequence[Cycle], request_pipes: Sequence[socket.socket], record_pipe: socket.socket
    ) -> None:
        self._cycles, self._record_pipe = cycles, record_pipe
        self._pipes = {pipe.fileno(): pipe for pipe in (*request_pipes, record_pipe)}
        self._poll = select.poll()
        for pipe in self._pipes:
            self._poll.register(pipe, select.POLLIN)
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
        for cycle in self._cycles:
            cycle.start(has_priority)
        step_watchdog = StepWatchdog(watchdog)
        try:
            unscanned = set(self._cycles)
            while unscanned and not self._stopping:
                unscanned.discard(self._turn())
            ready(", ".join(f"{what} (needs {grant})" for what, grant in refused.items()))
            while not self._stopping:
                self._turn()
        finally:
            step_watchdog.stop()
            for cycle in self._cycles:
                cycle.stop()

    def _turn(self) -> Cycle | None:
        cycle = min(self._cycles, key=_deadline_of)
        deadline = cycle.schedule.deadline
        waking = deadline - min(self._head_start, cycle.schedule.period // 20)
        realtime.sleep_until(waking)
        while (now := time.monotonic_ns()) < deadline:
            if now < waking:
                return None  # A signal has ended the sleep.
        for descriptor, _ in self._poll.poll(0):
            self._take_post(self._pipes[descriptor])
        cycle.scan(now)
        return cycle

    def _take_post(self, pipe: socket.socket) -> None:
        for message in pipes.receive(pipe, _PACKETS_PER_PIPE):
            cycle = self._cycles[message.controller]
            if pipe is self._record_pipe:
                cycle.take_receipt(message)
            else:
                cycle.take_letter(pipe, message)

    def _stop(self, *_: object) -> None:
        self._stopping = True
