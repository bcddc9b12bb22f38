"""The way into the compiler."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ladder.codegen.cache import CacheEntry
from ladder.collector import collector_paused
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
    with collector_paused(), _room_for_deep_trees():
        entry = CacheEntry(cache, sources, host, counters) if cache else None
        if entry and (program := entry.load()):
            return program
        from ladder.stages import build  # Importing the stages takes longer than a cached compile.

        program = build(sources, host, Counters(counters))
        if entry:
            entry.store(program)
        return program


@contextlib.contextmanager
def _room_for_deep_trees() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
