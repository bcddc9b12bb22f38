"""A guess at a file's code page must not change what its program does. In Windows-1251:

(* Двери *) state := 'closed';   (* warns: only a comment depends on the guess *)
state := 'Двери';                (* fails *)
"""

from __future__ import annotations

from ladder.code_pages import WESTERN
from ladder.codes import Code
from ladder.diagnostics import Place
from ladder.program import Source
from ladder.readers.st.tokens import tokenise
from ladder.report import Report
from ladder.spans import Origin
from ladder.text import SAVE_AS_UTF8, not_unicode


def check_guessed_text(source: Source, report: Report) -> None:
    """Raise InputError if a name or a string depends on a guess other than Windows-1252."""
    code_page = source.guessed_code_page
    if not code_page:
        return
    tokens = tokenise(Origin(source.name, source.text))
    doubtful = next((token for token in tokens if not token.text.isascii()), None)
    if doubtful and code_page != WESTERN:
        report.error(Code.UNKNOWN_ENCODING, not_unicode(code_page), doubtful, SAVE_AS_UTF8)
        report.raise_errors()
    if doubtful or code_page != WESTERN:
        at = doubtful or Place(source.name)
        report.warning(Code.GUESSED_ENCODING, not_unicode(code_page), at, SAVE_AS_UTF8)
