"""A controller that a test drives scan by scan."""

from collections import deque
from collections.abc import Callable
from datetime import timedelta
from itertools import groupby
from pathlib import Path
from typing import Any

from ladder.literals import format_value, parse_duration, parse_value
from ladder.program import Counters
from ladder.types import TIME, String
from plc.scan.requests import Call, Caller, Refused, Role
from plc.scan.snapshot import Snapshot
from plc.scan.tags import Quality, Tag

_HISTORY_BYTES = 32_000_000
_HISTORY_SCANS = 2000
_TRACE_ROWS = 20
_MICROSECOND = timedelta(microseconds=1)

Span = str | timedelta


class PlcFault(AssertionError):
    """A program faulted, or a safety function tripped."""


class Plc:
    """Index it with a tag, an address or a path. TIME is a `timedelta`, and an enumerated value its name."""

    def __init__(self, *targets: str | Path, period: str | None = None, counters: str | None = None) -> None:
        # pytest imports this module in every project on the machine, so the compiler must wait until now.
        from railplc.project.loading import load
        from railplc.virtual.run import VirtualRun

        if not targets:
            raise TypeError("name a project or at least one program file")
        project = load(
            [Path(target) for target in targets],
            counters=Counters(counters) if counters else None,
            period=_nanoseconds(period) if period else None,
        )
        self._run = VirtualRun(project)
        self._controller = self._run.controller
        self._touched: dict[str, Tag] = {}
        kept = min(_HISTORY_SCANS, _HISTORY_BYTES // len(self._controller.memory) + 1)
        self._history: deque[Snapshot] = deque(maxlen=kept)

    @property
    def scans(self) -> int:
        return self._controller.scans

    @property
    def time(self) -> timedelta:
        """When the next scan will start."""
        return self._run.time // 1000 * _MICROSECOND

    def __getitem__(self, name: str) -> Any:
        tag = self._tag(name)
        value = tag.type.read(self._controller.memory, tag.offset)
        return value // 1000 * _MICROSECOND if tag.type == TIME else value

    def __setitem__(self, name: str, value: Any) -> None:
        """Write a value once. Text is read as it would be in a program, such as "T#2s" or "16#FF"."""
        tag = self._tag(name)
        if isinstance(value, timedelta):
            value = _nanoseconds(value)
        elif isinstance(value, str) and not isinstance(tag.type, String):
            value = parse_value(tag.type, value)
        self._run.write(tag, value)

    def set_quality(self, name: str, quality: str) -> None:
        """Make a field input `stale`, which also gives it its safe value, or `good` again."""
        tag = self._tag(name)
        self._run.set_quality(tag, Quality(quality))
        if tag.safe and not tag.output and not Quality(quality).usable:
            self._run.write(tag, tag.type.read(tag.safe, 0))

    def scan(self, count: int = 1) -> None:
        __tracebackhide__ = True
        for _ in range(count):
            self._run.scan()
            self._after_scan()

    def advance(self, span: Span) -> None:
        """Run every scan that starts within this time."""
        __tracebackhide__ = True
        self.scan(-(-_nanoseconds(span) // self._run.period))

    def run_until(self, condition: str | Callable[[], object], within: Span) -> timedelta:
        """Scan until a tag or a function is true. Return the time from the first such scan to the last."""
        __tracebackhide__ = True
        start, end = self.time, self._run.time + _nanoseconds(within)
        while self._run.time <= end:
            elapsed = self.time - start
            self.scan()
            if self[condition] if isinstance(condition, str) else condition():
                return elapsed
        raise AssertionError(f"{getattr(condition, '__name__', condition)} was not true within {within}")

    def call(self, command: str, /, **arguments: Any) -> None:
        """Give a command as a maintainer would, and scan until it is answered. Raises `Refused`."""
        __tracebackhide__ = True
        answers = self._run.scan((0, Call(command, arguments, Caller("test", Role.MAINTAINER))))
        self._after_scan()
        if not answers:
            answers = self._run.scan()
            self._after_scan()
        if not (outcome := answers[0][1]).accepted:
            raise Refused(outcome.reason)

    def trace(self) -> str:
        """Tabulate the recent changes of the tags that the test has read or written."""

        def values(snapshot: Snapshot) -> list[str]:
            return [format_value(tag.type, snapshot.value(tag)) for tag in self._touched.values()]

        shown = [next(same) for _, same in groupby(self._history, values)][-_TRACE_ROWS:]
        if shown and shown[-1] is not self._history[-1]:
            shown.append(self._history[-1])
        rows = [["scan", "ms", *self._touched]]
        rows += [[str(shot.scan), format_value(TIME, shot.wall), *values(shot)] for shot in shown]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)

    def _tag(self, name: str) -> Tag:
        if name not in self._touched:
            self._touched[name] = self._controller.tags.find(name)
        return self._touched[name]

    def _after_scan(self) -> None:
        __tracebackhide__ = True
        self._history.append(self._controller.snapshot())
        if fault := self._run.fault:
            raise PlcFault(f"{fault}, in scan {self.scans}")


def _nanoseconds(span: Span) -> int:
    return parse_duration(span) if isinstance(span, str) else span // _MICROSECOND * 1000
