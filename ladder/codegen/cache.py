"""Compiled programs on disk. The cache only saves time, so nothing that goes wrong with it is an error."""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ladder.program import Counters, Host, Program, Source

_MARK = b"railplc program 1\n"
_SUFFIX = ".program"
_MAX_ENTRIES = 200


@cache
def _compiler_version() -> bytes:
    """Digest the compiler's own source, so that no change to it can meet code from before the change."""
    from ladder.codegen.machine import processor  # Importing the compiler must not yet load LLVM.

    digest = hashlib.sha256(f"{sys.version} {processor()}".encode())
    for path in sorted(Path(__file__).parent.parent.rglob("*")):
        if path.suffix in (".py", ".st", ".ll"):
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.digest()


class CacheEntry:
    def __init__(self, folder: Path, sources: Sequence[Source], host: Host, counters: Counters) -> None:
        described = repr((tuple(sources), host, str(counters))).encode(errors="backslashreplace")
        self._key = hashlib.sha256(_compiler_version() + described).digest()
        self._path = folder / (self._key.hex() + _SUFFIX)

    def _header(self, payload: bytes) -> bytes:
        return _MARK + hashlib.sha256(self._key + payload).digest()

    def load(self) -> Program | None:
        try:
            with self._path.open("rb") as file:
                # The entry is code that will run, so one that another user could have written is not taken.
                if hasattr(os, "geteuid") and os.fstat(file.fileno()).st_uid not in (0, os.geteuid()):
                    return None
                header, payload = file.read(len(self._header(b""))), file.read()
        except OSError:
            return None
        if header != self._header(payload):
            return None
        with contextlib.suppress(OSError):
            self._path.touch()
        program: Program = pickle.loads(payload)
        return program

    def store(self, program: Program) -> None:
        folder, payload = self._path.parent, pickle.dumps(program, pickle.HIGHEST_PROTOCOL)
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor, draft = tempfile.mkstemp(dir=folder)
            try:
                with os.fdopen(descriptor, "wb") as file:
                    file.write(self._header(payload) + payload)
                Path(draft).replace(self._path)
            finally:
                Path(draft).unlink(missing_ok=True)
            newest_first = sorted(folder.glob("*" + _SUFFIX), key=lambda path: -path.stat().st_mtime)
            for stale in newest_first[_MAX_ENTRIES:]:
                stale.unlink()
