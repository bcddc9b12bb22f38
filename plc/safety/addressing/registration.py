"""The train's side of registration: it keeps both of its names pointing at its present address."""

from collections.abc import Callable, Mapping
from enum import StrEnum, auto

from ladder.types import STRING, UDINT, String
from plc.safety.addressing.courier import DIRECTLY, Courier
from plc.safety.addressing.directory import Directory
from plc.safety.addressing.messages import Claim, OwnAddress, Release, Result
from plc.safety.addressing.names import GREATEST_ID
from plc.safety.addressing.number import JourneyNumber
from plc.safety.addressing.settings import AddressingSettings
from plc.scan.chart import Chart
from plc.scan.events import Severity
from plc.scan.function import SafetyFunction
from plc.scan.scan import LONG_AGO, SECOND
from plc.scan.wiring import Wiring


class State(StrEnum):
    IDLE = auto()
    REGISTERING = auto()
    REGISTERED = auto()
    HANDING_OVER = auto()
    CONFLICT = auto()
    DEREGISTERING = auto()


IN_FORCE = (State.REGISTERED, State.HANDING_OVER)

CHART = Chart(
    "Registration",
    State,
    [
        ((State.IDLE, State.DEREGISTERING), State.REGISTERING, "number_entered"),
        ((State.REGISTERING, *IN_FORCE, State.CONFLICT), State.DEREGISTERING, "journey_ended"),
        ((State.REGISTERING, *IN_FORCE, State.CONFLICT), State.REGISTERING, "number_or_address_changed"),
        ((State.REGISTERING, State.HANDING_OVER, State.CONFLICT), State.REGISTERED, "confirmed"),
        ((State.REGISTERING, *IN_FORCE), State.CONFLICT, "number_is_taken"),
        (IN_FORCE, State.REGISTERING, "lease_ran_out"),
        (IN_FORCE, State.HANDING_OVER, "area_changed"),
        (State.DEREGISTERING, State.IDLE, "names_removed"),
    ],
)

ADDRESS = String.of(46)


class Registration(SafetyFunction):
    """`details` are published beside the address. See `JourneyNumber` for `only` and `arrived`."""

    def __init__(
        self,
        wiring: Wiring,
        settings: AddressingSettings,
        directory: Directory,
        details: Mapping[str, str],
        has_key: bool,
        only: str = "",
        arrived: Callable[[], bool | None] = lambda: None,
    ) -> None:
        scope = wiring.scope("Registration", "Registration", description="The train's two names")
        super().__init__(scope, needs=[directory])
        assert settings.engine is not None
        self._engine, self._lease = settings.engine, settings.lease
        self._directory, self._details = directory, dict(details)
        self._balise = scope.input(settings.balise, analogue=True) if settings.balise else None
        self.machine = scope.machine(CHART, self)
        self._number = JourneyNumber(scope, settings, only, arrived)
        self._courier = Courier(directory, settings.lease, has_key)
        scope.tag("Engine", UDINT, "The ETCS id").value = self._engine
        self._shown_address = scope.tag("Address", ADDRESS, "The train's IP address, if it has one")
        self._shown_area = scope.tag("Area", UDINT, "The ETCS id of the area's controller, or 0")
        self._via = scope.tag("Via", STRING, "The controller that registered it, or nothing if it did itself")
        self._fault = scope.alarm("Fault", "Ground services cannot find it by number", Severity.WARNING)
        self._address = self._shown_address.value = settings.address or ""
        self._finds_address = settings.address is None
        self._area = self._claimed_area = DIRECTLY
        self._claimed = "", ""
        self._result: Result | None = None
        self._conflict = ""
        self._address_asked = self._decided = self._expires = LONG_AGO

    def step(self) -> None:
        self._number.step()
        self._read_address()
        self._read_balise()
        self._hear_verdict()
        self.machine.step()
        state, courier = self.machine.state, self._courier
        if state in (State.REGISTERED, State.CONFLICT) and not courier.attempt:
            if self.scan.now - self._decided >= self._lease // 3:
                self._claim()
        elif state == State.REGISTERING and self.area_changed():
            self._claim()
        self._fault.update(self._trouble())

    def number_entered(self) -> bool:
        return bool(self._number.value)

    def journey_ended(self) -> bool:
        return not self._number.value

    def number_or_address_changed(self) -> bool:
        return (self._number.value, self._address) != self._claimed

    def area_changed(self) -> bool:
        return self._area != self._claimed_area

    def confirmed(self) -> bool:
        return self._result is Result.REGISTERED

    def number_is_taken(self) -> bool:
        return self._result is Result.CONFLICT

    def lease_ran_out(self) -> bool:
        return self.scan.now >= self._expires

    def names_removed(self) -> bool:
        """If nobody can be told, the lease removes them."""
        return self._result is Result.RELEASED or self.machine.elapsed >= self._lease

    def on_enter_registering(self) -> None:
        self._via.value = ""
        self._claim()

    def on_enter_handing_over(self) -> None:
        self._claim()

    def on_enter_deregistering(self) -> None:
        self._courier.begin(Release(engine=self._engine, version=self._courier.next_version()), self._area)

    def on_enter_idle(self) -> None:
        self._courier.attempt, self._courier.trouble, self._via.value = None, "", ""

    def _claim(self) -> None:
        self._claimed, self._claimed_area = (self._number.value, self._address), self._area
        self._courier.attempt = None
        if self._address:
            claim = Claim(
                engine=self._engine,
                version=self._courier.next_version(),
                number=self._number.value,
                address=self._address,
                lease=self._lease,
                details=self._details,
            )
            self._courier.begin(claim, self._area)

    def _hear_verdict(self) -> None:
        self._result = None
        if decision := self._courier.step(self._area):
            attempt, verdict = decision
            self._result, self._conflict, self._decided = verdict.result, verdict.reason, attempt.began
            if self.confirmed():
                self._expires, self._via.value = attempt.began + self._lease, attempt.wayside

    def _read_address(self) -> None:
        if not self._finds_address:
            return
        for reply in self._directory.replies:
            if isinstance(reply, OwnAddress):
                self._address = self._shown_address.value = reply.address
        if self.scan.now - self._address_asked >= SECOND:
            self._address_asked = self.scan.now
            self._directory.order(OwnAddress())

    def _read_balise(self) -> None:
        """A reader that fails has not moved the train out of its area."""
        area = self._balise.known if self._balise else None
        if area is not None and area != self._area and 0 <= area <= GREATEST_ID:
            self._area = self._shown_area.value = int(area)

    def _trouble(self) -> str:
        state = self.machine.state
        if state == State.CONFLICT:
            return f"conflict: {self._conflict}"
        if state != State.REGISTERING or self.machine.elapsed < self._courier.patience:
            return ""
        if self._fault.message.startswith("it cannot register"):
            return self._fault.message  # Its two routes fail in turn, and that is one alarm.
        why = self._courier.trouble if self._address else "it has no IP address"
        return why and f"it cannot register: {why}"
