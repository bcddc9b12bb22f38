"""What the director and the other controllers tell each other. Each message is a JSON array."""

from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from plc.safety.composition.finding import Finding
from plc.safety.composition.unit import End
from plc.safety.composition.voltage.staircase import Reading


class Instruction(NamedTuple):
    """From the director to all. A source stays on only while this keeps coming."""

    formation: int
    step: int
    source: str
    """The car whose source is to be on, or nothing."""
    read: bool
    """Whether all are to report their readings. Otherwise only the source's controller answers."""


class CarReport(NamedTuple):
    id: str
    towards: End
    reading: Reading | None


class Report(NamedTuple):
    """To the director: the step has been carried out, and any readings have settled since."""

    formation: int
    step: int
    cars: tuple[CarReport, ...]


class SurveyResult(NamedTuple):
    """From the director to all."""

    finding: Finding
    staircase: tuple[tuple[str, Reading | None], ...]
    """One round of readings, for people to look at."""


M = TypeVar("M", Instruction, Report, SurveyResult)

TOPICS: dict[type[Instruction | Report | SurveyResult], int] = {Instruction: 24, Report: 25, SurveyResult: 26}


def encode(message: Instruction | Report | SurveyResult) -> bytes:
    return codecs()[TOPICS[type(message)]].dump_json(message)


def decode(kind: type[M], payload: bytes) -> M | None:
    """Return None for what is not such a message."""
    message: M | None = _decoded(TOPICS[kind], payload)
    return message


@cache
def codecs() -> dict[int, TypeAdapter[Any]]:
    """By topic. Call it before the first scan, because building them takes longer than one."""
    return {topic: TypeAdapter(kind) for kind, topic in TOPICS.items()}


@lru_cache(maxsize=64)
def _decoded(topic: int, payload: bytes) -> Any:
    """Most messages are repeats."""
    try:
        return codecs()[topic].validate_json(payload)
    except ValidationError:
        return None
