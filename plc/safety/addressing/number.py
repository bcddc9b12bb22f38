"""The running number of the present journey: who may set it, and when it ends."""

from collections.abc import Callable

from ladder.types import BOOL, STRING, String
from plc.safety.addressing.names import LONGEST_NUMBER, checked_number
from plc.safety.addressing.settings import AddressingSettings
from plc.scan.description import Parameter
from plc.scan.events import Severity
from plc.scan.requests import Caller, Refused
from plc.scan.scope import Scope

NUMBER = String.of(LONGEST_NUMBER)
RECORD, FORMAT = "registration/number", 1


class JourneyNumber:
    """`only` is the one number allowed, if bulletins are signed with it. `arrived` may be None: not known."""

    def __init__(
        self, scope: Scope, settings: AddressingSettings, only: str, arrived: Callable[[], bool | None]
    ) -> None:
        self._scan, self._settings, self._only, self._arrived = scope.scan, settings, only, arrived
        self._shown = scope.tag("Number", NUMBER, "The running number, or nothing between journeys")
        self._name = scope.tag("Name", STRING, "The name that ground services look up")
        self._entry = scope.request("NumberEntry", STRING, "Write a running number here to enter it")
        self._end = scope.request("RequestEnd", BOOL, "A rising edge ends the journey")
        self._refused = scope.alarm("EntryRefused", "NumberEntry cannot be used", Severity.WARNING)
        number = Parameter("number", STRING, "Letters, digits and hyphens. Leading zeros count")
        scope.command("EnterNumber", self._enter, "Enter the running number", number, durable=True)
        scope.command("EndJourney", self._end_journey, "Give the running number up", durable=True)
        self._last_entry, self._last_end = "", False
        self._under_way: int | None = None
        """When the train was last seen on its journey."""
        self._ended_by_arrival = False
        self.value = ""
        self._show(self._restored())

    def step(self) -> None:
        entry, end, now = self._entry.value, self._end.value, self._scan.now
        # A program fault empties the request, which must not cost the train its name.
        if entry != self._last_entry:
            self._last_entry = entry
            self._refused.update(self._take(entry) if entry else "")
        if end and not self._last_end:
            self._finish()
        self._last_end = end
        if (arrived := self._arrived()) is False:
            self._under_way = now
            if self._ended_by_arrival and self._settings.number:
                self._set(self._settings.number)
        elif arrived and self._under_way is not None and now - self._under_way >= self._settings.linger:
            had_number = bool(self.value)
            self._finish()
            self._ended_by_arrival = had_number

    def _restored(self) -> str:
        match self._scan.records.get(RECORD):
            case {"format": 1, "number": str(number)} if number and not self._objection(number):
                return number
        return self._settings.number or ""

    def _objection(self, number: str) -> str:
        try:
            checked_number(number)
        except ValueError as error:
            return str(error)
        if self._only and number.lower() != self._only.lower():
            return f"this train signs its bulletins as {self._only}, so other trains must find it by that"
        return ""

    def _take(self, typed: str) -> str:
        """Enter a number, or return why not."""
        if not (objection := self._objection(typed.strip())):
            self._under_way = None
            self._set(typed.strip())
        return objection

    def _enter(self, caller: Caller, number: str) -> None:
        if objection := self._take(number):
            raise Refused(objection)

    def _end_journey(self, caller: Caller) -> None:
        self._finish()

    def _finish(self) -> None:
        self._under_way = None
        self._entry.value = self._last_entry = ""  # So that the same number can be entered again.
        self._set("")

    def _set(self, number: str) -> None:
        self._ended_by_arrival = False
        if number != self.value:
            self._scan.records.put(RECORD, {"format": FORMAT, "number": number} if number else None)
            self._show(number)

    def _show(self, number: str) -> None:
        self.value = self._shown.value = number
        self._name.value = STRING.clip(self._settings.of_number(number)) if number else ""
