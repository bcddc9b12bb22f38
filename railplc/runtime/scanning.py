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
_HEAD_START = 200_000
"""Nanoseconds by which a real-time scan wakes early: about what waking and its chores take, from cold."""
_GREATEST_HEAD_START = 0.05
"""As a share of the period, because what is left of it is spent spinning."""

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
        if has_priority:
            shortest = min(cycle.schedule.period for cycle in self._cycles)
            self._head_start = min(_HEAD_START, int(shortest * _GREATEST_HEAD_START))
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
        """Run the scan that is due first, unless a signal ends the sleep before it.

        Chores that need not wait for the deadline are done in the head start. They also bring the
        interpreter back into the caches, which is a third of what a small scan would cost.
        """
        cycle = min(self._cycles, key=_deadline_of)
        deadline = cycle.schedule.deadline
        waking = deadline - self._head_start
        realtime.sleep_until(waking)
        if time.monotonic_ns() < waking:
            return None
        cycle.prepare()
        for descriptor, _ in self._poll.poll(0):
            self._take_letters(self._pipes[descriptor])
        while (now := time.monotonic_ns()) < deadline:
            pass
        cycle.scan(now)
        return cycle

    def _take_letters(self, pipe: socket.socket) -> None:
        for message in pipes.receive(pipe, _PACKETS_PER_PIPE):
            cycle = self._cycles[message.controller]
            if pipe is self._record_pipe:
                cycle.take_receipt(message)
            else:
                cycle.take_letter(pipe, message)

    def _stop(self, *_: object) -> None:
        self._stopping = True
