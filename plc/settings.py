"""The base of everything that users configure."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from ladder.literals import parse_duration


class Settings(BaseModel):
    """A table of a TOML file. A string after a field describes it in the JSON Schema."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True)


def _nanoseconds(value: Any) -> int:
    if not isinstance(value, str):
        raise ValueError('a duration is text with a unit, such as "10ms" or "1.5s"')
    if (duration := parse_duration(value)) < 0:
        raise ValueError("a duration cannot be negative")
    return duration


def _positive_nanoseconds(value: Any) -> int:
    if not (duration := _nanoseconds(value)):
        raise ValueError("this duration must be longer than zero")
    return duration


_DURATION_SCHEMA = WithJsonSchema({"type": "string", "examples": ["10ms", "1.5s"]})

Instant = Annotated[int, BeforeValidator(_nanoseconds), _DURATION_SCHEMA]
"""Written `"0s"` or `"10ms"`, and held as nanoseconds. A default is given in nanoseconds."""

Duration = Annotated[int, BeforeValidator(_positive_nanoseconds), _DURATION_SCHEMA]
"""The same, but longer than zero."""

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.-]*$", max_length=62)]
