"""Cutting a camera's stream into pictures.

Cameras disagree about multipart boundaries and lengths, so this follows the JPEG markers alone. It also
gives a picture as soon as it is whole, where a boundary would come only with the next one.
"""

import re

LARGEST_PICTURE = 4 * 1024 * 1024

_START = b"\xff\xd8\xff"
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")
"""Not a stuffed byte, a restart or padding."""
_BEGINS, _ENDS = 0xD8, 0xD9


class PictureCutter:
    def __init__(self) -> None:
        self._buffer = bytearray()
        self._at = 0
        """How far the present picture has been read, or 0 before its start."""

    def feed(self, data: bytes) -> list[bytes]:
        """Return the pictures that are now whole. Raises ValueError for one that is too large."""
        self._buffer += data
        pictures = []
        while picture := self._cut():
            pictures.append(picture)
        if max([self._at, *map(len, pictures)]) > LARGEST_PICTURE:
            raise ValueError(f"a picture is larger than {LARGEST_PICTURE >> 20} MiB, which is the limit")
        return pictures

    def _cut(self) -> bytes | None:
        buffer = self._buffer
        if not self._at:
            if (start := buffer.find(_START)) < 0:
                del buffer[: 1 - len(_START)]
                return None
            del buffer[:start]
            self._at = 2
        while marker := _MARKER.search(buffer, self._at):
            at, end = marker.span()
            if buffer[end - 1] == _ENDS:
                picture, self._at = bytes(buffer[:end]), 0
                del buffer[:end]
                return picture
            if buffer[end - 1] == _BEGINS:  # The one before was cut short.
                del buffer[:at]
                self._at = 2
            elif len(buffer) < end + 2:
                self._at = at
                return None
            else:
                # Skipping a segment by its length also skips a thumbnail, which has markers of its own.
                self._at = end + int.from_bytes(buffer[end : end + 2])
        self._at = max(self._at, len(buffer) - 1)
        return None
