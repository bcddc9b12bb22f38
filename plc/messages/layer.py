"""The first function of a scan: it turns the datagrams received into messages that can be trusted."""

from collections.abc import Iterable, Sequence

from plc.messages.channel import Channel
from plc.messages.counters import Count
from plc.messages.frame import Seal
from plc.scan.function import SafetyFunction
from plc.scan.scan import LONG_AGO, Datagram
from plc.scan.wiring import Wiring

GENERAL, FRONT, REAR, GROUND = LINKS = ("general", "front", "rear", "ground")

TIDY_EVERY = 10
"""In ticks."""

_FRAME_ALLOWANCE = 25_000
"""Nanoseconds of the period for each frame read: several times what checking one takes."""
_FEWEST_FRAMES, _MOST_FRAMES = 64, 2048
_BYTES_PER_FRAME = 2048


def budget(period: int) -> int:
    """Return how many frames one link may bring to one scan."""
    return min(max(period // _FRAME_ALLOWANCE, _FEWEST_FRAMES), _MOST_FRAMES)


def cost(payload: bytes) -> int:
    """Return how much of the budget a datagram takes. The time to check its MAC grows with its length."""
    return 1 + len(payload) // _BYTES_PER_FRAME


class MessageLayer(SafetyFunction):
    def __init__(self, wiring: Wiring, key: bytes, links: Iterable[str], tick: int | None = None) -> None:
        super().__init__(wiring.scope("Messages", "Messages", description="Messages between controllers"))
        self.tick = max(tick or 0, self.scan.period)
        """The unit of every protocol timer."""
        seal = Seal(key)
        self.channels = {
            link: Channel(
                self.scope.child(link.capitalize(), "Link", description=f"The {link} link"),
                link,
                wiring.name,
                seal,
                self.tick,
            )
            for link in links
        }
        self._budget = budget(self.scan.period)
        self._tidied = LONG_AGO

    def step(self) -> None:
        now, channels = self.scan.now, self.channels
        for channel in channels.values():
            channel.empty_inboxes()
        if now - self._tidied >= TIDY_EVERY * self.tick:
            for channel in channels.values():
                if self._tidied == LONG_AGO:
                    channel.started = now
                channel.tidy()
            self._tidied = now
        if received := self.scan.received:
            # Frames that overtook each other within one scan are put right, not thrown away.
            for datagram in sorted(self._affordable(received)):
                channels[datagram.link].take(datagram)

    def _affordable(self, received: Sequence[Datagram]) -> list[Datagram]:
        """Each link has its own budget, so that a flood on one does not silence the others."""
        left = dict.fromkeys(self.channels, self._budget)
        taken = []
        for datagram in received:
            if (link := datagram.link) not in left:
                continue
            if left[link] > 0:
                left[link] -= cost(datagram.payload)
                taken.append(datagram)
            else:
                self.channels[link].counts[Count.FLOOD] += 1
        return taken
