"""Train integrity, which each unit judges for itself because its part of the train may have no computer."""

from enum import StrEnum, auto
from itertools import pairwise

from ladder.types import BOOL, STRING, String
from plc.messages.pace import Pace
from plc.safety.association.exchange import Exchange
from plc.safety.association.integrity.ledger import Ledger
from plc.safety.association.integrity.messages import Action, Command, Emergency
from plc.safety.association.integrity.neighbours import How, Loss, Neighbours
from plc.safety.association.integrity.relay import CommandRelay
from plc.safety.association.times import Times
from plc.safety.association.unit_io import GuardSettings, fail_safe_output
from plc.safety.composition.answer import Composition
from plc.safety.composition.consist import Consist
from plc.safety.composition.unit import LONGEST_ID
from plc.scan.cell import Cell
from plc.scan.chart import Chart
from plc.scan.description import Parameter
from plc.scan.events import Severity
from plc.scan.function import SafetyFunction
from plc.scan.requests import Caller, Refused
from plc.scan.scan import LONG_AGO
from plc.scan.wiring import Wiring


class State(StrEnum):
    UNPROVEN = auto()
    WHOLE = auto()
    UNIT_MISSING = auto()
    EMERGENCY = auto()


CHART = Chart(
    "TrainIntegrity",
    State,
    [
        ((State.UNPROVEN, State.WHOLE, State.UNIT_MISSING), State.EMERGENCY, "lost_while_moving"),
        (State.EMERGENCY, State.UNPROVEN, "operator_reset"),
        (State.UNPROVEN, State.UNIT_MISSING, "stored_unit_missing"),
        (State.UNPROVEN, State.WHOLE, "composition_stored"),
        ((State.WHOLE, State.UNIT_MISSING), State.UNPROVEN, "composition_changed"),
        (State.UNIT_MISSING, State.UNPROVEN, "operator_accepted"),
    ],
)

_UNIT = String.of(LONGEST_ID)


class Integrity(SafetyFunction):
    def __init__(
        self,
        wiring: Wiring,
        exchange: Exchange,
        times: Times,
        settings: GuardSettings,
        composition: Composition,
    ) -> None:
        scope = wiring.scope("Integrity", "TrainIntegrity", description="Whether the train is still whole")
        super().__init__(scope, [*exchange.needs, composition])
        self.unit = composition.unit.id
        self.standstill = False
        self._exchange, self._times, self._composition = exchange, times, composition
        self._ledger = Ledger(self.scan, self.unit, times.announcement)
        self._neighbours = Neighbours(self.scan, exchange, times, composition.roster)
        self._commands = CommandRelay(self.scan, exchange, times.hold)
        self._emergencies = exchange.subscribe(Emergency)
        self._reminder = Pace(self.scan, times.hold)
        self._consist: Consist | None = None
        self._units: tuple[str, ...] = ()
        """Of the last composition that was known."""
        self._parted: set[str] = set()
        """Neighbours that have uncoupled as announced since the composition was last known."""
        self._changed = False
        """The composition has, since the last transition."""
        self._moved_at = self._latched_at = self._reset_at = LONG_AGO

        self._standstill_input = scope.input(settings.standstill)
        self._loop = fail_safe_output(scope, settings.emergency_loop)
        self.machine = scope.machine(CHART, self)
        self._emergency: Cell[bool] = scope.tag("Emergency", BOOL, "An emergency stop is latched", safe=True)
        self._emergency.value = self._ledger.emergency is not None
        self._standstill: Cell[bool] = scope.tag("Standstill", BOOL, "This unit is known to stand still")
        self._shown_missing: Cell[str] = scope.tag("Missing", STRING, "The stored units that are gone")
        self._lost_alarm = scope.alarm("Lost", "The train lost a unit while moving", Severity.EMERGENCY)
        self._missing_alarm = scope.alarm("UnitMissing", "A unit is gone with no announced split")
        scope.command(
            "AnnounceSplit",
            self._announce_split,
            "Expect the train to part between two units",
            Parameter("unit", _UNIT, "The unit on one side"),
            Parameter("neighbour", _UNIT, "The unit on the other"),
            durable=True,
        )
        scope.command("Reset", self._reset, "End the whole train's emergency stop", durable=True)
        scope.command(
            "AcceptComposition", self._accept, "Permit traction without the missing units", durable=True
        )

    @property
    def emergency(self) -> bool:
        return self.machine.state == State.EMERGENCY

    @property
    def permits_traction(self) -> bool:
        """The loss of a neighbour that is not heard now could not be noticed."""
        return self.machine.state == State.WHOLE and self._neighbours.all_heard

    def step(self) -> None:
        if self._latched_at == LONG_AGO and self._ledger.emergency:  # It was stored before this start.
            self._latched_at = self.scan.now
        self._read_standstill()
        self._ledger.expire()
        for command in self._commands.step():
            self._carry_out(command)
        for loss in self._neighbours.step(moving=not self.standstill):
            self._judge(loss)
        if self._composition.consist is not self._consist:
            self._follow(self._composition.consist)
        for _, relayed in self._emergencies.take():
            self._join(relayed)
        while self.machine.step():  # Several may be due, as when a new composition lacks a unit.
            self._changed = False
            self._show()
        self._loop.value = not self.emergency
        self._tell_emergency()

    def lost_while_moving(self) -> bool:
        return self._ledger.emergency is not None

    def operator_reset(self) -> bool:
        return self._ledger.emergency is None

    def stored_unit_missing(self) -> bool:
        return self._consist is not None and bool(self._ledger.missing)

    def composition_stored(self) -> bool:
        return self._consist is not None and self._ledger.is_stored

    def composition_changed(self) -> bool:
        return self._changed

    def operator_accepted(self) -> bool:
        return not self._ledger.missing

    def _show(self) -> None:
        emergency, missing = self._ledger.emergency, ", ".join(self._ledger.missing)
        self._emergency.value = emergency is not None
        self._lost_alarm.update(f"emergency stop: {emergency.cause}" if emergency else "")
        self._shown_missing.value = STRING.clip(missing)
        advice = "find out why, and then accept the composition"
        self._missing_alarm.update(f"the train has lost {missing} unannounced: {advice}" if missing else "")

    def _read_standstill(self) -> None:
        standstill = self._standstill_input.known
        self.standstill = self._standstill.value = standstill is True
        if not self.standstill:
            self._moved_at = self.scan.now
        # An input that fails while the unit is being switched off must not stop it at its next start.
        if standstill is not None:
            self._ledger.note_moving(not standstill)

    def _follow(self, consist: Consist | None) -> None:
        self._consist, self._changed = consist, True
        if consist:
            for loss in self._neighbours.follow(consist):
                self._judge(loss)
            self._units = tuple(unit.id for unit in consist.units)
            # Coupled again before the shorter train was confirmed: the announcement must not serve twice.
            for unit in sorted(self._parted.intersection(self._units)):
                self._carry_out(self._commands.give(self.unit, Action.WITHDRAW_SPLIT, (self.unit, unit)))
            self._parted.clear()
            self._ledger.compare(self._units)

    def _judge(self, loss: Loss) -> None:
        """It takes time to notice a loss, so any movement since the unit was last there counts."""
        if self._ledger.is_announced(self.unit, loss.unit) and not loss.still_coupled:
            if loss.how is How.UNCOUPLED:
                self._parted.add(loss.unit)
        elif self._moved_at >= loss.since:
            self._latch(f"unit {loss.unit} {loss.how} while moving")

    def _join(self, emergency: Emergency) -> None:
        """A reset takes a moment to reach every unit. One that has missed it latches the rest again later."""
        just_reset = self.scan.now - self._reset_at < 2 * self._times.hold and self._moved_at < self._reset_at
        if self.unit in emergency.units and not just_reset:
            self._latch(emergency.cause, emergency.units)

    def _latch(self, cause: str, others_concerned: tuple[str, ...] = ()) -> None:
        if not self._ledger.emergency:
            self._ledger.latch(Emergency(cause, tuple(dict.fromkeys(self._units + others_concerned))))
            self._latched_at = self.scan.now

    def _tell_emergency(self) -> None:
        """At first in every scan, and then now and again for any unit that was out of reach."""
        if emergency := self._ledger.emergency:
            is_new = self.scan.now - self._latched_at < self._times.hold
            if self._reminder.due(at_once=is_new):
                self._exchange.broadcast(emergency)

    def _announce_split(self, caller: Caller, unit: str, neighbour: str) -> None:
        pair = {unit, neighbour}
        if len(pair - {""}) < 2 or "," in unit + neighbour:
            raise Refused("name the two units that will part")
        if self._consist and pair not in map(set, pairwise(self._units)):
            raise Refused(f"{unit} and {neighbour} are not neighbours in {', '.join(self._units)}")
        self._carry_out(self._commands.give(caller.user, Action.ANNOUNCE_SPLIT, (unit, neighbour)))

    def _reset(self, caller: Caller) -> None:
        self._read_standstill()
        if not self.standstill:
            raise Refused("the train is not known to stand still")
        # The command is repeated for a while, and must not reach a unit that couples on meanwhile.
        heard = tuple(self._composition.roster.units)
        self._carry_out(self._commands.give(caller.user, Action.RESET, heard))

    def _accept(self, caller: Caller) -> None:
        if not self._consist:
            raise Refused("the composition is not known")
        self._carry_out(self._commands.give(caller.user, Action.ACCEPT_COMPOSITION, self._units))

    def _carry_out(self, command: Command) -> None:
        user, units = command.user, command.units
        match command.action:
            case Action.ANNOUNCE_SPLIT if len(set(units)) == 2:
                self._ledger.announce(units)
                if self.unit in units:
                    self._parted -= set(units)
                self.scope.log("integrity", f"{user} announced a split of {' from '.join(units)}")
            case Action.WITHDRAW_SPLIT:
                self._ledger.withdraw(units)
            case Action.RESET if self.standstill and self.unit in units:
                self._reset_at = self.scan.now
                if self._ledger.emergency:
                    self._ledger.reset()
                    self.scope.log("integrity", f"{user} reset the emergency stop")
            case Action.ACCEPT_COMPOSITION if self.stored_unit_missing() and units == self._units:
                self._ledger.adopt(units)
                self.scope.log("integrity", f"{user} accepted the composition {', '.join(units)}")
