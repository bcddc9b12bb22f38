"""Stored records: typed values under a format version."""

from typing import Any, TypeVar

from plc.safety.reservation.messages import adapter

FORMAT = 1

T = TypeVar("T")


def to_record(value: object) -> dict[str, Any]:
    """Names the outer fields, so that later formats can add some."""
    fields = adapter(type(value)).dump_python(value, mode="json")
    return {"format": FORMAT, **dict(zip(value._fields, fields, strict=True))}  # type: ignore[attr-defined]


def from_record(kind: type[T], record: Any) -> T:
    """Raises ValueError if it is damaged, or of a later format."""
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError("it is of an unknown format")
    return adapter(kind).validate_python({key: value for key, value in record.items() if key != "format"})
