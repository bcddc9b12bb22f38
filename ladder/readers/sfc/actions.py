"""Action control: one for each action, which weighs the qualifiers of all the steps that name it."""

from __future__ import annotations

from ladder import syntax
from ladder.readers.lowering import Workspace, all_of, any_of, assign, negate, when
from ladder.readers.sfc.chart import Association, Qualifier
from ladder.readers.sfc.steps import StepState, advance, no_time
from ladder.spans import At
from ladder.syntax import Expression, Statement

_PULSES = (Qualifier.PULSE, Qualifier.ON_ENTRY, Qualifier.ON_EXIT)


class ActionControl:
    def __init__(
        self, uses: list[tuple[StepState, Association]], elapsed: Expression, workspace: Workspace
    ) -> None:
        self._at: At = uses[0][1].at
        self._elapsed = elapsed
        self._workspace = workspace
        self._pulsed = any(association.qualifier in _PULSES for _, association in uses)
        self._direct: list[Expression] = []
        self._setting: list[Expression] = []
        self._resetting: list[Expression] = []
        self._limited: list[Expression] = []
        self.on = workspace.flag(self._at)
        self.was_on = workspace.flag(self._at)
        self.memory: list[Expression] = []
        """The flags that outlast the steps, and that R clears."""
        self.statements: list[Statement] = [assign(self.was_on, self.on)]
        for step, association in uses:
            self._use(step, association)
        self._decide()

    def drive(self, variable: Expression) -> Statement:
        """Write a Boolean action's variable. While no step has a say, other code may write it."""
        write = assign(variable, self.on)
        changed = syntax.Binary(self._at, "XOR", self.on, self.was_on)
        has_a_say = any_of(self._at, [changed, *self._direct, *self._setting, *self._resetting])
        return write if self._pulsed else when(has_a_say, write)

    def _use(self, step: StepState, association: Association) -> None:
        duration = association.duration or no_time(association.at)
        due = syntax.Binary(association.at, ">=", step.time, duration)
        match association.qualifier:
            case Qualifier.NON_STORED:
                self._direct.append(step.active)
            case Qualifier.LIMITED:
                self._direct.append(all_of(step.active, negate(due)))
            case Qualifier.DELAYED:
                self._direct.append(all_of(step.active, due))
            case Qualifier.PULSE | Qualifier.ON_ENTRY:
                self._direct.append(step.entered)
            case Qualifier.ON_EXIT:
                self._direct.append(step.left)
            case Qualifier.SET:
                self._setting.append(step.active)
            case Qualifier.RESET:
                self._resetting.append(step.active)
            case Qualifier.DELAYED_STORED:
                self._setting.append(all_of(any_of(self._at, [step.active, step.was_active]), due))
            case Qualifier.STORED_DELAYED:
                self._setting.append(self._timer(step, duration, restarts=False)[1])
            case Qualifier.STORED_LIMITED:
                self._limited.append(self._timer(step, duration, restarts=True)[0])

    def _timer(self, step: StepState, duration: Expression, restarts: bool) -> tuple[Expression, Expression]:
        """Time from when a step is entered. Return the flags for running, and for just run out."""
        at = duration.at
        running, expired = self._workspace.flag(at), self._workspace.flag(at)
        clock = self._workspace.hidden(syntax.NamedType(at, "TIME"))
        start = step.entered if restarts else all_of(step.entered, negate(running))
        self.statements += [
            when(running, advance(clock, self._elapsed)),
            when(start, assign(running, True), assign(clock, no_time(at))),
            assign(expired, all_of(running, syntax.Binary(at, ">=", clock, duration))),
            when(expired, assign(running, False)),
        ]
        self.memory.append(running)
        return running, expired

    def _decide(self) -> None:
        reasons = self._direct + self._limited
        if self._setting:
            stored = self._workspace.flag(self._at)
            self.statements.append(when(any_of(self._at, self._setting), assign(stored, True)))
            self.memory.append(stored)
            reasons.append(stored)
        self.statements.append(assign(self.on, any_of(self._at, reasons)))
        if self._resetting:
            clear = [assign(flag, False) for flag in (self.on, *self.memory)]
            self.statements.append(when(any_of(self._at, self._resetting), *clear))
