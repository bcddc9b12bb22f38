"""Text from before Unicode. Nothing in such a file says which code page it is in, so that is a guess."""

import re

WESTERN = "cp1252"
"""The only code page that is taken on trust."""

_OTHERS = ("cp1251", "cp866", "cp1253", "cp932", "gb18030", "cp950", "cp949")
_SAMPLE_WORDS = 2_000
_WESTERN_CHARACTERS = {
    0xDC00 + byte: bytes([byte]).decode(WESTERN, errors="ignore") or chr(byte) for byte in range(128, 256)
}
"""The character for each byte that `surrogateescape` has set aside."""
_PUNCTUATION = "„“”‘’«»–—…•°\N{NO-BREAK SPACE}".encode(WESTERN)  # noqa: RUF001
_ASCII = bytes(range(128))
_NOT_ASCII = re.compile(rb"(?:[\x80-\xff][\x40-\x7e]?)+")
_WHOLE_WORD = re.compile(rb"[\x80-\xff]{3,}|(?:[\x81-\xbf][\x40-\x7e\x80-\xfe]){2,}")
"""Three letters of another alphabet, or two East Asian characters, whose second bytes may be ASCII."""


def decode_by_guess(data: bytes) -> tuple[str, str]:
    """Return the text and its likeliest code page, or `unknown` if it is not Western and none fits."""
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(data) - len(text.encode("utf-8", errors="ignore"))
    accents = len(text) - len(text.encode("ascii", errors="ignore"))
    if 2 * strays <= accents:  # It is UTF-8, with some lines pasted in from an older file.
        return text.translate(_WESTERN_CHARACTERS), WESTERN
    code_page = WESTERN if _is_western(data) else _likeliest(data)
    if code_page in _OTHERS:
        return data.decode(code_page, errors="replace"), code_page
    return data.decode("ascii", errors="surrogateescape").translate(_WESTERN_CHARACTERS), code_page


def _is_western(data: bytes) -> bool:
    """Western languages have an accent here and there. In other scripts, whole words lie outside ASCII."""
    letters = data.translate(bytes.maketrans(_PUNCTUATION, b" " * len(_PUNCTUATION)))
    words = b"".join(word for word in _WHOLE_WORD.findall(letters) if len(set(word)) > 2)
    return 2 * len(words.translate(None, _ASCII)) <= len(letters.translate(None, _ASCII))


def _likeliest(data: bytes) -> str:
    from charset_normalizer import from_bytes  # It is slow to import, and few files need it.

    sample = b" ".join(_NOT_ASCII.findall(data)[:_SAMPLE_WORDS])
    best = from_bytes(sample, cp_isolation=list(_OTHERS)).best()
    return best.encoding if best else "unknown"
