"""Telling a controller that has another fleet key from line noise, so that a maintainer is told of it."""

from dataclasses import dataclass

from plc.scan.events import Severity
from plc.scan.scope import Scope

_SURE_AFTER = 10
"""Frames from one start of a sender that fail their check, with none that passes."""
_MOST_STRANGERS = 32


@dataclass(slots=True)
class _Stranger:
    address: str
    heard: int
    frames: int = 1


class Strangers:
    """What a failed frame says cannot be trusted, so it only ever raises a warning."""

    def __init__(self, scope: Scope, link: str) -> None:
        self._scan, self._link = scope.scan, link
        self._alarm = scope.alarm("WrongKey", "Every frame of some sender fails its check", Severity.WARNING)
        self._strangers: dict[int, _Stranger] = {}
        """By the incarnation that they claim."""

    def note(self, incarnation: int, address: str) -> None:
        """Take a failed frame from a sender that has never sent a sound one."""
        if stranger := self._strangers.get(incarnation):
            stranger.heard, stranger.frames = self._scan.now, stranger.frames + 1
        elif len(self._strangers) < _MOST_STRANGERS:
            self._strangers[incarnation] = _Stranger(address, self._scan.now)

    def forget(self, incarnation: int) -> None:
        self._strangers.pop(incarnation, None)

    def tidy(self, horizon: int) -> None:
        """Forget those not heard since a time, and name the first of the rest that is sure."""
        if not (self._strangers or self._alarm.message):
            return
        self._strangers = {key: it for key, it in self._strangers.items() if it.heard > horizon}
        if sure := next((it for it in self._strangers.values() if it.frames >= _SURE_AFTER), None):
            frames = f"frames from {sure.address or 'a neighbour'} on the {self._link} link"
            self._alarm.update(f"{frames} all fail their check: is the fleet key the same?")
        else:
            self._alarm.update("")
