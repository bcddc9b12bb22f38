"""Single key presses from the terminal."""

import os
import select
import sys
import termios
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def keyboard() -> Iterator[Callable[[], str] | None]:
    """Give a function that returns the keys pressed since, or None if this job has no terminal to read."""
    try:
        terminal = sys.stdin.fileno()
        before = termios.tcgetattr(terminal) if os.tcgetpgrp(terminal) == os.getpgrp() else None
    except (OSError, ValueError, AttributeError, termios.error):
        before = None
    if before is None:
        yield None
        return

    def pressed() -> str:
        return (
            os.read(terminal, 64).decode(errors="ignore") if select.select([terminal], [], [], 0)[0] else ""
        )

    tty.setcbreak(terminal)
    try:
        yield pressed
    finally:
        termios.tcsetattr(terminal, termios.TCSANOW, before)
