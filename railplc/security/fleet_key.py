"""The file that holds the key which all controllers of a fleet share."""

import os
import re
import secrets
from pathlib import Path

from ladder.diagnostics import Diagnostic, InputError, Place
from ladder.text import read_text
from plc.messages.frame import KEY_SIZE

_TITLE = "railplc fleet key 1"
_CONTENT = re.compile(rf"(?:{_TITLE} )?([0-9a-f]{{{2 * KEY_SIZE}}})", re.IGNORECASE)


def key_text(key: bytes) -> str:
    return f"{_TITLE}\n{key.hex()}\n"


def create_key(path: Path) -> None:
    """Write a new key that only its owner can read. Raises OSError, also if the file exists."""
    with open(path, "x", encoding="ascii", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(key_text(secrets.token_bytes(KEY_SIZE)))
        file.flush()
        os.fsync(file.fileno())


def read_key(path: Path) -> bytes:
    """Raises InputError, which never quotes the file."""
    if not (match := _CONTENT.fullmatch(" ".join(read_text(path).split()))):
        hint = "copy the fleet's key file here, or make the first one with `railplc key`"
        raise InputError(Diagnostic("P040", "this is not a fleet key", Place(str(path)), hint))
    return bytes.fromhex(match[1])
