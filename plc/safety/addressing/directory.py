"""Finding other controllers by name. A worker does the lookups, so the scan never waits for one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

from ladder.types import UDINT
from plc.endpoint import Endpoint
from plc.messages.channel import Channel
from plc.messages.layer import GROUND, MessageLayer
from plc.safety.addressing.messages import CODEC, Found, Lookup, Message, decode, encode
from plc.safety.addressing.names import RADIO_BLOCK_CENTRE
from plc.safety.addressing.settings import AddressingSettings
from plc.scan.events import Severity
from plc.scan.function import SafetyFunction
from plc.scan.scan import LONG_AGO, SECOND, Scan
from plc.scan.wiring import Wiring

WORKER = "names"
GROUND_PORT = 24_702
MAX_SEARCHES = 256

_LONGEST_NAME = 62
_FRESH = SECOND
_ASK_AGAIN = _FRESH * 3 // 4
_PERSIST = 100
"""Ticks for which a search goes on, so that a caller who asks seldom still meets a fresh answer."""
ENGINE_NAME = re.compile(r"id([0-9a-f]{6})")


def engine_name(engine: int) -> str:
    """The name on the ground link of a train that goes by its hardware, and not by a running number."""
    return f"id{engine:06x}"


class Line(Protocol):
    """The way to the worker. It may lose a packet, and never blocks."""

    def send(self, packet: bytes) -> None: ...

    def receive(self) -> Iterable[bytes]: ...


class WorkerLine:
    def __init__(self, scan: Scan) -> None:
        self._scan = scan

    def send(self, packet: bytes) -> None:
        self._scan.send(WORKER, packet)

    def receive(self) -> Iterable[bytes]:
        return [datagram.payload for datagram in self._scan.received if datagram.link == WORKER]


@dataclass
class _Search:
    peer: str
    wanted: int
    asked: int = LONG_AGO
    answered: int = LONG_AGO
    answer: Found | None = None


class Directory(SafetyFunction):
    """It keeps no answer for more than a second. The link keeps an address while its peer is talking."""

    def __init__(
        self, wiring: Wiring, settings: AddressingSettings, layer: MessageLayer | None, line: Line
    ) -> None:
        scope = wiring.scope("Directory", "Directory", description="Finds controllers by name")
        super().__init__(scope, needs=[layer] if layer else [])
        CODEC.prepare()
        self.ground: Channel | None = layer.channels.get(GROUND) if layer else None
        self.tick = layer.tick if layer else self.scan.period
        self.replies: list[Message] = []
        """What the worker has said in this scan, other than the answers to lookups."""
        self._names, self._line = settings, line
        self._waysides = dict(settings.waysides)
        self._searches: dict[str, _Search] = {}
        self._lookups = scope.tag("Lookups", UDINT, "Counts the lookups that were answered")
        self._unavailable = scope.alarm("Unavailable", "No name server answers a lookup", Severity.WARNING)
        if self.ground:
            fixed = self.ground.resolve
            self.ground.resolve = lambda peer: fixed(peer) or self._resolve(peer)

    def order(self, message: Message) -> None:
        self._line.send(encode(message))

    def controller_of(self, area: int) -> str:
        """Return the name of the controller with an ETCS id, or nothing until that has been found."""
        if known := next((name for name, identity in self._waysides.items() if identity == area), ""):
            return known
        answer = self._look_up(self._names.of_id(area, RADIO_BLOCK_CENTRE), "")
        name = answer.details.get("name", "") if answer else ""
        if not 0 < len(name.encode()) <= _LONGEST_NAME:
            return ""
        self._waysides[name] = area
        return name

    def step(self) -> None:
        now = self.scan.now
        self.replies.clear()
        for message in filter(None, map(decode, self._line.receive())):
            if isinstance(message, Found):
                self._take(message)
            else:
                self.replies.append(message)
        for name, search in list(self._searches.items()):
            if now - search.wanted > max(_PERSIST * self.tick, 2 * _FRESH):
                del self._searches[name]
            elif search.peer and self.ground and not self.ground.address_of(search.peer):
                self._ask(name, search)
        if not self._searches:
            self._unavailable.update("")

    def _take(self, answer: Found) -> None:
        self._unavailable.update(answer.trouble and f"no name server can be used: {answer.trouble}")
        if not answer.trouble and (search := self._searches.get(answer.name)):
            search.answer, search.answered = answer, self.scan.now
            self._lookups.value = (self._lookups.value + 1) & 0xFFFF_FFFF

    def _resolve(self, peer: str) -> str:
        name = self._name_of(peer)
        if self.tripped or not name or not (answer := self._look_up(name, peer)) or not answer.address:
            return ""
        port = answer.details.get("port", str(GROUND_PORT))
        return str(Endpoint(answer.address, int(port))) if port.isdecimal() else ""

    def _name_of(self, peer: str) -> str:
        if peer in self._waysides:
            return self._names.of_id(self._waysides[peer], RADIO_BLOCK_CENTRE)
        if engine := ENGINE_NAME.fullmatch(peer):
            return self._names.of_id(int(engine[1], 16))
        try:
            return self._names.of_number(peer)
        except ValueError:
            return ""

    def _look_up(self, name: str, peer: str) -> Found | None:
        now = self.scan.now
        if name not in self._searches and len(self._searches) >= MAX_SEARCHES:
            return None
        search = self._searches.setdefault(name, _Search(peer, now))
        search.wanted, search.peer = now, peer or search.peer
        self._ask(name, search)
        return search.answer if now - search.answered <= _FRESH else None

    def _ask(self, name: str, search: _Search) -> None:
        if self.scan.now - search.asked >= _ASK_AGAIN:
            search.asked = self.scan.now
            self.order(Lookup(name=name))
