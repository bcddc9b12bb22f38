"""A computer's part in the association: candidate, master, standby or idle (EP2643198, figures 3 and 4)."""

from enum import StrEnum, auto
from functools import cached_property
from typing import Any

from plc.safety.association.computer.display import Display
from plc.safety.association.computer.election import Election
from plc.safety.association.computer.guards import Guards
from plc.safety.association.computer.home import Home
from plc.safety.association.computer.replica import Replica
from plc.safety.association.computer.tenure import Tenure
from plc.safety.association.computer.units import Units
from plc.safety.association.exchange import Exchange
from plc.safety.association.messages import Confirmation, Mode, Presence
from plc.safety.association.terms import Terms
from plc.safety.composition.consist import Consist
from plc.scan.cell import Cell
from plc.scan.chart import Chart
from plc.scan.events import Severity
from plc.scan.function import SafetyFunction
from plc.scan.scan import LONG_AGO
from plc.scan.tags import PROGRAM
from plc.scan.wiring import Wiring


class State(StrEnum):
    IDLE = auto()
    CANDIDATE = auto()
    ASSOCIATING = auto()
    DRIVING = auto()
    LAPSED = auto()
    STANDBY = auto()
    TAKING_OVER = auto()
    STARTING_SAFE = auto()


_IN_OFFICE = State.DRIVING, State.LAPSED, State.STARTING_SAFE
_CLAIMING = State.ASSOCIATING, State.TAKING_OVER, *_IN_OFFICE
_ACTIVE = *_CLAIMING, State.CANDIDATE, State.STANDBY

CHART = Chart(
    "Association",
    State,
    [
        (_ACTIVE, State.IDLE, "unfit_or_composition_changed"),
        (_CLAIMING, State.IDLE, "guard_lacking_or_superseded"),
        ((State.IDLE, State.CANDIDATE), State.STANDBY, "named_standby"),
        (State.IDLE, State.CANDIDATE, "own_guard_free"),
        (State.CANDIDATE, State.IDLE, "outranked_or_resting"),
        (State.CANDIDATE, State.ASSOCIATING, "elected"),
        ((State.ASSOCIATING, State.LAPSED), State.DRIVING, "all_confirm"),
        (State.DRIVING, State.LAPSED, "confirmation_missing"),
        (State.STANDBY, State.IDLE, "no_longer_named"),
        (State.STANDBY, State.TAKING_OVER, "master_silent"),
        (State.TAKING_OVER, State.DRIVING, "all_confirm_in_step"),
        (State.TAKING_OVER, State.STARTING_SAFE, "all_confirm"),
        (State.TAKING_OVER, State.STANDBY, "master_back"),
        (State.STARTING_SAFE, State.DRIVING, "outputs_have_been_safe"),
    ],
)


# The master's silence, in leases. They differ so that the standby does not waver between the two states.
_SILENT_AFTER = 0.6
_BACK_WITHIN = 0.5


class Computer(SafetyFunction):
    _guards: Guards
    """Of the last composition that was known. Only an idle computer may have none."""

    def __init__(self, wiring: Wiring, exchange: Exchange, terms: Terms, unit: str) -> None:
        scope = wiring.scope(
            "Association", "Association", description="This computer's part in driving the train"
        )
        super().__init__(scope, exchange.needs)
        self._name, self._terms, self._times = exchange.name, terms, terms.times
        self._programs = wiring.programs
        self._programs.enabled = False
        self.machine = scope.machine(CHART, self)
        self._display = Display(scope, terms.times.hold)
        units = wiring.scope("Units", "TrainUnits", description="The train as its program sees it")
        self._units = Units(units, terms.signals)
        self._confirmations = exchange.subscribe(Confirmation)
        self._home = Home(self.scan, exchange, terms.times, unit)
        self._election = Election(self.scan, exchange, terms.times, unit)
        self._tenure = Tenure(self.scan, exchange, terms)
        self._replica = Replica(scope, exchange, terms.times, self._units)
        self._consist: Consist | None = None
        self._changed = False
        self._bumpless = False
        """It was in step when it began to take over, so the outputs need not go safe."""

    def trip(self, cause: str) -> None:
        """It falls silent, so that the standby takes over as from a master that has died."""
        self._programs.enabled = False
        self._withdraw_requests()
        for output in self._own_outputs:
            output.make_safe()
        super().trip(cause)

    def step(self) -> None:
        self._listen()
        self._changed = self._home.consist is not self._consist
        if self._changed:
            self.machine.step()  # It gives up the old composition's guards before it takes the new one's.
            self._adopt(self._home.consist)
        self._election.listen(self._guards if self._consist else None)
        if self.machine.state == State.CANDIDATE and self._cannot_reach_a_guard():
            self._election.stand_down()
        self.machine.step()
        self._prepare_program()

    def finish(self) -> None:
        if self._programs.fault:
            self.machine.step()
        state = self.machine.state
        if state == State.CANDIDATE:
            self._election.canvass(self._guards, at_once=not self.machine.elapsed)
        elif state == State.STANDBY:
            self._replica.compare()
        elif state == State.DRIVING:
            self._tenure.beat(self._guards, Mode.DRIVE, self._units.outputs)
        elif state in _CLAIMING:
            keep = state == State.LAPSED or (state == State.TAKING_OVER and self._bumpless)
            self._tenure.beat(self._guards, Mode.KEEP if keep else Mode.SAFE, b"")
        if state in (State.DRIVING, State.LAPSED) and self._tenure.token:
            self._replica.send(self._tenure.token)
        else:
            for output in self._own_outputs:
                output.make_safe()
        self._announce_presence()
        self._show()

    def unfit_or_composition_changed(self) -> bool:
        if self._changed or self._programs.fault:
            return True
        return bool(self._tenure.token) and not self._guards.overview.same_composition

    def guard_lacking_or_superseded(self) -> bool:
        ours, theirs = self._tenure.token, self._home.token
        superseded = bool(ours and theirs and theirs.epoch > ours.epoch)
        return superseded or self._tenure.has_lacked_a_guard(self._guards)

    def named_standby(self) -> bool:
        token = self._home.token
        return bool(
            token and self._fit() and (token.standby, token.checksum) == (self._name, self._guards.checksum)
        )

    def no_longer_named(self) -> bool:
        return not self.named_standby()

    def own_guard_free(self) -> bool:
        status, election = self._home.status, self._election
        return bool(status and status.free and self._fit() and not (election.outranked or election.resting))

    def outranked_or_resting(self) -> bool:
        return not self.own_guard_free()

    def elected(self) -> bool:
        return self._election.is_elected(self._guards)

    def all_confirm(self) -> bool:
        return self._tenure.holds_all(self._guards)

    def confirmation_missing(self) -> bool:
        return not self.all_confirm()

    def master_silent(self) -> bool:
        """It starts asking early, because each guard refuses until the master's lease has surely run out."""
        now, lease, guards = self.scan.now, self._times.lease, self._guards
        hears_all_guards = now - guards.oldest_confirmation < lease
        return hears_all_guards and now - guards.master_heard >= _SILENT_AFTER * lease

    def master_back(self) -> bool:
        has_no_guard = self._guards.newest_echo == LONG_AGO
        return has_no_guard and self.scan.now - self._guards.master_heard < _BACK_WITHIN * self._times.lease

    def all_confirm_in_step(self) -> bool:
        return self._bumpless and self.all_confirm()

    def outputs_have_been_safe(self) -> bool:
        """For a lease, so that field devices which are written slowly have had the safe values too."""
        return self.machine.elapsed >= self._times.lease and self.all_confirm()

    def on_enter_idle(self) -> None:
        self._tenure.give_up()
        self._replica.forget()
        if self._programs.enabled:
            self._withdraw_requests()

    def on_enter_candidate(self) -> None:
        self._guards.forget_statuses()

    def on_enter_associating(self) -> None:
        self._tenure.claim(self._guards, self._guards.newest_epoch + 1)
        self._replica.restart()

    def on_enter_standby(self) -> None:
        self._tenure.give_up()

    def on_enter_taking_over(self) -> None:
        assert self._home.token
        self._bumpless = self._replica.in_step
        self._tenure.claim(self._guards, self._home.token.epoch + 1, taking_over=True)

    def on_enter_starting_safe(self) -> None:
        self._replica.restart()

    def on_enter_driving(self) -> None:
        token, election = self._tenure.token, self._election
        assert token
        if (election.mastered, election.incumbency) == (token.checksum, token.epoch):
            return
        election.won(token)
        if self._tenure.took_over:
            how = "with the program's state intact" if self._bumpless else "from the safe state"
            self.scope.log("failover", f"{self._name} took over {how}", Severity.WARNING, epoch=token.epoch)

    @cached_property
    def _own_outputs(self) -> list[Cell[Any]]:
        """The program's outputs on this controller, which must not freeze or follow a standby's replay."""
        wiring = self.scope.wiring
        return [
            Cell(tag, wiring.memory) for tag in wiring.tags.values() if tag.output and tag.owner == PROGRAM
        ]

    def _cannot_reach_a_guard(self) -> bool:
        return min(self.machine.elapsed, self.scan.now - self._guards.oldest_confirmation) >= self._times.hold

    def _fit(self) -> bool:
        return self._consist is not None and not self._programs.fault

    def _withdraw_requests(self) -> None:
        """A program that no longer runs asks nothing of the functions beside it."""
        for tag in self.scope.wiring.requests:
            Cell(tag, self.scope.wiring.memory).make_safe()

    def _listen(self) -> None:
        home, ours = self._home, self._tenure.token
        for message, confirmation in self._confirmations.take():
            confirmed = confirmation.status.token
            if confirmation.status.unit == home.unit:
                home.note(message.source, confirmation)
                if confirmed:
                    self._election.note_holder(confirmed)
            if self._consist:
                self._guards.note(confirmation, ours)
            if confirmed and confirmed != ours:
                self._tenure.remind(message.source, confirmed)
        home.step()

    def _adopt(self, consist: Consist | None) -> None:
        self._consist, self._changed = consist, False
        if consist:
            self._guards = Guards(self.scan, self._terms, consist)
            self._election.begin(consist.checksum)
        self._units.arrange(self._guards.ids if consist else ())

    def _prepare_program(self) -> None:
        """The program runs on the master, and on a standby that has the master's state."""
        state, replica = self.machine.state, self._replica
        driving = state in (State.DRIVING, State.LAPSED)
        shadowing = state in (State.STANDBY, State.TAKING_OVER)
        if driving or shadowing:
            self._units.inputs = self._guards.inputs
        if driving:
            replica.record()
        elif state == State.STANDBY and self._home.token:
            replica.replay(self._home.token)
        self._programs.enabled = driving or (shadowing and replica.has_state)

    def _announce_presence(self) -> None:
        home, election = self._home, self._election
        if home.is_due():
            presence = Presence(
                io_set=self._terms.io_set,
                available=bool(home.status) and not (self._programs.fault or election.resting),
                in_step=self.machine.state == State.STANDBY and self._replica.in_step,
                checksum=home.checksum,
                mastered=election.mastered,
                incumbency=election.incumbency,
                unit=home.unit,
            )
            home.announce(presence)

    def _show(self) -> None:
        state, display, tenure = self.machine.state, self._display, self._tenure
        if state in _IN_OFFICE and tenure.token and tenure.holds_any(self._guards):
            driving = state != State.LAPSED and self.all_confirm()
            display.master(tenure.token, self._guards, tenure.lease_left(self._guards) if driving else 0)
        elif state in (State.STANDBY, State.TAKING_OVER):
            display.standby(self._home, "" if self._replica.in_step else self._replica.trouble)
        else:
            display.idle(self._home)
        display.misfit(self._guards.misfit if self._consist else "")
