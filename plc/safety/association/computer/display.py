"""The tags and alarms of a computer's association."""

from enum import StrEnum, auto

from ladder.types import BOOL, TIME, UDINT, Enumeration
from plc.safety.association.computer.guards import Guards
from plc.safety.association.computer.home import Home
from plc.safety.guard import HOLDER, Token
from plc.scan.cell import Cell
from plc.scan.events import Severity
from plc.scan.scope import Scope


class Role(StrEnum):
    IDLE = auto()
    MASTER = auto()
    STANDBY = auto()


ROLE = Enumeration.of("AssociationRole", Role)


class Display:
    def __init__(self, scope: Scope, hold: int) -> None:
        self._scan, self._hold = scope.scan, hold
        self._role: Cell[str] = scope.tag("Role", ROLE, "What this computer is to the train")
        self._master: Cell[str] = scope.tag("Master", HOLDER, "Who holds the guards, or nothing")
        self._standby: Cell[str] = scope.tag("Standby", HOLDER, "Who may take over, or nothing")
        self._epoch: Cell[int] = scope.tag("Epoch", UDINT, "Rises with each new master")
        self._driving: Cell[bool] = scope.tag("Driving", BOOL, "This computer may write every unit's outputs")
        self._age: Cell[int] = scope.tag("HeartbeatAge", TIME, "The age of the last confirmed heartbeat")
        self._lease: Cell[int] = scope.tag("LeaseLeft", TIME, "How long it may drive with no confirmation")
        self._in_step: Cell[bool] = scope.tag("InStep", BOOL, "The standby could take over without a glitch")
        self._degraded = scope.alarm("Degraded", "Driving with a degraded composition", Severity.WARNING)
        self._no_standby = scope.alarm("NoStandby", "No standby is in step", Severity.WARNING)
        self._out_of_step = scope.alarm("OutOfStep", "This standby would take over from the safe state")
        self._mismatch = scope.alarm("Mismatch", "A unit's guard has other signals or times")
        self._shown: tuple[Role, Token | None] = Role.IDLE, None
        self._covered = 0
        """When a standby was last in step, or when the role began."""
        self._had_standby = False

    def master(self, token: Token, guards: Guards, lease_left: int) -> None:
        overview = guards.overview
        in_step = any(unit.in_step and unit.computer == token.standby for unit in overview.with_computer)
        # A guard that confirms another's token has no age to give.
        age = min(self._scan.now - guards.oldest_echo, self._hold)
        self._show(Role.MASTER, token, age, lease_left, in_step)
        self._had_standby |= bool(token.standby)
        if not (self._had_standby and self._uncovered):
            self._no_standby.update("")
        elif token.standby:
            self._no_standby.update(f"the standby, {token.standby}, is not in step")
        else:
            self._no_standby.update("no standby is left")
        self._degraded.update("the train is driven with a degraded composition" if overview.degraded else "")

    def standby(self, home: Home, trouble: str) -> None:
        self._show(Role.STANDBY, home.token, home.heartbeat_age, lease_left=0, in_step=not trouble)
        self._had_standby = True
        self._out_of_step.update(trouble if self._uncovered else "")

    def idle(self, home: Home) -> None:
        self._show(Role.IDLE, home.token, home.heartbeat_age, lease_left=0, in_step=False)
        self._had_standby = False

    def misfit(self, unit: str) -> None:
        self._mismatch.update(f"the guard of unit {unit} has other signals or times" if unit else "")

    @property
    def _uncovered(self) -> bool:
        """A new standby needs a moment to fall into step, which is no cause for an alarm."""
        return self._scan.now - self._covered >= self._hold

    def _show(self, role: Role, token: Token | None, age: int, lease_left: int, in_step: bool) -> None:
        self._age.value, self._in_step.value = age, in_step
        self._lease.value, self._driving.value = lease_left, lease_left > 0
        if in_step:
            self._covered = self._scan.now
        if (role, token) == self._shown:
            return
        if role is not self._shown[0]:
            self._role.value, self._covered = role, self._scan.now
            for alarm in (self._degraded, self._no_standby, self._out_of_step):
                alarm.update("")
        self._shown = role, token
        self._master.value = HOLDER.clip(token.holder) if token else ""
        self._standby.value = HOLDER.clip(token.standby) if token else ""
        if token:
            self._epoch.value = token.epoch
