"""A driver in a control centre takes the traction and brake for a while (EP3220613, figure 4)."""

from enum import StrEnum, auto

from ladder.types import LINT, REAL, TIME, UDINT
from plc.safety.addressing.settings import DrivingLimits
from plc.safety.guard import DEFAULT_DRIFT, HOLDER, Guard, Token, Waits, outlast, seal_of
from plc.safety.reservation.supervision import Supervision
from plc.scan.chart import Chart
from plc.scan.description import Parameter
from plc.scan.function import SafetyFunction
from plc.scan.requests import Caller, Refused
from plc.scan.scan import LONG_AGO, MILLISECOND
from plc.scan.scope import WiringError
from plc.scan.wiring import Wiring


class State(StrEnum):
    ABANDONED = auto()
    """Nobody drives, and the brake is on."""
    AUTOMATIC = auto()
    BRAKING = auto()
    """A driver holds the lock, and may not drive yet."""
    DRIVEN = auto()


CHART = Chart(
    "RemoteDriving",
    State,
    [
        ((State.ABANDONED, State.BRAKING, State.DRIVEN), State.AUTOMATIC, "handed_back"),
        ((State.BRAKING, State.DRIVEN), State.ABANDONED, "heartbeat_missed"),
        ((State.AUTOMATIC, State.ABANDONED), State.BRAKING, "lock_taken"),
        (State.DRIVEN, State.BRAKING, "picture_frozen"),
        (State.BRAKING, State.DRIVEN, "picture_live_and_traction_off"),
    ],
)

RECORD, FORMAT = "remote-driving/taken", 1
FULL_BRAKE = -1.0


class RemoteDriving(SafetyFunction):
    """It only makes a demand. Supervision keeps the outputs, so the authority and the limits still hold.

    Automatic driving cannot see what the driver stopped for. So only a driver's word resumes it: never a lost
    link, and never a restart.
    """

    def __init__(self, wiring: Wiring, limits: DrivingLimits, supervision: Supervision) -> None:
        scope = wiring.scope("RemoteDriving", "RemoteDriving", description="Driving from a control centre")
        super().__init__(scope, needs=[supervision])
        period, self._limits = self.scan.period, limits
        if min(limits.timeout, limits.picture_age) < 2 * period:
            raise WiringError("timeout and picture_age must last at least two scans", "make them longer")
        safe_after = outlast(limits.timeout, period, DEFAULT_DRIFT, period)
        lock = scope.child("Lock", "DrivingLock", description="The token lock for traction and brake")
        self._guard = Guard(lock, Waits(safe_after, limits.timeout, safe_after))
        self.machine = scope.machine(CHART, self)
        self._driver = scope.tag("Driver", HOLDER, "The user who drives, or nothing")
        self._clock = scope.tag("Clock", LINT, "What pictures are stamped with", unit="ms")
        self._age = scope.tag("PictureAge", TIME, "The age of the picture that the driver last saw")
        self._shown = scope.tag(
            "Demand", REAL, "-1 is full brake, and 1 full traction", span=(-1, 1), safe=-1
        )
        self._alarm = scope.alarm("Braked", "The train is braked, because no driver can see or reach it")
        self._holder: Caller | None = None
        self._lever, self._picture = FULL_BRAKE, LONG_AGO
        self._taken = self.scan.records.get(RECORD) is not None
        self._cause = "it was being driven remotely when the controller stopped" if self._taken else ""
        key = Parameter("key", UDINT, "Any number but 0, which the driver keeps secret", secret=True)
        demand = Parameter("demand", REAL, "From -1, full brake, to 1, full traction")
        picture = Parameter("picture", LINT, "The stamp of the picture that the driver sees")
        scope.command("Take", self._take, "Take the traction and brake. It starts by braking", key)
        scope.command("Drive", self._drive, "The driver's heartbeat", key, demand, picture, audited=False)
        scope.command("HandBack", self._hand_back, "Resume automatic driving", key)
        supervision.driver = self.demand

    def demand(self) -> float | None:
        """What supervision is to ask for. None is automatic driving."""
        if self.tripped or self.machine.state in (State.ABANDONED, State.BRAKING):
            return FULL_BRAKE
        return self._lever if self.machine.state == State.DRIVEN else None

    def step(self) -> None:
        self._guard.step()
        self.machine.step()
        self._clock.value = self.scan.now // MILLISECOND
        self._age.value = self.scan.now - self._picture if self._picture != LONG_AGO else 0
        self._shown.value = self.demand() or 0.0
        self._alarm.update(self._cause)

    def handed_back(self) -> bool:
        return not self._taken

    def lock_taken(self) -> bool:
        return self._guard.token is not None

    def heartbeat_missed(self) -> bool:
        return self._guard.token is None

    def picture_frozen(self) -> bool:
        return self.scan.now - self._picture > self._limits.picture_age

    def picture_live_and_traction_off(self) -> bool:
        """A lever left in traction must not move the train when the picture comes back."""
        return not self.picture_frozen() and self._lever <= 0

    def on_enter_automatic(self) -> None:
        self._drop_holder("")

    def on_enter_abandoned(self) -> None:
        self._drop_holder(f"the heartbeat of {self._driver.value} stopped, so take the train again")

    def on_enter_braking(self) -> None:
        self._cause = "" if self._picture == LONG_AGO else "the driver's picture is frozen or late"

    def on_enter_driven(self) -> None:
        self._cause = ""

    def _drop_holder(self, cause: str) -> None:
        self._holder, self._driver.value, self._picture, self._cause = None, "", LONG_AGO, cause

    def _take(self, caller: Caller, key: int) -> None:
        """It is not refused while storage fails, because taking the train is how a driver stops it."""
        if not key:
            raise Refused("the key may not be 0")
        self.step()
        if held := self._guard.token:
            if (caller, seal_of(key)) != (self._holder, held.seal):
                raise Refused(f"{self._driver.value} is driving it")
            self._guard.present(held)  # A request is repeated when its reply was lost.
            return
        self._guard.present(Token(caller.origin or caller.user, self._guard.epoch + 1, seal_of(key)))
        self._holder, self._driver.value = caller, HOLDER.clip(caller.user)
        self._lever, self._taken = FULL_BRAKE, True
        self.scan.records.put(RECORD, {"format": FORMAT})
        self.step()

    def _drive(self, caller: Caller, key: int, demand: float, picture: int) -> None:
        self.step()
        if not (token := self._guard.token):
            raise Refused(self._cause or "nobody is driving it: take the train first")
        if (caller, seal_of(key)) != (self._holder, token.seal):
            raise Refused(f"{self._driver.value} is driving it, from another place")
        if not -1 <= demand <= 1:
            raise Refused("the demand is a number from -1 to 1")
        if picture * MILLISECOND > self.scan.now:
            raise Refused("no picture has that stamp yet")
        self._guard.present(token)
        # An older picture marks a heartbeat that was overtaken, or a view that has none. Either may brake.
        current = picture > 0 and picture * MILLISECOND >= self._picture
        self._lever = demand if current else min(demand, self._lever)
        if current:
            self._picture = picture * MILLISECOND

    def _hand_back(self, caller: Caller, key: int) -> None:
        self.step()
        self._guard.unlock(key)
        self._taken = False
        self.scan.records.put(RECORD, None)
        self.step()
