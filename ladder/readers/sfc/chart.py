"""A chart, as both its textual and its drawn form are read."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum

from ladder import syntax
from ladder.codes import Code
from ladder.diagnostics import did_you_mean
from ladder.report import Problem, Report
from ladder.spans import At


class Qualifier(StrEnum):
    NON_STORED = "N"
    RESET = "R"
    SET = "S"
    LIMITED = "L"
    DELAYED = "D"
    PULSE = "P"
    ON_ENTRY = "P1"
    ON_EXIT = "P0"
    STORED_DELAYED = "SD"
    DELAYED_STORED = "DS"
    STORED_LIMITED = "SL"

    @classmethod
    def read(cls, text: str, duration: syntax.Expression | None, at: At) -> Qualifier:
        """Raise Problem if there is no such qualifier, or if it lacks its duration."""
        try:
            qualifier = cls(text.upper() or "N")
        except ValueError:
            message = f"{text[:40]} is not an action qualifier"
            raise Problem(Code.BAD_CHART, message, at, f"use one of {', '.join(cls)}") from None
        if duration is None and {"L", "D"} & set(qualifier):
            message = f"the qualifier {qualifier} needs a duration"
            raise Problem(Code.BAD_CHART, message, at, "give one, such as T#2s")
        return qualifier


@dataclass
class Association:
    at: At
    action: str
    """The name of an action with a body, or else a BOOL variable."""
    qualifier: Qualifier
    duration: syntax.Expression | None = None


@dataclass
class Step:
    at: At
    name: str
    initial: bool
    associations: list[Association] = field(default_factory=list)
    own_actions: list[Association] = field(default_factory=list)
    """CODESYS's entry, active and exit actions, which are called directly."""
    hidden: bool = False
    """Another chart of the POU has a step of this name, so only this chart's conditions can read it."""


@dataclass
class Transition:
    at: At
    sources: list[syntax.Name]
    targets: list[syntax.Name]
    condition: syntax.Expression
    preparation: list[syntax.Statement] = field(default_factory=list)
    """What must run before the condition is read."""
    priority: int | None = None


@dataclass
class Chart:
    at: At
    steps: list[Step] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    """Of those that leave one step with the same priority, the first wins."""
    actions: dict[str, list[syntax.Statement]] = field(default_factory=dict)
    """What runs an action, by its name in upper case, in the order in which actions run."""
    background: list[syntax.Statement] = field(default_factory=list)
    """The blocks that feed transitions. They run in every scan, after the first initial step's actions."""

    def check(self, report: Report) -> bool:
        """Report what is wrong with the chart's shape, and tell whether it can be lowered."""
        errors = report.errors
        steps: dict[str, Step] = {}
        for step in self.steps:
            if steps.setdefault(step.name.upper(), step) is not step:
                report.error(Code.BAD_CHART, f"there are two steps {step.name}", step.at, "rename one")
        for name in (name for t in self.transitions for name in (*t.sources, *t.targets)):
            if name.name.upper() not in steps:
                hint = did_you_mean(name.name, (step.name for step in self.steps))
                report.error(Code.BAD_CHART, f"there is no step {name.name}", name.at, hint)
        if self.steps and not any(step.initial for step in self.steps):
            report.error(Code.BAD_CHART, "this chart has no initial step", self.at, "mark one as initial")
        if report.errors > errors:
            return False
        for key in steps.keys() - self._reachable():
            message = f"the step {steps[key].name} can never become active"
            hint = "lead a transition to it from a step that can, or delete it"
            report.warning(Code.UNREACHABLE_STEP, message, steps[key].at, hint)
        return True

    def leaving(self) -> dict[str, list[Transition]]:
        """Return the transitions that leave each step, by its name in upper case."""
        found: dict[str, list[Transition]] = {step.name.upper(): [] for step in self.steps}
        for transition in self.transitions:
            for source in transition.sources:
                found.setdefault(source.name.upper(), []).append(transition)
        return found

    def _reachable(self) -> set[str]:
        """A transition counts only when all the steps before it can be reached, and it is not plain FALSE."""
        leaving = self.leaving()
        waiting = [step.name.upper() for step in self.steps if step.initial]
        reached: set[str] = set()
        while waiting:
            if (name := waiting.pop()) in reached:
                continue
            reached.add(name)
            for transition in leaving[name]:
                never = isinstance(transition.condition, syntax.Literal) and not transition.condition.value
                if not never and all(source.name.upper() in reached for source in transition.sources):
                    waiting += (target.name.upper() for target in transition.targets)
        return reached
