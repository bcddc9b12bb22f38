"""The parent process: starts the others, restarts a service that dies, and stops them all in order."""

from __future__ import annotations

import contextlib
import gc
import math
import os
import select
import signal
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from plc.endpoint import Endpoint
from plc.scan.events import Severity
from railplc.project.project import Project
from railplc.runtime import pipes, systemd
from railplc.runtime.child import LAST_WORDS, Child
from railplc.runtime.processes import Processes
from railplc.runtime.servers import check_endpoints
from railplc.runtime.site import CannotServe, Hosted, Service
from railplc.storage.folder import occupied

_TICK, _STOPPING_TICK = 0.1, 0.01
_FIRST_RESTART_DELAY, _LONGEST_RESTART_DELAY = 0.1, 5.0
_FIELD_PATIENCE = 5.0
"""Seconds that the field process may be silent, and that it has for the safe values at an orderly stop."""
_FIELD_PATIENCE_AT_STOP = 1.0
"""Seconds that it may be silent then, which leaves most of that time to its replacement."""
_STORAGE_PATIENCE = 2.0
"""Seconds in which a storage process that has just died must be back, to store the last scan."""
_SLOW_STARTERS = ("opcua", "web")
"""The scan does not wait for these. Any other that cannot start fails before an output is driven."""
_STDERR = 2
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def _to_stderr(message: str) -> None:
    """A log that is full, closed or unread loses the message, and must not stop the supervision."""
    with contextlib.suppress(OSError):
        if select.select([], [_STDERR], [], 0)[1]:
            os.write(_STDERR, f"{message}\n".encode(errors="backslashreplace")[: select.PIPE_BUF])


def _revive(child: Child) -> bool:
    """Start it unless it runs. A host that is short of memory for a while must not stop the scan."""
    try:
        if not child.pid:
            child.start()
    except OSError as error:
        child.failure = f"the {child.name} process cannot be started: {error.strerror}"
    return bool(child.pid)


class Runtime:
    """Runs controllers, each given with its state folder, as a context manager in the main thread.

    Entering returns once everything serves or a signal asks to stop, or raises CannotServe. `extra`
    services get a process each. `report` is given the events that a person should see.
    """

    def __init__(
        self,
        projects: Sequence[tuple[Project, Path]],
        endpoints: Mapping[str, Endpoint],
        extra: Mapping[str, Service] | None = None,
        report: Callable[[str], None] = _to_stderr,
    ) -> None:
        self._projects, self._endpoints, self._extra, self._report = projects, endpoints, extra or {}, report
        self._resources = ExitStack()
        self._restarts: dict[Child, float] = {}
        self._delays: dict[Child, float] = {}
        self._troubles: dict[Child, str] = {}
        self._events_seen = [0] * len(projects)
        self._field_heard, self._field_silence = 0, 0.0
        self.stopping = False

    @property
    def controllers(self) -> Sequence[Hosted]:
        return self._processes.controllers

    @property
    def addresses(self) -> dict[str, str]:
        """Where clients find each service that has an address."""
        return {child.name: child.ready for child in self._processes.services if child.ready}

    @property
    def ready_line(self) -> str:
        return " ".join(["ready", *(f"{name}={address}" for name, address in self.addresses.items())])

    @property
    def scan_failure(self) -> str:
        return self._processes.scan.failure

    def __enter__(self) -> Runtime:
        with ExitStack() as resources:
            for number in _STOP_SIGNALS:
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
                    resources.callback(signal.signal, number, signal.signal(number, self._ask_to_stop))
            folders = [resources.enter_context(occupied(state)) for _, state in self._projects]
            check_endpoints(self._endpoints)
            self._processes = Processes(self._projects, folders, self._endpoints, self._extra)
            resources.callback(self._processes.close)
            resources.callback(self._stop)
            self._start()
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def run(self, seconds: float = math.inf, tick: Callable[[], object] | None = None) -> None:
        """Supervise until the time is up or `stopping` is set. `tick` is called ten times a second."""
        end = time.monotonic() + seconds
        while not self.stopping and (left := end - time.monotonic()) > 0:
            for child in self._listen(min(_TICK, left)):
                self._attend(child)
            self._end_hung_field(_TICK, _FIELD_PATIENCE)
            self._restart_due()
            self._show_events()
            if all(hosted.field.outputs() is not None for hosted in self.controllers):
                systemd.notify("WATCHDOG=1")
            if tick:
                tick()

    @property
    def _children(self) -> list[Child]:
        return [self._processes.scan, *self._processes.services]

    def _service(self, name: str) -> Child | None:
        return next((child for child in self._processes.services if child.name == name), None)

    def _start(self) -> None:
        gc.collect()
        gc.freeze()  # Or each child's collector would touch, and so copy, every page that they share.
        for child in self._processes.services:
            child.start()
        self._await_ready([child for child in self._processes.services if child.name not in _SLOW_STARTERS])
        if not self.stopping:
            self._processes.scan.start()
        self._await_ready(self._children)
        self._processes.keep_ports()
        if refused := self._processes.scan.ready:
            self._report(f"note: the scan runs without {refused}")
        systemd.notify("READY=1")

    def _await_ready(self, children: Sequence[Child]) -> None:
        while not self.stopping and any(child.ready is None for child in children):
            for child in self._listen(_TICK):
                if not child.pid and not self.stopping:
                    raise CannotServe(child.failure or f"the {child.name} process ended while starting")

    def _listen(self, timeout: float) -> list[Child]:
        living = {child.reports: child for child in self._children if child.pid}
        poll = select.poll()
        for pipe in living:
            poll.register(pipe, select.POLLIN)
        heard = [living[pipe] for pipe, _ in poll.poll(timeout * 1000)]
        for child in heard:
            child.listen()
        return heard

    def _attend(self, child: Child) -> None:
        if self.stopping:
            return
        if child is self._processes.scan:
            if not child.pid:
                # Whether it is safe to drive again is for a person, or for systemd's watchdog, to decide.
                child.failure = child.failure or "the scan process was stopped"
                self._bury_scan()
                self._report(f"error: {child.failure}. The outputs are safe, and the servers stay up")
        elif not child.pid:
            if child.ready is not None:  # It had served, so this is not a failure that repeats itself.
                self._delays.pop(child, None)
            delay = self._delays.get(child, _FIRST_RESTART_DELAY)
            self._delays[child] = min(2 * delay, _LONGEST_RESTART_DELAY)
            self._restarts[child] = time.monotonic() + delay
            self._troubles[child] = child.failure or f"the {child.name} process ended"
            self._tell_troubles()
        elif child.ready is not None and child in self._troubles:
            del self._troubles[child]
            self._tell_troubles()

    def _tell_troubles(self) -> None:
        for index in range(len(self.controllers)):
            self._processes.pipe.tell(index, pipes.ServiceTrouble("; ".join(self._troubles.values())))

    def _end_hung_field(self, tick: float, patience: float) -> None:
        """Devices keep their last outputs until it is restarted. Ticks are counted, as the host may stall."""
        heard = sum(exchange.inputs.newest for exchange in self._processes.exchanges)
        if not (field := self._service("field")) or field.ready is None or heard != self._field_heard:
            self._field_heard, self._field_silence = heard, 0.0
            return
        self._field_silence += tick
        if field.pid and self._field_silence > patience:
            field.failure = "the field process hung"
            field.signal(signal.SIGKILL)

    def _restart_due(self) -> None:
        for child, due in list(self._restarts.items()):
            if time.monotonic() >= due:
                del self._restarts[child]
                if not _revive(child):
                    self._attend(child)

    def _show_events(self) -> None:
        for index, hosted in enumerate(self.controllers):
            for event in hosted.access.events(self._events_seen[index]):
                self._events_seen[index] = event.number
                if event.severity >= Severity.WARNING or event.kind in ("alarm", "command"):
                    level, name = event.severity.name.lower(), hosted.project.name
                    source = "" if event.kind == "command" else f"{event.source}: "
                    self._report(f"{level}: {name}: {source}{event.message}")

    def _bury_scan(self) -> None:
        for exchange in self._processes.exchanges:
            exchange.publish_death()

    def _ask_to_stop(self, *_: object) -> None:
        self.stopping = True

    def _stop(self) -> None:
        """The scan goes first, so that storage sees its last state, and a simulated plant goes last."""
        systemd.notify("STOPPING=1")
        scan, services = self._processes.scan, self._processes.services
        failure = scan.failure  # How it ends now, when told to, is no failure of the run.
        self._end([scan])
        scan.failure = failure
        self._bury_scan()
        if scan.ready is not None:
            self._await_safe_outputs()
            self._await_storage()
        self._end([child for child in services if child.name not in self._extra])
        storage = self._service("storage")
        if scan.ready is not None and storage and storage.failure:
            # It died at its last write, or too late to be noticed. The last scan is still in shared memory.
            self._await_storage()
            self._end([storage])
        self._end([child for child in services if child.name in self._extra])
        self._show_events()
        if scan.ready is not None and storage and storage.failure:
            self._report(f"warning: the last state may not be stored: {storage.failure}")

    def _await_safe_outputs(self) -> None:
        """A slow line needs longer than the field process has once it is told to end."""
        if not (field := self._service("field")):
            return
        field.signal(signal.SIGCONT)
        since, deadline = time.monotonic_ns(), time.monotonic() + _FIELD_PATIENCE
        while not all(exchange.outputs_are_safe(since) for exchange in self._processes.exchanges):
            if time.monotonic() > deadline:
                self._report("warning: some devices have not confirmed their safe values")
                return
            _revive(field)
            self._listen(_STOPPING_TICK)
            self._end_hung_field(_STOPPING_TICK, _FIELD_PATIENCE_AT_STOP)

    def _await_storage(self) -> None:
        storage, deadline = self._service("storage"), time.monotonic() + _STORAGE_PATIENCE
        while storage and not (storage.pid and storage.ready is not None) and time.monotonic() < deadline:
            _revive(storage)
            self._listen(_STOPPING_TICK)

    def _end(self, children: Sequence[Child]) -> None:
        for child in children:
            child.signal(signal.SIGTERM)
            child.signal(signal.SIGCONT)
        deadline = time.monotonic() + 2 * LAST_WORDS
        while any(child.pid for child in children):
            if time.monotonic() > deadline:
                for child in children:
                    child.signal(signal.SIGKILL)
            self._listen(_TICK)
