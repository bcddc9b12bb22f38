"""A scenario that has been read, and whose events have been tried on paper."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ladder.diagnostics import Diagnostic, InputError
from plc.scan.scan import MILLISECOND
from railplc.simulator.faults import AT_JOINT, Faults
from railplc.simulator.formation import Formation, Impossible
from railplc.simulator.scenario import Cause, Event, Scenario
from railplc.tomlfile import TomlFile

NOTICE_OF_SPLIT = 500 * MILLISECOND


@dataclass(frozen=True)
class Script:
    scenario: Scenario
    toml: TomlFile
    folder: Path

    def check_controllers(self, resolve: Callable[[str], str]) -> None:
        """Raise InputError if an event names a controller that `resolve` finds Impossible."""
        problems = []
        for index, event in enumerate(self.scenario.event):
            try:
                for name in _controllers(event):
                    resolve(name)
            except Impossible as error:
                problems.append(self._problem(index, error))
        if problems:
            raise InputError(*problems)

    def _problem(self, index: int, error: Impossible) -> Diagnostic:
        event = self.scenario.event[index]
        return self.toml.problem(("event", index, "where" if event.where else event.action), str(error))

    def _train_problems(self) -> Iterator[Diagnostic]:
        seen: set[str] = set()
        if self.scenario.period < MILLISECOND:
            yield self.toml.problem(("period",), "the shortest period of a scenario is 1ms")
        for index, train in enumerate(self.scenario.train):
            if not train.units and train.number is None:
                yield self.toml.problem(("train", index), "a train needs units, or a number and a journey")
            for place, unit in enumerate(train.unit_ids):
                if unit.lower() in seen:
                    yield self.toml.problem(("train", index, "units", place), f"there are two units {unit}")
                seen.add(unit.lower())
            for key, units in (("no_computer", train.no_computer), ("cars", train.cars)):
                for unit in units:
                    if unit not in train.unit_ids:
                        yield self.toml.problem(("train", index, key), f"this train has no unit {unit}")

    def _event_problems(self) -> Iterator[Diagnostic]:
        formation = Formation(self.scenario.train)
        faults, events = Faults(formation), self.scenario.event
        times = [event.at + NOTICE_OF_SPLIT * event.announced for event in events]
        neighbours = {frozenset(end.unit for end in joint) for joint in formation.joints()}
        neighbours |= {frozenset(end.rpartition(".")[0] for end in e.couple) for e in events if e.couple}
        for index in sorted(range(len(events)), key=times.__getitem__):
            event = events[index]
            try:
                if event.couple:
                    formation.couple(*event.couple)
                elif event.split:
                    formation.split(*event.split)
                faults.apply(event)
                if event.cause in AT_JOINT and frozenset(event.where) not in neighbours:
                    raise Impossible("{} and {} are never coupled to each other".format(*event.where))
                if event.cause in (Cause.POINTS_STUCK, Cause.POINTS_TRAILED) and not self.scenario.layout:
                    raise Impossible("there are no points, because the scenario has no layout")
            except Impossible as error:
                yield self._problem(index, error)


def read_scenario(path: Path) -> Script:
    """Raises InputError with every problem found."""
    return _checked(TomlFile.read(path, "C"), path.parent)


def scenario_from_text(text: str, folder: Path = Path()) -> Script:
    return _checked(TomlFile("scenario", text, "C"), folder)


def _checked(toml: TomlFile, folder: Path) -> Script:
    script = Script(toml.validate(Scenario), toml, folder)
    if problems := list(script._train_problems()) or list(script._event_problems()):
        raise InputError(*problems)
    return script


def _controllers(event: Event) -> tuple[str, ...]:
    if event.call or event.cause is Cause.NETWORK_DOWN:
        return event.where
    if name := event.crash or event.restart or event.pause or event.resume or event.drift:
        return (name,)
    return event.partition or event.heal or ()
