"""One end of our own unit: its coupler, and who answers across its coupling link."""

import struct

from plc.messages.channel import Channel
from plc.messages.pace import Pace
from plc.safety.composition.report import CouplerReading, EndId, EndReport, Neighbour, Topic
from plc.safety.composition.unit import End
from plc.safety.couplers import Coupler
from plc.scan.scan import LONG_AGO, Scan

# In ticks.
BEAT_EVERY = 2
FREE_BEAT_EVERY = 6
LINK_SILENCE = 25

MOST_NEIGHBOURS = 4

_BEAT = struct.Struct(">Q?")
"""The controller's incarnation on the general network, and whether this is a rear end. The unit follows."""
_READINGS = {None: CouplerReading.UNKNOWN, False: CouplerReading.FREE, True: CouplerReading.OCCUPIED}


class OwnEnd:
    def __init__(
        self, scan: Scan, id: EndId, coupler: Coupler, link: Channel | None, blank: EndReport, tick: int
    ) -> None:
        self.id = id
        self.link = link
        self.report = blank._replace(heard=() if link else None)
        self._scan, self._coupler, self._tick = scan, coupler, tick
        self._inbox = link.subscribe(Topic.LINK_HEARTBEAT) if link else []
        self._beat = _BEAT.pack(blank.incarnation, id.end is End.REAR) + id.unit.encode()
        self._heard: dict[bytes, int] = {}
        """When each neighbour's heartbeat last came."""
        self._moved = LONG_AGO
        self._pace = Pace(scan, BEAT_EVERY * tick)

    def step(self) -> bool:
        """Tell whether its report has changed."""
        before = self.report
        if (coupler := _READINGS[self._coupler.occupied]) is not before.coupler:
            # Whoever was there before says nothing about who is there now.
            self._heard.clear()
            self._moved = self._scan.now
            ticks = FREE_BEAT_EVERY if coupler is CouplerReading.FREE else BEAT_EVERY
            self._pace.interval = ticks * self._tick
            self._pace.hurry()
            heard = () if self.link else None
            self.report = before._replace(
                coupler=coupler, movements=before.movements + 1, heard=heard, former=None
            )
        if self.link:
            if self._inbox or self._heard:
                self._listen()
            if self._pace.due():
                self.link.send(Topic.LINK_HEARTBEAT, self._beat)
        return self.report is not before

    def _listen(self) -> None:
        now, heard, changed = self._scan.now, self._heard, False
        for message in self._inbox:
            beat = message.payload
            if message.sent < self._moved or len(beat) <= _BEAT.size:
                continue
            if beat not in heard and len(heard) < MOST_NEIGHBOURS:
                changed, heard[beat] = True, now
            elif beat in heard:
                heard[beat] = now
        if heard and min(heard.values()) < (horizon := now - LINK_SILENCE * self._tick):
            changed, self._heard = True, {beat: at for beat, at in heard.items() if at >= horizon}
        if changed:
            # After a restart the same end is heard with a new incarnation, and the later one counts.
            by_id = {neighbour.id: neighbour for neighbour in map(_neighbour, self._heard)}
            former = next(iter(by_id), self.report.former)
            self.report = self.report._replace(heard=tuple(sorted(by_id.values())), former=former)


def _neighbour(beat: bytes) -> Neighbour:
    incarnation, rear = _BEAT.unpack_from(beat)
    unit = beat[_BEAT.size :].decode(errors="replace")
    return Neighbour(EndId(unit, End.REAR if rear else End.FRONT), incarnation)
