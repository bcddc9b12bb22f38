"""One controller at a time in a state folder."""

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from ladder.diagnostics import Diagnostic, InputError, Place

_LOCK_FILE = "lock"
_PATIENCE = 3.0
"""Seconds to wait for the children of a controller that has just been killed."""


@contextlib.contextmanager
def occupied(folder: Path) -> Iterator[None]:
    """Make the folder and lock it. One that cannot be made is no error here: storage gives the alarm."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(folder / _LOCK_FILE, os.O_RDONLY | os.O_CREAT, 0o600)
    except (FileExistsError, NotADirectoryError):
        raise InputError(
            Diagnostic("P020", "this is not a folder", Place(str(folder)), "choose another --state")
        ) from None
    except OSError:
        descriptor = None
    try:
        if descriptor is not None:
            _lock(descriptor, folder)
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


def _lock(descriptor: int, folder: Path) -> None:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(BlockingIOError):
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.02)
    message = "another controller or server is running with this state folder"
    raise InputError(Diagnostic("P021", message, Place(str(folder)), "stop it, or choose another --state"))
