"""A state folder has one controller at a time, and a controller has one store for as long as it runs."""

import contextlib
import fcntl
import mmap
import os
import time
from collections.abc import Iterator
from pathlib import Path

from ladder.diagnostics import Diagnostic, InputError, Place
from railplc.storage import store

_LOCK_FILE = "lock"
_PATIENCE = 3.0
"""Seconds to wait for the children of a controller that has just been killed."""
_TAKEN = "another controller or server is running with this state folder"
_NO_STORE = bytes(16)


class StateFolder:
    """Read in the parent, and written in a process that is forked from it and may be started again.

    The scan hands over only what has changed. Written to any store but the one that was read, that would
    make a state which never existed, and the next start would trust it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._store = store.Store(path)
        self._lock: int | None = None
        self._own_store = mmap.mmap(-1, len(_NO_STORE))
        """The identity of the store that was read or made. Forked processes share it."""

    def occupy(self) -> None:
        """Make the folder and lock it. Raises OSError, which is BlockingIOError if it is taken."""
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(self.path / _LOCK_FILE, os.O_RDONLY | os.O_CREAT, 0o600)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(descriptor)
            raise BlockingIOError(_TAKEN) if isinstance(error, BlockingIOError) else error from None
        self._lock = descriptor

    def read(self) -> store.Contents:
        self._own_store[:] = self._present_store()
        return store.read(self.path)

    def write(self, contents: store.Contents) -> None:
        """Store all or nothing. Raises OSError or sqlite3.Error, and may then be tried again."""
        if self._lock is None:
            self.occupy()
        if (present := self._present_store()) != self._own_store[:]:
            what = "is gone" if present == _NO_STORE else "is not the one that this controller started with"
            raise OSError(f"{store.FILE_NAME} {what}, so restart the controller")
        try:
            self._store.write(contents)
        finally:
            if present == _NO_STORE:
                self._own_store[:] = self._present_store()

    def close(self) -> None:
        self._store.close()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def _present_store(self) -> bytes:
        try:
            status = (self.path / store.FILE_NAME).stat()
        except FileNotFoundError:
            return _NO_STORE
        return status.st_dev.to_bytes(8) + status.st_ino.to_bytes(8)


@contextlib.contextmanager
def occupied(path: Path) -> Iterator[StateFolder]:
    """A folder that cannot be made or locked is no error here: each write tries again, and may alarm."""
    with contextlib.closing(StateFolder(path)) as folder:
        try:
            _occupy_patiently(folder)
        except BlockingIOError:
            hint = "stop it, or choose another --state"
            raise InputError(Diagnostic("P021", _TAKEN, Place(str(path)), hint)) from None
        except (FileExistsError, NotADirectoryError):
            hint = "choose another --state"
            raise InputError(Diagnostic("P020", "this is not a folder", Place(str(path)), hint)) from None
        except OSError:
            pass
        yield folder


def _occupy_patiently(folder: StateFolder) -> None:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(BlockingIOError):
            return folder.occupy()
        time.sleep(0.02)
    return folder.occupy()
