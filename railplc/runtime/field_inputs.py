"""The inputs that a scan starts from: the field process's newest, or safe values once it is silent."""

from plc.scan.controller import Controller
from plc.scan.scan import SECOND
from plc.scan.tags import QUALITY_CODES, Quality
from railplc.runtime.exchange import Exchange

_START_TIME = 10 * SECOND
"""How long the field process has for its first word. Until then every input is `waiting`."""


class FieldInputs:
    def __init__(self, exchange: Exchange, controller: Controller, now: int) -> None:
        self._exchange, self._ring, self._controller = exchange, exchange.inputs, controller
        self._number = 0
        self._inputs: bytes | None = None
        self._fresh_until = now + _START_TIME
        self._silent = False

    def at(self, now: int) -> bytes | None:
        """Return the `inputs` part of the image, or None while there is none yet."""
        if self._ring.newest != self._number:
            self._take_newest(now)
        if now >= self._fresh_until and not self._silent:
            self._inputs = self._stale()
            self._note_silence(True)
        return self._inputs

    def _take_newest(self, now: int) -> None:
        if not (entry := self._ring.read(self._ring.newest)):
            return
        self._number, self._fresh_until = entry.number, self._exchange.fresh_until(entry)
        if now < self._fresh_until:
            self._inputs = entry.data
            if self._silent:
                self._note_silence(False)

    def _note_silence(self, silent: bool) -> None:
        self._silent = silent
        message = "the field process is silent, so every input has its safe value"
        self._controller.status.field_alarm.update(message if silent else "")

    def _stale(self) -> bytes:
        description = self._exchange.description
        inputs = self._controller.memory[description.inputs]
        for tag in description.tags:
            if tag.stamp_offset is not None:
                inputs[tag.quality_offset] = QUALITY_CODES[Quality.STALE]
                if tag.safe and not tag.output:
                    tag.make_safe(inputs)
        return bytes(inputs)
