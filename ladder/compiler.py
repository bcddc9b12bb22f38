"""The way into the compiler."""

from __future__ import annotations

import contextlib
import gc
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ladder.codegen.cache import CacheEntry
from ladder.program import Counters, Host, Program, Source

_NO_HOST = Host()
_RECURSION_LIMIT = 50_000


def compile_program(
    sources: Sequence[Source],
    *,
    host: Host = _NO_HOST,
    counters: Counters = Counters.TYPE_LIMIT,
    cache: Path | None = None,
) -> Program:
    """Compile program files together, or raise InputError with every problem in them.

    `cache` is a folder in which the result is kept for the next time.
    """
    with _room_to_work():
        entry = CacheEntry(cache, sources, host, counters) if cache else None
        if entry and (program := entry.load()):
            return program
        from ladder.stages import build  # Importing the stages takes longer than a cached compile.

        program = build(sources, host, Counters(counters))
        if entry:
            entry.store(program)
        return program


@contextlib.contextmanager
def _room_to_work() -> Iterator[None]:
    """Allow for deep trees, and spare them the collector, which would walk them again and again in vain."""
    limit, collecting = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        if collecting:
            gc.enable()
