"""The voltage method in one controller: it works its own cars as the director says, and keeps the result."""

from typing import Generic, TypeVar

from ladder.types import REAL, STRING, Enumeration, String, Structure
from plc.messages.codec import Codec
from plc.messages.pace import Pace
from plc.safety.composition.finding import Finding
from plc.safety.composition.report import Topic
from plc.safety.composition.roster import Roster
from plc.safety.composition.unit import LONGEST_ID
from plc.safety.composition.verdict import State
from plc.safety.composition.voltage.director import Director
from plc.safety.composition.voltage.equipment import CarEquipment
from plc.safety.composition.voltage.messages import (
    INSTRUCTION,
    REPORT,
    RESULT,
    Instruction,
    Report,
    SurveyResult,
)
from plc.safety.composition.voltage.settings import VoltageSettings
from plc.safety.composition.voltage.staircase import MAX_LINE_CARS, Reading
from plc.scan.function import SafetyFunction
from plc.scan.lists import ListOf
from plc.scan.scan import LONG_AGO
from plc.scan.wiring import Wiring

# In ticks.
_INSTRUCT_EVERY = 3
_RESULT_EVERY = 10
_SOURCE_LEASE = 40
"""Shorter than the roster's memory, so that the source of a unit that is forgotten is surely off."""
_RESULT_LEASE = 150

_ID = String.of(LONGEST_ID)
_STAIRCASE = ListOf.holding(
    "VoltageStaircase", Structure.of("VoltageStep", Car=_ID, V1=REAL, V2=REAL), MAX_LINE_CARS
)
_NO_READING = Reading(-1.0, -1.0)


M = TypeVar("M")


class _Repeater(Generic[M]):
    """Broadcasts a new message at once, and then again every few ticks."""

    def __init__(self, roster: Roster, topic: Topic, codec: Codec[M], ticks: int) -> None:
        self._general, self._pace = roster.general, Pace(roster.scan, ticks * roster.tick)
        self._topic, self._codec = topic, codec
        self._message: M | None = None
        self._payload = b""

    def broadcast(self, message: M | None) -> None:
        if message and self._general:
            if is_new := message is not self._message:
                self._message, self._payload = message, self._codec.encode(message)
            if self._pace.due(at_once=is_new):
                self._general.send(self._topic, self._payload)


class VoltageMethod(SafetyFunction):
    def __init__(self, wiring: Wiring, settings: VoltageSettings, roster: Roster) -> None:
        scope = wiring.scope("Voltage", "VoltageLine", description="Composition by the voltage line")
        super().__init__(scope, needs=[roster])
        self.finding: Finding | None = None
        self._roster, self._general, self._name = roster, roster.general, wiring.name
        self._cars = [CarEquipment(scope, car, max(settings.settle, roster.tick)) for car in settings.cars]
        self._director = Director(scope, settings, roster)
        general = roster.general
        self._instruction_inbox = general.subscribe(Topic.VOLTAGE_INSTRUCTION) if general else []
        self._report_inbox = general.subscribe(Topic.VOLTAGE_REPORT) if general else []
        self._result_inbox = general.subscribe(Topic.VOLTAGE_RESULT) if general else []
        if general:
            for codec in (INSTRUCTION, REPORT, RESULT):
                codec.prepare()
        self._instruction: Instruction | None = None
        self._result: SurveyResult | None = None
        self._instructed = self._result_given = LONG_AGO
        self._answer_due = False
        self._instructions = _Repeater(roster, Topic.VOLTAGE_INSTRUCTION, INSTRUCTION, _INSTRUCT_EVERY)
        self._results = _Repeater(roster, Topic.VOLTAGE_RESULT, RESULT, _RESULT_EVERY)

        self._shown_director = scope.tag("Director", String.of(62), "The controller that leads the survey")
        self._shown_name = ""
        self._source = scope.tag("Source", _ID, "The car whose source is on")
        self._shown_result = scope.tag(
            "Result", Enumeration.of("VoltageResult", State), "What this method finds"
        )
        self._reason = scope.tag("Reason", STRING, "What is wrong with the line")
        self._staircase = scope.tag("Staircase", _STAIRCASE, "A round of the last survey; -1 is no reading")

    def step(self) -> None:
        director = self._director
        for car in self._cars:
            car.sample()
        for message in self._report_inbox:
            if report := REPORT.decode(message.payload):
                director.take(report)
        director.step()
        if director.name != self._shown_name:
            self._shown_director.value = self._shown_name = director.name
        if director.name == self._name:
            self._direct()
        else:
            self._listen()
        self._drop_what_is_stale()
        if self._answer_due:
            self._answer()

    def trip(self, cause: str) -> None:
        self.finding = None
        super().trip(cause)

    def _direct(self) -> None:
        instruction, result, now = self._director.instruction, self._director.result, self.scan.now
        self._obey(instruction, now)
        self._accept(result, now)
        if not self._roster.alone:
            self._instructions.broadcast(instruction)
            self._results.broadcast(result)

    def _listen(self) -> None:
        director, formation = self._director.name, self._roster.formation
        for message in self._instruction_inbox:
            instruction = INSTRUCTION.decode(message.payload)
            if instruction and message.source == director and instruction.formation == formation:
                self._obey(instruction, message.sent)
        for message in self._result_inbox:
            result = RESULT.decode(message.payload)
            if result and message.source == director and result.finding.formation == formation:
                self._accept(result, message.sent)

    def _drop_what_is_stale(self) -> None:
        """What the director said holds only for its formation, and only while it is repeated."""
        now, formation, tick = self.scan.now, self._roster.formation, self._roster.tick
        if instruction := self._instruction:
            lapsed = now - self._instructed > _SOURCE_LEASE * tick
            if lapsed or instruction.formation != formation:
                self._obey(None, now)
        if result := self._result:
            lapsed = now - self._result_given > _RESULT_LEASE * tick
            if lapsed or result.finding.formation != formation:
                self._accept(None, now)

    def _obey(self, instruction: Instruction | None, given: int) -> None:
        if instruction != self._instruction:
            self._source.value = source = _ID.clip(instruction.source) if instruction else ""
            for car in self._cars:
                car.switch(car.id == source)
                car.begin_reading()
        self._instruction, self._instructed = instruction, given
        self._answer_due = instruction is not None

    def _answer(self) -> None:
        """Answer each repeat of an instruction, in case the last answer was lost."""
        assert self._instruction
        formation, step, source, read = self._instruction
        cars = [
            car.settled_report() if read else car.fed_report()
            for car in self._cars
            if read or car.id == source
        ]
        if None in cars:
            return
        self._answer_due = False
        report = Report(formation, step, tuple(filter(None, cars)))
        if self._director.name == self._name:
            self._director.take(report)
        elif cars and self._general:
            self._general.send(Topic.VOLTAGE_REPORT, REPORT.encode(report), self._director.name)

    def _accept(self, result: SurveyResult | None, given: int) -> None:
        before, self._result, self._result_given = self._result, result, given
        if result is before:
            return
        steps = result.staircase[:MAX_LINE_CARS] if result else ()
        self._staircase.value = [
            {"Car": _ID.clip(car), "V1": (reading or _NO_READING).v1, "V2": (reading or _NO_READING).v2}
            for car, reading in steps
        ]
        if (finding := result.finding if result else None) != self.finding:
            self.finding = finding
            self._show(finding)

    def _show(self, finding: Finding | None) -> None:
        order, faults = (finding.units, finding.faults) if finding else ((), ())
        complete = State.DEGRADED if faults else State.CONFIRMED
        self._shown_result.value = complete if order else State.FAILED if finding else State.UNKNOWN
        self._reason.value = STRING.clip("; ".join(fault.message for fault in faults))
        units = self._roster.units
        line = [
            (car.id, unit.reversed)
            for unit in order
            if unit.id in units
            for car in units[unit.id].unit.cars[:: -1 if unit.reversed else 1]
        ]
        places = {car: (position, reversed) for position, (car, reversed) in enumerate(line, 1)}
        for equipment in self._cars:
            equipment.show(finding, *places.get(equipment.id, (0, False)))
