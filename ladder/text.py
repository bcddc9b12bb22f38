"""Users' files as text, however they were saved."""

import codecs
from pathlib import Path

from ladder.diagnostics import Diagnostic, InputError, Place

MAX_FILE_BYTES = 20_000_000

_MARKS = (  # The UTF-32 marks come first, because one starts with a UTF-16 mark.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_MIXED = "Windows-1252, alone or among UTF-8"
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 256)
}
"""The character for each byte that `surrogateescape` has set aside."""


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Read a whole file, or raise InputError."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(Diagnostic("F001", f"cannot read it: {error.strerror}", Place(str(path)))) from None
    if len(data) > limit:
        message = f"the file is larger than the limit of {limit / 1e6:g} MB"
        raise InputError(Diagnostic("F002", message, Place(str(path)), "split it into several files"))
    return data


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Read a text file in any usual encoding, or raise InputError."""
    return decode(read_bytes(path, limit), str(path))


def decode(data: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and end every line with a line feed alone."""
    for encoding in _likely_encodings(data):
        try:
            text = _decode_mixed(data) if encoding == _MIXED else data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    hint = "save it as UTF-8 text"
    raise InputError(Diagnostic("F003", "this is not a text file, or it is cut short", Place(name), hint))


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:1024]
    if head[1::2].count(0) > len(head) // 4:
        return ("utf-16-le",)
    if head[0::2].count(0) > len(head) // 4:
        return ("utf-16-be",)
    return ("utf-8", _MIXED)


def _decode_mixed(data: bytes) -> str:
    """Decode Windows-1252, unless most of the accents are UTF-8 and the others were pasted in."""
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(data) - len(text.encode("utf-8", errors="ignore"))
    accents = len(text) - len(text.encode("ascii", errors="ignore"))
    if 2 * strays > accents:
        text = data.decode("ascii", errors="surrogateescape")
    return text.translate(_WINDOWS_1252)
