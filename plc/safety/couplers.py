"""The coupler at one end of a unit, proved by two contacts of which exactly one must be closed."""

from enum import StrEnum, auto

from ladder.types import BOOL
from plc.scan.chart import Chart
from plc.scan.function import SafetyFunction
from plc.scan.scan import MILLISECOND
from plc.scan.scope import Scope
from plc.scan.wiring import Wiring
from plc.settings import Duration, Settings


class CouplerState(StrEnum):
    UNKNOWN = auto()
    FREE = auto()
    OCCUPIED = auto()
    FAULT = auto()


CHART = Chart(
    "Coupler",
    CouplerState,
    [
        ((CouplerState.UNKNOWN, CouplerState.FAULT), CouplerState.FREE, "steadily_free"),
        ((CouplerState.UNKNOWN, CouplerState.FAULT), CouplerState.OCCUPIED, "steadily_occupied"),
        (CouplerState.FREE, CouplerState.UNKNOWN, "reads_occupied"),
        (CouplerState.OCCUPIED, CouplerState.UNKNOWN, "reads_free"),
        ((CouplerState.UNKNOWN, CouplerState.FREE, CouplerState.OCCUPIED), CouplerState.FAULT, "unproved"),
    ],
)

_FREE, _OCCUPIED = (True, False), (False, True)
_NOT_YET_READ = (None, None)


class CouplerSettings(Settings):
    free: str
    """The input of the contact that is closed while nothing is coupled."""
    occupied: str
    """The input of the contact that is closed while something is."""
    debounce: Duration = 50 * MILLISECOND
    """How long the contacts may agree before it is a fault, and how long a new state must last."""
    end_switch: str | None = None
    """An input that is on while the voltage line's end switch is closed, if the switch has such a contact."""


class EndSwitch:
    """It must be closed just while its coupler is free. It is only watched: the voltage line proves it."""

    def __init__(self, coupler: Scope, name: str, point: str, debounce: int, slot: int | None) -> None:
        scope = coupler.child("EndSwitch", "EndSwitch", description=f"The end switch at {name}", slot=slot)
        self._name, self._debounce, self._scan = name, debounce, scope.scan
        self._contact = scope.input(point)
        self._closed = scope.tag("Closed", BOOL, "It shorts the voltage line")
        self._healthy = scope.tag("Healthy", BOOL, "It agrees with its coupler")
        self._alarm = scope.alarm("Fault", "The end switch disagrees with its coupler")
        self._agreed_at = 0

    def step(self, occupied: bool | None) -> None:
        closed, now = self._contact.known, self._scan.now
        self._closed.value, self._closed.quality = bool(closed), self._contact.quality
        if occupied is None or closed == (not occupied):
            self._agreed_at = now
        wrong = now - self._agreed_at > self._debounce
        self._healthy.value = occupied is not None and not wrong
        trouble = "cannot be read" if closed is None else "is closed, though coupled" if closed else "is open"
        self._alarm.update(f"the end switch at {self._name} {trouble}" if wrong else "")


class Coupler(SafetyFunction):
    """A proved state is given up as soon as the contacts show the opposite, and a new one must last."""

    def __init__(self, wiring: Wiring, name: str, settings: CouplerSettings, slot: int | None = None) -> None:
        scope = wiring.scope(f"Couplers.{name}", "Coupler", description=f"The coupler at {name}", slot=slot)
        super().__init__(scope)
        self._name = name
        self._debounce = settings.debounce
        self._free = scope.input(settings.free)
        self._occupied = scope.input(settings.occupied)
        self._alarm = scope.alarm("Fault", "The contacts do not prove the coupler free or occupied")
        self._contacts: tuple[bool | None, bool | None] = _NOT_YET_READ
        self._changed_at = 0
        self._read_at: int | None = None
        self._doubt = 0
        """How long the contacts have proved nothing since they were last steady, so that chatter adds up."""
        self.machine = scope.machine(CHART, self)
        point = settings.end_switch
        self._end_switch = EndSwitch(scope, name, point, settings.debounce, slot) if point else None

    @property
    def state(self) -> str:
        return CouplerState.UNKNOWN if self.tripped else self.machine.state

    @property
    def occupied(self) -> bool | None:
        """Whether something is coupled, or None while that is not known."""
        state = self.state
        if state in (CouplerState.UNKNOWN, CouplerState.FAULT):
            return None
        return state == CouplerState.OCCUPIED

    def step(self) -> None:
        now, contacts = self.scan.now, (self._free.known, self._occupied.known)
        if contacts != self._contacts:
            self._contacts, self._changed_at = contacts, now
        if contacts in (_FREE, _OCCUPIED):
            if now - self._changed_at >= self._debounce:
                self._doubt = 0
        elif self._read_at is not None:
            self._doubt += now - self._read_at
        # Inputs that have never been read are not yet a fault: the field is still starting.
        if self._read_at is not None or contacts != _NOT_YET_READ:
            self._read_at = now
        self.machine.step()
        if self._end_switch:
            self._end_switch.step(self.occupied)
        if self.machine.state != CouplerState.FAULT:
            self._alarm.update("")
        elif contacts not in (_FREE, _OCCUPIED):
            self._alarm.update(f"the contacts of coupler {self._name} {self._trouble()}")

    def reads_free(self) -> bool:
        return self._contacts == _FREE

    def reads_occupied(self) -> bool:
        return self._contacts == _OCCUPIED

    def steadily_free(self) -> bool:
        return self.reads_free() and self.scan.now - self._changed_at >= self._debounce

    def steadily_occupied(self) -> bool:
        return self.reads_occupied() and self.scan.now - self._changed_at >= self._debounce

    def unproved(self) -> bool:
        return self._doubt > self._debounce

    def _trouble(self) -> str:
        if None in self._contacts:
            return "cannot be read"
        return (
            "are both closed: look for a short" if all(self._contacts) else "are both open: look for a break"
        )
