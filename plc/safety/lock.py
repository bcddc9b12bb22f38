"""A group of outputs behind a token guard, for masters outside the controller."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ladder.types import UDINT
from plc.safety.guard import DEFAULT_DRIFT, Guard, Token, Waits, outlast, seal_of
from plc.scan.cell import Cell
from plc.scan.description import Parameter
from plc.scan.events import Severity
from plc.scan.function import SafetyFunction
from plc.scan.requests import Caller, Refused
from plc.scan.scan import MILLISECOND, SECOND
from plc.scan.scope import WiringError
from plc.scan.wiring import Wiring
from plc.settings import Duration, Name, Settings


class LockSettings(Settings):
    id: Name
    """Its tags are `Locks.<id>.State` and so on."""
    slot: Annotated[int, Field(ge=0)] | None = None
    """Which block of registers it has. Without one, Modbus masters cannot take it."""
    outputs: tuple[str, ...] = ()
    """The points that only its holder may write."""
    timeout: Duration = SECOND
    """How long after the last heartbeat the outputs go safe."""
    hold_off: Duration | None = None
    """How long nobody can take it after a timeout or a start. By default, a little over the timeout."""

    @model_validator(mode="after")
    def _hold_off_outlasts_timeout(self) -> Self:
        if self.hold_off is not None and self.hold_off < (
            least := outlast(self.timeout, 0, DEFAULT_DRIFT, 0)
        ):
            raise ValueError(
                f"hold_off must be at least {-(-least // MILLISECOND)}ms, a little longer than the timeout, "
                "so that a holder notices its loss before another can take the lock"
            )
        return self


class OutputLock(SafetyFunction):
    """The holder is one connection. The outputs are safe whenever there is none."""

    def __init__(self, wiring: Wiring, settings: LockSettings) -> None:
        about = "Outputs that one outside master at a time may write"
        super().__init__(
            wiring.scope(f"Locks.{settings.id}", "OutputLock", description=about, slot=settings.slot)
        )
        scope, period, timeout = self.scope, self.scan.period, settings.timeout
        if timeout < 2 * period:
            raise WiringError(f"the timeout of {scope.path} is shorter than two scans", "make it longer")
        safe_after = outlast(timeout, period, DEFAULT_DRIFT, period)
        self.guard = Guard(scope, Waits(safe_after, timeout, settings.hold_off or safe_after))
        self._holder: Caller | None = None
        self._outputs = [scope.output(point, analogue=None, gate=self.admit) for point in settings.outputs]
        self._token: Cell[int] = scope.tag("Token", UDINT, "The holder's token, or 0")
        self._lost = scope.alarm("HolderLost", "The holder fell silent without freeing it", Severity.WARNING)
        token = Parameter("token", UDINT, "Any number but 0, which tells others who the holder is")
        key = Parameter("key", UDINT, "Any number but 0, which the holder keeps to itself", secret=True)
        scope.command("Take", self._take, "Become the holder", token, key)
        scope.command("Renew", self._renew, "The holder's heartbeat", token, audited=False)
        scope.command("Free", self._free, "Put the outputs safe and give the lock up", key)

    @property
    def held(self) -> bool:
        return self.guard.token is not None and not self.tripped

    def step(self) -> None:
        self.guard.step()
        if self._holder and not self.guard.token:
            self._lost.update(f"{_name(self._holder)} stopped its heartbeat, so the outputs went safe")
            self._drop_holder()

    def admit(self, caller: Caller) -> None:
        """Raise `Refused` unless the caller holds the lock now."""
        self.step()
        if not self._holder:
            raise Refused(f"take {self.scope.path} first")
        if caller != self._holder:
            raise Refused(f"{_name(self._holder)} holds {self.scope.path}")

    def _take(self, caller: Caller, token: int, key: int) -> None:
        if not (token and key):
            raise Refused("neither the token nor the key may be 0")
        self.step()
        held = self.guard.token
        if held and (caller, token, seal_of(key)) == (self._holder, self._token.value, held.seal):
            self.guard.present(held)  # A master repeats a request whose reply was lost.
            return
        self.guard.present(Token(_name(caller), self.guard.epoch + 1, seal_of(key)))
        self._holder, self._token.value = caller, token
        self._lost.update("")

    def _renew(self, caller: Caller, token: int) -> None:
        self.admit(caller)
        if token != self._token.value or not self.guard.token:
            raise Refused("that is not the token that took it")
        self.guard.present(self.guard.token)

    def _free(self, caller: Caller, key: int) -> None:
        self.step()
        self.guard.unlock(key)
        self._drop_holder()

    def _drop_holder(self) -> None:
        self._holder, self._token.value = None, 0
        for output in self._outputs:
            output.make_safe()


def _name(caller: Caller) -> str:
    return caller.origin or caller.user
