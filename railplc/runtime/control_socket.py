"""The socket through which the command line reaches a running controller. Each message is a line of JSON."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import socket
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from plc.scan.requests import Refused
from railplc.failure import Failure

_FILE_NAME = "control.sock"
_TIMEOUT = 30.0


class NotRunning(Failure):
    """No controller answers."""


@contextlib.contextmanager
def _file_address(state: Path) -> Iterator[str]:
    """A socket's path may be 107 bytes at most, so reach the folder through a descriptor."""
    folder = os.open(state, os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{_FILE_NAME}"
    finally:
        os.close(folder)


def _abstract_address(state: Path) -> str:
    """For a state folder that cannot be written, which is just when `status` is wanted."""
    return "\0railplc/" + hashlib.sha256(bytes(state.resolve())).hexdigest()


def peer_user_id(connection: socket.socket) -> int:
    user_id: int = struct.unpack("3i", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[1]
    return user_id


@contextlib.contextmanager
def listening_socket(state: Path) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            (state / _FILE_NAME).unlink(missing_ok=True)
            with _file_address(state) as address:
                listener.bind(address)
        except OSError:
            listener.bind(_abstract_address(state))
        try:
            yield listener
        finally:
            with contextlib.suppress(OSError):
                (state / _FILE_NAME).unlink()


class Connection:
    def __init__(self, state: Path) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(_TIMEOUT)
        try:
            self._connect(state)
        except OSError as error:
            self._socket.close()
            why = ": permission denied" if isinstance(error.__context__, PermissionError) else ""
            raise NotRunning(f"no controller can be reached through the state folder {state}{why}") from None
        self._replies = self._socket.makefile("rb")

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, *_: object) -> None:
        self._replies.close()
        self._socket.close()

    def ask(self, what: str, **details: Any) -> Any:
        """Return the controller's answer, or raise Refused or NotRunning."""
        try:
            self._socket.sendall(json.dumps({"ask": what, **details}).encode() + b"\n")
            reply = json.loads(self._replies.readline())
        except (OSError, ValueError):
            raise NotRunning("the controller has stopped answering") from None
        if "refused" in reply:
            raise Refused(reply["refused"])
        return reply["result"]

    def _connect(self, state: Path) -> None:
        try:
            with _file_address(state) as address:
                self._socket.connect(address)
        except OSError:
            self._socket.connect(_abstract_address(state))
            # Anyone can take an abstract name, and must not be sent a password.
            if peer_user_id(self._socket) not in (
                0,
                os.geteuid(),
                state.stat().st_uid if state.exists() else 0,
            ):
                raise
