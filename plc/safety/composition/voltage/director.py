"""The controller that leads the survey: one source at a time, with a dead line before and after each."""

from collections.abc import Generator
from enum import StrEnum, auto
from typing import NamedTuple

from ladder.types import UDINT
from plc.safety.composition.finding import Cause, Fault, Finding, Placed
from plc.safety.composition.report import EndId
from plc.safety.composition.roster import Roster
from plc.safety.composition.unit import End
from plc.safety.composition.voltage.causes import listed
from plc.safety.composition.voltage.equipment import STEADY_WITHIN
from plc.safety.composition.voltage.evidence import Car, Evidence
from plc.safety.composition.voltage.messages import CarReport, Instruction, Report, SurveyResult
from plc.safety.composition.voltage.settings import VoltageSettings
from plc.safety.composition.voltage.staircase import MAX_LINE_CARS, Readings, ascending
from plc.safety.composition.voltage.survey import Conclusion, survey
from plc.scan.chart import Chart
from plc.scan.scope import Scope


class State(StrEnum):
    WAITING = auto()
    FOLLOWING = auto()
    CLEARING = auto()
    REASONING = auto()
    SWITCHING = auto()
    READING = auto()
    RESTING = auto()


_ASKING = (State.CLEARING, State.SWITCHING, State.READING)

CHART = Chart(
    "VoltageLine",
    State,
    [
        ((State.FOLLOWING, *_ASKING, State.REASONING, State.RESTING), State.WAITING, "formation_changed"),
        (State.WAITING, State.FOLLOWING, "another_directs"),
        (State.WAITING, State.CLEARING, "train_is_agreed"),
        (State.WAITING, State.RESTING, "cannot_be_surveyed"),
        (State.CLEARING, State.REASONING, "line_is_dead"),
        (State.REASONING, State.SWITCHING, "source_chosen"),
        (State.SWITCHING, State.READING, "source_is_on"),
        (State.READING, State.CLEARING, "all_have_read"),
        (State.REASONING, State.RESTING, "concluded"),
        (_ASKING, State.RESTING, "out_of_time"),
        (State.RESTING, State.CLEARING, "rested"),
    ],
)

_ANSWER_TICKS = 100
_MOST_RETRIES = 4


class _Survey(NamedTuple):
    evidence: Evidence
    sources: Generator[str, None, Conclusion]


class Director:
    """Every controller has one. Only that of the unit with the lowest id leaves `waiting` and `following`."""

    def __init__(self, scope: Scope, settings: VoltageSettings, roster: Roster) -> None:
        self.formation = 0
        self.name = ""
        """The controller that directs."""
        self.instruction: Instruction | None = None
        self.result: SurveyResult | None = None
        self._settings, self._roster, self._own_name = settings, roster, scope.wiring.name
        settle = max(settings.settle, roster.tick)
        self._time_limit = (STEADY_WITHIN + 1) * settle + _ANSWER_TICKS * roster.tick
        self._surveys = scope.tag("Surveys", UDINT, "How many surveys this controller has directed")
        self._cars: list[str] = []
        self._ends: list[EndId] = []
        self._step = 0
        self._source = ""
        self._reports: dict[str, CarReport] = {}
        self._survey: _Survey | None = None
        self._conclusion: Conclusion | None = None
        self._doubted: list[Finding] = []
        """Faults found since the last result, none of them twice running."""
        self.machine = scope.machine(CHART, self, logged=False)

    def take(self, report: Report) -> None:
        if (report.formation, report.step) == (self.formation, self._step):
            self._reports.update((car.id, car) for car in report.cars)

    def step(self) -> None:
        if self.machine.state == State.WAITING and self.formation != self._roster.formation:
            self._look_at_train()
        elif self.machine.state == State.REASONING:
            self._reason()
        self.machine.step()

    def formation_changed(self) -> bool:
        return self.formation != self._roster.formation

    def another_directs(self) -> bool:
        return self.name != self._own_name

    def train_is_agreed(self) -> bool:
        return self._roster.agreed and self._has_two_ends() and len(self._cars) <= MAX_LINE_CARS

    def cannot_be_surveyed(self) -> bool:
        return self._roster.agreed and (self._roster.settled or len(self._cars) > MAX_LINE_CARS)

    def line_is_dead(self) -> bool:
        """One live car is let pass, or a detector that lies would stop every survey."""
        return self.all_have_read() and len(self._live_cars()) <= 1

    def source_chosen(self) -> bool:
        return bool(self._source)

    def source_is_on(self) -> bool:
        return self._source in self._reports

    def all_have_read(self) -> bool:
        return all(car in self._reports for car in self._cars)

    def concluded(self) -> bool:
        return self._conclusion is not None

    def out_of_time(self) -> bool:
        return self.machine.elapsed > self._time_limit

    def rested(self) -> bool:
        return self.train_is_agreed() and (
            bool(self._doubted) or self.machine.elapsed >= self._settings.repeat
        )

    def on_enter_waiting(self) -> None:
        self.instruction = self.result = self._survey = self._conclusion = None
        self.name, self._source, self._doubted = "", "", []
        self.formation = 0

    def on_enter_clearing(self) -> None:
        if self._survey and self._source:
            readings = {car: self._reports[car].reading for car in self._cars}
            self._survey.evidence.rounds[self._source] = readings
        self._source = ""
        self._instruct(read=True)

    def on_enter_switching(self) -> None:
        self._instruct(read=False)

    def on_enter_reading(self) -> None:
        self._instruct(read=True)

    def on_enter_resting(self) -> None:
        order, faults = self._conclusion or Conclusion((), self._hindrances())
        self._propose(Finding(self.formation, order, faults))
        self._surveys.value = (self._surveys.value + 1) & 0xFFFF_FFFF
        self.instruction = self._survey = self._conclusion = None
        self._source = ""

    def _look_at_train(self) -> None:
        units = self._roster.units
        self.formation = self._roster.formation
        self.name = units[min(units)].controller
        # Car ids that are used twice stay twice in this list, and the roster reports them.
        self._cars = [car.id for id in sorted(units) for car in units[id].unit.cars]
        self._ends = self._roster.couplings.free_ends

    def _has_two_ends(self) -> bool:
        alone = len(self._roster.units) == 1
        distinct = len(set(self._cars)) == len(self._cars)
        return distinct and len(self._ends) == 2 and (self._ends[0].unit == self._ends[1].unit) == alone

    def _instruct(self, read: bool) -> None:
        self._step += 1
        self._reports = {}
        self.instruction = Instruction(self.formation, self._step, self._source, read)

    def _reason(self) -> None:
        if self.formation_changed():
            return
        if not self._survey:
            evidence = self._fresh_evidence()
            self._survey = _Survey(evidence, survey(evidence, self._is_witnessed))
        try:
            self._source = next(self._survey.sources)
        except StopIteration as end:
            self._conclusion = end.value

    def _fresh_evidence(self) -> Evidence:
        units = {
            id: tuple(Car(car.id, id, self._reports[car.id].towards) for car in member.unit.cars)
            for id, member in sorted(self._roster.units.items())
        }
        first, last = self._ends
        return Evidence(
            units, Placed(first.unit, first.end is End.REAR), Placed(last.unit, last.end is End.FRONT)
        )

    def _is_witnessed(self, before: Placed, after: Placed) -> bool:
        """Two units are neighbours if they have heard each other on their link, or share a controller."""
        one, other = EndId(before.id, before.trailing), EndId(after.id, after.leading)
        couplings = self._roster.couplings
        near, far = couplings.ends[one], couplings.ends[other]
        if near.heard is None and far.heard is None:
            return self._settings.trust_roster or near.controller == far.controller
        return couplings.proven.get(one) == other or (near.former, far.former) == (other, one)

    def _propose(self, finding: Finding) -> None:
        """A fault must be found twice running: one that comes or goes during a survey mimics others."""
        found_before = finding in self._doubted[-1:] or (self.result and finding == self.result.finding)
        if self._conclusion and finding.faults and not found_before:
            self._doubted.append(finding)
            if len(self._doubted) <= _MOST_RETRIES:
                return
            message = "no two surveys of the voltage line agree: look for a loose contact"
            finding = Finding(self.formation, (), (Fault(Cause.READINGS_UNDECIDED, (), message),))
        self._doubted = []
        self.result = SurveyResult(finding, tuple(self._staircase(finding).items()))

    def _staircase(self, finding: Finding) -> Readings:
        """Return the round that shows the most, in the order of the train if that is known."""
        if not self._survey or not (evidence := self._survey.evidence).rounds:
            return {}
        rounds = evidence.rounds.values()
        shown = max(rounds, key=lambda readings: sum(bool(r and r.is_live) for r in readings.values()))
        cars = [stop.car for stop in evidence.line(finding.units)] or [car for car, _ in ascending(shown)]
        return {car: shown[car] for car in (*cars, *shown)}

    def _live_cars(self) -> list[str]:
        return sorted(car.id for car in self._reports.values() if car.reading and car.reading.is_live)

    def _hindrances(self) -> tuple[Fault, ...]:
        """Say why there is no conclusion."""
        if len(self._cars) > MAX_LINE_CARS:
            message = f"the voltage line serves at most {MAX_LINE_CARS} cars, not {len(self._cars)}"
            return (Fault(Cause.LINE_TOO_LONG, (), message),)
        if not self._has_two_ends():
            if self._roster.couplings.has_links and self._roster.couplings.faults:
                return ()  # Those say it better.
            free = listed([str(end) for end in self._ends]) or "none"
            message = f"a train has one free coupler at each end, but the units heard have these: {free}"
            return (Fault(Cause.READINGS_UNDECIDED, (), message),)
        if self.all_have_read():
            live = listed(self._live_cars())
            message = f"with every source off, {live} have a voltage: look for a stuck switch"
            return (Fault(Cause.SOURCE_STUCK, (), message),)
        asked = self._cars if self.instruction and self.instruction.read else [self._source]
        silent = listed([car for car in asked if car not in self._reports])
        message = f"no readings come for {silent}: is the voltage method set up there?"
        return (Fault(Cause.NO_READINGS, (), message),)
