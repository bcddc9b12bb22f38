"""Users' files as text, however they were saved. Every reader in the project decodes through this."""

import codecs
import contextlib
import re
from pathlib import Path

from ladder.code_pages import WESTERN, decode_by_guess
from ladder.codes import Code
from ladder.diagnostics import Diagnostic, InputError, Place
from ladder.limits import MAX_FILE_BYTES
from ladder.program import Source

SAVE_AS_UTF8 = "save the file as UTF-8"

_MARKS = (  # The UTF-32 marks come first, because one starts with a UTF-16 mark.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([-\w]{1,40})""")
_DOS_END_OF_FILE = "\x1a"


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Read a whole file, or raise InputError."""
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise _refusal(Code.UNREADABLE, f"cannot read it: {error.strerror}", place) from None
    if len(data) > limit:
        message = f"the file is larger than the limit of {limit / 1e6:g} MB"
        raise _refusal(Code.FILE_TOO_LARGE, message, place, "split it into several files")
    return data


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Read a text file as `decode` does, or raise InputError."""
    return decode(read_bytes(path, limit), str(path))


def read_program(path: Path) -> Source:
    """Read a program in any code page, or raise InputError. The compiler judges whether a guess matters."""
    return Source(str(path), *_decoded(read_bytes(path), str(path)))


def decode(data: bytes, name: str) -> str:
    """Decode Unicode, Windows-1252 or what an XML file declares, with a line feed alone ending each line.

    Raises InputError for any other code page: short texts are too alike to tell those apart for certain.
    """
    text, code_page = _decoded(data, name)
    if code_page not in ("", WESTERN):
        number, line = next((n, line) for n, line in enumerate(text.split("\n"), 1) if not line.isascii())
        place = Place(name, number, text=line)
        raise _refusal(Code.UNKNOWN_ENCODING, not_unicode(code_page), place, SAVE_AS_UTF8)
    return text


def not_unicode(code_page: str) -> str:
    return f"this file is not Unicode, so its code page can only be guessed ({code_page})"


def _decoded(data: bytes, name: str) -> tuple[str, str]:
    """Return the text, and the code page if that had to be guessed."""
    code_page = ""
    if encoding := _wide_or_marked(data):
        text = _strictly(data, encoding)
    elif b"\0" in data:
        text = None
    elif (text := _strictly(data, "utf-8")) is None and (text := _as_declared(data)) is None:
        text, code_page = decode_by_guess(data)
    if text is None or "\0" in text:
        raise _refusal(
            Code.NOT_TEXT, "this is not a text file, or it is cut short", Place(name), SAVE_AS_UTF8
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix(_DOS_END_OF_FILE), code_page


def _wide_or_marked(data: bytes) -> str | None:
    """Name the encoding that a byte-order mark shows, or the zeros in every other byte of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1024]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high_bytes.count(0) > len(head) // 4:
            return encoding
    return None


def _as_declared(data: bytes) -> str | None:
    if not (declaration := _XML_DECLARATION.match(data)):
        return None
    encoding = declaration[1].decode().lower()
    # Windows programs declare ISO-8859-1 and write Windows-1252, which only adds to it.
    text = _strictly(data, WESTERN if encoding in ("iso-8859-1", "latin1") else encoding)
    return text if text and text.lstrip().startswith("<?xml") else None


def _strictly(data: bytes, encoding: str) -> str | None:
    with contextlib.suppress(UnicodeError, LookupError):
        return data.decode(encoding)
    return None


def _refusal(code: Code, message: str, place: Place, hint: str = "") -> InputError:
    return InputError(Diagnostic(str(code), message, place, hint))
