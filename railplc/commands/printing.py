"""Printing text that others wrote."""


def printable(line: str) -> str:
    """Escape control characters, with which it could forge another line or steer the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)
