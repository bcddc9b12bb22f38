"""Typed values as JSON, for the payloads of messages and for stored records."""

from functools import cached_property, lru_cache
from typing import Any, Generic, TypeVar

from pydantic import ConfigDict, TypeAdapter, ValidationError

T = TypeVar("T")


class Codec(Generic[T]):
    """It costs nothing until it is prepared or used, so it can be a module's constant.

    With `remember`, that many payloads are decoded once only. It suits immutable messages that are repeated.
    """

    def __init__(self, kind: Any, *, omit_defaults: bool = False, remember: int = 0) -> None:
        self._kind, self._omit_defaults = kind, omit_defaults
        self._decode = lru_cache(remember)(self._validate) if remember else self._validate

    @cached_property
    def _adapter(self) -> TypeAdapter[T]:
        return TypeAdapter(self._kind, config=ConfigDict(allow_inf_nan=False))

    def prepare(self) -> None:
        """Call it before the first scan, because building the codec takes longer than a scan may."""
        _ = self._adapter

    def encode(self, value: T) -> bytes:
        return self._adapter.dump_json(value, exclude_defaults=self._omit_defaults)

    def decode(self, payload: bytes) -> T | None:
        """Return None for anything that is not such a value, or that has an infinity or a NaN in it."""
        return self._decode(payload)

    def to_record(self, value: T) -> Any:
        return self._adapter.dump_python(value, mode="json", exclude_defaults=self._omit_defaults)

    def from_record(self, record: Any) -> T:
        """Raises ValueError for anything that is not such a value."""
        return self._adapter.validate_python(record)

    def _validate(self, payload: bytes) -> T | None:
        try:
            return self._adapter.validate_json(payload)
        except ValidationError:
            return None
