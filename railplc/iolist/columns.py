"""Which column of a sheet gives which key of a point."""

import difflib
import re
from collections.abc import Sequence

from ladder.diagnostics import Diagnostic, InputError, Severity
from railplc.iolist.words import Vocabulary, fold
from railplc.sheet import Row

COLUMNS = Vocabulary(
    {
        "name": "name tag tag-name point point-name symbol variable signal-name",
        "device": "device device-name",
        "unit_id": "unit_id slave-id slave-address slave",
        "table": "table area register-type",
        "address": "address addr register register-address modbus-address",
        "bit": "bit bit-number",
        "type": "type data-type format",
        "order": "order byte-order word-order endianness",
        "direction": "direction dir io in-out io-type signal-type access",
        "at": "at location located iec-address plc-address",
        "scale": "scale factor scale-factor scaling scaling-factor gain multiplier",
        "offset": "offset",
        "unit": "unit units eu engineering-unit engineering-units",
        "invert": "invert inverted inversion negate",
        "min": "min minimum low",
        "max": "max maximum high",
        "safe": "safe safe-value safe-state fail-safe",
        "description": "description comment",
    }
)
_TELLING = Vocabulary(
    {
        "scale": "divisor divider divide-by decimals decimal-places resolution",
        "order": "swap swapped word-swap byte-swap",
        "type": "signed",
    }
)
"""Columns that are not read, though they would change a value, by the key that says the same."""


def is_header(cells: Sequence[str]) -> bool:
    return {"name", "address"} <= set(map(_key, cells))


def find_columns(header: Row, problems: list[Diagnostic]) -> dict[str, int]:
    """Return each key's column. Those for terminals, cables and the like are passed over."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(header.cells):
        if (key := _key(heading)) is None or columns.setdefault(key, index) == index or key == "description":
            continue
        message = f"the columns {header.cells[columns[key]]} and {heading} both give the {key}"
        raise InputError(Diagnostic("I001", message, header.place, "rename the one that is not meant"))
    absent = [key for key in COLUMNS.usual if key not in columns]
    for heading in header.cells:
        if _key(heading) is None and (hint := _doubt(heading, absent)):
            message = f"the column {heading} is not read"
            problems.append(Diagnostic("I002", message, header.place, hint, Severity.WARNING))
    return columns


def _key(heading: str) -> str | None:
    return COLUMNS.get(re.sub(r"\(.*\)|\[.*\]", "", heading[:100]))


def _doubt(heading: str, absent: Sequence[str]) -> str:
    """Return a hint if a column looks as if it were meant to be read."""
    if (key := _TELLING.get(heading)) in absent:
        return f"say the same in a column {key}"
    near = difflib.get_close_matches(fold(heading)[:40], absent, n=1, cutoff=0.8)
    return f"did you mean {near[0]}?" if near and fold(heading) != "cable" else ""
