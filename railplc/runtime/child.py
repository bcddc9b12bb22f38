"""A forked process that says when it is ready, and does not outlive its parent.

Forking lets the children share the parent's modules and project, which saves most of their start-up time
and much of their memory. It is safe because the parent has no threads.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import os
import signal
import sys
import traceback
from collections.abc import Callable, Coroutine
from typing import Any, NoReturn

from ladder.diagnostics import InputError
from railplc.runtime import realtime
from railplc.runtime.site import CannotServe

LAST_WORDS = 0.8
"""Seconds that a child has from SIGTERM to its end."""

Ready = Callable[[str], None]

_HELD = {signal.SIGINT, signal.SIGTERM}


class Child:
    """`main` gets the function with which to say that it is ready.

    One that has a last duty, such as writing safe values, is given `LAST_WORDS` when the parent is killed.
    """

    def __init__(self, name: str, main: Callable[[Ready], None], *, has_last_duty: bool = False) -> None:
        self.name = name
        self._main = main
        self._death_signal = signal.SIGTERM if has_last_duty else signal.SIGKILL
        self.pid = 0
        self.reports = -1
        """The pipe that it reports on, which closes when it ends."""
        self.ready: str | None = None
        self.failure = ""
        self._heard = b""

    def start(self) -> None:
        """Raises OSError if the host is short of memory or processes."""
        self.ready, self.failure, self._heard = None, "", b""
        self.reports, writer = os.pipe()
        parent = os.getpid()
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        signal.pthread_sigmask(signal.SIG_BLOCK, _HELD)
        try:
            self.pid = os.fork()
            if not self.pid:
                self._live(parent, writer)
        except OSError:
            os.close(self.reports)
            raise
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _HELD)
            os.close(writer)

    def listen(self) -> None:
        """Take what it has reported. If it has ended, `pid` becomes 0 and `failure` says how."""
        if data := os.read(self.reports, 65536):
            *reports, self._heard = (self._heard + data).split(b"\n")
            for ready, text in map(json.loads, reports):
                self.ready, self.failure = (text, "") if ready else (self.ready, text)
            return
        os.close(self.reports)
        status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        self.pid = 0
        if status and not self.failure:
            how = f"was ended by {signal.Signals(-status).name}" if status < 0 else f"exited with {status}"
            self.failure = f"the {self.name} process {how}"

    def signal(self, number: int) -> None:
        if self.pid:
            os.kill(self.pid, number)

    def _live(self, parent: int, writer: int) -> NoReturn:
        def report(ready: bool, text: str) -> None:
            with contextlib.suppress(OSError):
                os.write(writer, json.dumps([ready, text]).encode() + b"\n")

        status = 1
        try:
            signal.set_wakeup_fd(-1)
            # Ctrl-C reaches every process, but the parent decides the order in which they stop.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _HELD)
            realtime.signal_at_parents_death(self._death_signal)
            realtime.name_process(f"railplc-{self.name}")
            if os.getppid() == parent:
                self._main(lambda text: report(True, text))
            status = 0
        except (CannotServe, InputError, OSError) as error:
            report(False, str(error))
        except BaseException as error:
            report(False, f"the {self.name} process failed: {error!r}")
            traceback.print_exc()
        finally:
            os._exit(status)


def run_until_terminated(*services: Coroutine[Any, Any, None]) -> None:
    """Run services side by side, until one fails or SIGTERM cancels them."""

    async def main() -> None:
        tasks = [asyncio.create_task(service) for service in services]

        def terminate() -> None:
            # A second SIGTERM must not cut the ending short.
            loop.add_signal_handler(signal.SIGTERM, lambda: None)
            signal.setitimer(signal.ITIMER_REAL, LAST_WORDS)
            for task in tasks:
                task.cancel()

        loop = asyncio.get_running_loop()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        loop.add_signal_handler(signal.SIGTERM, terminate)
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_EXCEPTION)
        for task in done:
            if not task.cancelled():
                task.result()

    asyncio.run(main())
