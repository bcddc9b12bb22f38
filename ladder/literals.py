"""Values as people write them: in programs, on the command line and in traces."""

from __future__ import annotations

import datetime
import math
import re
from typing import Any

from ladder.types import REAL, Array, DataType, Elementary, Enumeration, Family, String, Structure

MILLISECOND = 1_000_000
SECOND = 1_000 * MILLISECOND
DAY = 86_400 * SECOND

_UNITS = {
    "d": DAY,
    "h": 3_600 * SECOND,
    "m": 60 * SECOND,
    "s": SECOND,
    "ms": MILLISECOND,
    "us": 1_000,
    "ns": 1,
}
_DECIMAL = r"(\d{1,30})(?:\.(\d{1,30}))?"
_DURATION_PART = re.compile(rf"{_DECIMAL} ?(ms|us|ns|d|h|m|s) ?")
_INTEGER = re.compile(r"([+-]?)(?:(2|8|10|16)#|(0x))?([0-9a-f]{1,80})", re.IGNORECASE)
_DATE = re.compile(r"(\d{1,4})-(\d\d?)-(\d\d?)")
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d{1,30}))?)?")
_DATE_AND_TIME = re.compile(r"(\d+-\d+-\d+)[-T ](.+)", re.IGNORECASE)
_ADDRESS = re.compile(r"%([IQM])([XBWDL]?)(\d{1,9}(?:\.\d{1,9})*)")
_TYPE_PREFIX = re.compile(r"[a-z_][a-z0-9_]*#", re.IGNORECASE)
_ESCAPES = {"$": "$", "'": "'", '"': '"', "l": "\n", "n": "\n", "p": "\f", "r": "\r", "t": "\t"}
_TRUTH = {"1": True, "true": True, "on": True, "0": False, "false": False, "off": False}
_REAL_OVERFLOW = 3.40282356e38
_EPOCH = datetime.date(1970, 1, 1)


def parse_duration(text: str) -> int:
    """Return the nanoseconds in `10ms`, `1.5s` or `T#1h2m`, or raise ValueError."""
    body = re.sub(r"^l?t(ime)?#\s*", "", text.strip().lower()).replace("_", "").replace("µ", "u")
    position = 1 if body.startswith(("-", "+")) else 0
    total, previous = 0, math.inf
    while part := _DURATION_PART.match(body, position):
        unit = _UNITS[part[3]]
        if unit >= previous:
            break
        total += _scaled(part[1], part[2], unit)
        position, previous = part.end(), unit
    if position < len(body) or previous == math.inf:
        raise ValueError(f"{text!r} is not a duration such as 10ms, 1.5s or T#1m30s")
    if total >= 1 << 63:
        raise ValueError(f"{text} is longer than the limit of 292 years")
    return -total if body.startswith("-") else total


def _scaled(whole: str, fraction: str | None, unit: int) -> int:
    """Multiply a decimal number by a unit exactly, which floating point would not."""
    scale: int = 10 ** len(fraction or "")
    return (int(whole + (fraction or "")) * unit * 2 + scale) // (2 * scale)


def parse_integer(text: str) -> int:
    """Read `-12`, `1_000` or `16#FF`, or raise ValueError."""
    if match := _INTEGER.fullmatch(text.replace("_", "")):
        try:
            return int(match[1] + match[4], 16 if match[3] else int(match[2] or 10))
        except ValueError:
            pass
    raise ValueError(f"{text!r} is not a whole number such as 12, -3 or 16#FF")


def parse_date(text: str) -> int:
    """Return the nanoseconds from 1970 to `2024-02-29`, or raise ValueError."""
    try:
        if match := _DATE.fullmatch(text):
            return (datetime.date(*map(int, match.groups())) - _EPOCH).days * DAY
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a date such as 2024-02-29")


def parse_time_of_day(text: str) -> int:
    """Return the nanoseconds from midnight to `13:05:00.25`, or raise ValueError."""
    match = _TIME_OF_DAY.fullmatch(text)
    if not match or int(match[1]) > 23 or int(match[2]) > 59 or int(match[3] or 0) > 59:
        raise ValueError(f"{text!r} is not a time of day such as 13:05:00")
    return (int(match[1]) * 60 + int(match[2])) * 60 * SECOND + _scaled(match[3] or "0", match[4], SECOND)


def parse_date_and_time(text: str) -> int:
    """Return the nanoseconds from 1970 to `2024-02-29-13:05:00`, or raise ValueError."""
    if not (match := _DATE_AND_TIME.fullmatch(text)):
        raise ValueError(f"{text!r} is not a date and time such as 2024-02-29-13:05:00")
    return parse_date(match[1]) + parse_time_of_day(match[2])


def parse_string(quoted: str) -> bytes:
    """Return the bytes of a string literal with its quotes and `$` escapes, or raise ValueError."""
    wide = quoted.startswith('"')
    pieces = re.split(rf"\$([0-9a-fA-F]{{{4 if wide else 2}}}|.?)", quoted[1:-1])
    data = bytearray(pieces[0].encode(errors="replace"))
    for escape, plain in zip(pieces[1::2], pieces[2::2], strict=True):
        if len(escape) > 1:
            data += chr(int(escape, 16)).encode(errors="replace") if wide else bytes.fromhex(escape)
        elif escape.lower() in _ESCAPES:
            data += _ESCAPES[escape.lower()].encode()
        else:
            raise ValueError(f"${escape} is not an escape: write $$ for a dollar sign")
        data += plain.encode(errors="replace")
    return bytes(data)


def canonical_address(text: str) -> str | None:
    """Spell `%q0.01` as `%QX0.1`, or return None for what is not an address."""
    if not (match := _ADDRESS.fullmatch(text.strip().upper())):
        return None
    area, size, numbers = match.groups()
    return f"%{area}{size or 'X'}" + ".".join(str(int(number)) for number in numbers.split("."))


def parse_value(data_type: DataType, text: str) -> Any:
    """Read what a user typed as a value for `data_type.write`, or raise ValueError to say why not."""
    value: Any
    if isinstance(data_type, String):
        quoted = len(text) > 1 and text[0] == text[-1] == "'"
        value = parse_string(text).decode(errors="replace") if quoted else text
    elif isinstance(data_type, Enumeration):
        name = _without_prefix(text).rpartition(".")[2]
        value = int(name) if re.fullmatch(r"-?\d{1,20}", name) else name
    elif isinstance(data_type, Elementary):
        value = _parse_elementary(data_type, _without_prefix(text))
    else:
        raise ValueError(f"{data_type} has several values: name one element or member of it")
    return data_type.read(data_type.encode(value), 0)


def _without_prefix(text: str) -> str:
    text = text.strip()
    return text[prefix.end() :] if (prefix := _TYPE_PREFIX.match(text)) else text


def _parse_elementary(data_type: Elementary, text: str) -> int | float:
    match data_type.family:
        case Family.BOOL:
            if (truth := _TRUTH.get(_without_zero_fraction(text).lower())) is None:
                raise ValueError(f"BOOL is 0, 1, FALSE or TRUE, not {text!r}")
            return truth
        case Family.REAL:
            return _parse_real(text)
        case Family.TIME:
            return parse_duration(text + "ms" if re.fullmatch(rf"[+-]?{_DECIMAL}", text) else text)
        case Family.DATE:
            return parse_date(text)
        case Family.TIME_OF_DAY:
            return parse_time_of_day(text)
        case Family.DATE_AND_TIME:
            return parse_date_and_time(text)
    return parse_integer(_without_zero_fraction(text))


def _without_zero_fraction(text: str) -> str:
    """Spreadsheets write 12 as 12.0. Three zeros stay, because 12.000 may mean twelve thousand."""
    return text if re.fullmatch(r"[+-]?[1-9]\d{0,2}\.000", text) else re.sub(r"\.0+$", "", text)


def _parse_real(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{text!r} is not a number such as 1.5 or -2e3")
    return number


def format_value(data_type: DataType, value: Any) -> str:
    """Write a value from `data_type.read` as a trace shows it."""
    if isinstance(data_type, Array):
        return "[" + ", ".join(format_value(data_type.element, item) for item in value) + "]"
    if isinstance(data_type, Structure):
        shown = (member for member in data_type.members if member.name in value)
        return "(" + ", ".join(f"{m.name} := {format_value(m.type, value[m.name])}" for m in shown) + ")"
    if not isinstance(data_type, Elementary):
        return str(value)
    match data_type.family:
        case Family.REAL:
            return _format_real(value, single=data_type.size == REAL.size)
        case Family.TIME:
            sign = "-" if value < 0 else ""
            return f"{sign}{abs(value) // MILLISECOND}{_fraction(abs(value), MILLISECOND)}"
        case Family.DATE:
            return _format_date(value)
        case Family.TIME_OF_DAY:
            return _format_time_of_day(value)
        case Family.DATE_AND_TIME:
            return f"{_format_date(value)}-{_format_time_of_day(value)}"
    return str(int(value))


def _format_real(value: float, *, single: bool) -> str:
    """Use the fewest digits that read back as the same number."""
    if single and math.isfinite(value):
        for digits in range(1, 10):
            short = float(f"{value:.{digits}g}")
            if abs(short) < _REAL_OVERFLOW and REAL.encode(short) == REAL.encode(value):
                value = short
                break
    return repr(float(value)).removesuffix(".0")


def _fraction(value: int, unit: int) -> str:
    """Write what is left over from a power of ten as decimals, such as `.25`."""
    places = len(str(unit)) - 1
    return f".{value % unit:0{places}}".rstrip("0") if value % unit else ""


def _format_date(value: int) -> str:
    return (_EPOCH + datetime.timedelta(days=value // DAY)).isoformat()


def _format_time_of_day(value: int) -> str:
    seconds = value % DAY // SECOND
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{_fraction(value, SECOND)}"
