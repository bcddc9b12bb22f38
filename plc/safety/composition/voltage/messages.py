"""What the director and the other controllers tell each other. Each message is a JSON array."""

from typing import NamedTuple

from plc.messages.codec import Codec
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


# Most instructions and results are repeats.
INSTRUCTION: Codec[Instruction] = Codec(Instruction, remember=8)
REPORT: Codec[Report] = Codec(Report)
RESULT: Codec[SurveyResult] = Codec(SurveyResult, remember=8)
