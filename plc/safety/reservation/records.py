"""Stored records: typed values under a format version."""

from typing import Any, NamedTuple, TypeVar

from plc.safety.reservation.messages import codec_of

FORMAT = 1

T = TypeVar("T")


def prepare_records(*kinds: type) -> None:
    """Call it while wiring, so that the scan which stores the first record is not late."""
    for kind in kinds:
        codec_of(kind)


def to_record(value: NamedTuple) -> dict[str, Any]:
    """Names the outer fields, so that later formats can add some."""
    fields = codec_of(type(value)).to_record(value)
    return {"format": FORMAT, **dict(zip(value._fields, fields, strict=True))}


def from_record(kind: type[T], record: Any) -> T:
    """Raises ValueError if it is damaged, or of a later format."""
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError("it is of an unknown format")
    return codec_of(kind).from_record({key: field for key, field in record.items() if key != "format"})
