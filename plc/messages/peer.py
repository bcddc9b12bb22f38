"""One start of another controller, and how its clock relates to ours.

We send a frame at our time T, and the peer receives it at its time R and tells us both. It cannot have
received the frame before we sent it, so whatever it stamps S was sent no earlier than our T + (S - R), less
what the clocks can have drifted in between. That bounds the age of every frame, broadcasts included.
"""

from collections import deque

from plc.messages.frame import Echo
from plc.scan.scan import LONG_AGO, Datagram

DRIFT = 100
"""Two clocks may differ by one part in this many."""

MOST_HELD = 16


class Peer:
    __slots__ = (
        "address",
        "alive",
        "answered",
        "arrived",
        "first_heard",
        "heard",
        "held",
        "incarnation",
        "name",
        "our_time",
        "probed",
        "proven",
        "stamp",
        "streams",
        "their_time",
    )

    def __init__(self, name: str, incarnation: int, now: int) -> None:
        self.name = name
        self.incarnation = incarnation
        self.address = ""
        self.first_heard = now
        self.heard = now
        """When its last fresh frame arrived."""
        self.alive = LONG_AGO
        """The latest time at which it is known to have been running."""
        self.stamp = self.arrived = LONG_AGO
        """Its newest stamp, and when that arrived: what we echo."""
        self.probed = self.answered = LONG_AGO
        self.proven = LONG_AGO
        """When we sent the newest frame that it has echoed."""
        self.our_time = self.their_time = LONG_AGO
        """T and R of the exchange that gives the bound."""
        self.streams: dict[int, tuple[int, int]] = {}
        """The last stamp and sequence number accepted, by topic; negated for what was sent to us alone."""
        self.held: deque[Datagram] = deque(maxlen=MOST_HELD)
        """Frames whose age cannot be told until it has echoed one of ours."""

    @property
    def echo(self) -> Echo:
        return self.incarnation, self.stamp, self.arrived

    def earliest(self, stamp: int) -> int:
        """Return the earliest time, on our clock, at which it can have sent a frame."""
        since = stamp - self.their_time
        return self.our_time + since - abs(since) // DRIFT

    def note_echo(self, our_time: int, their_time: int, renew_after: int) -> None:
        """Keep the quickest exchange, which gives the tightest bound, but not for so long that it drifts.

        `our_time` must be later than `proven`.
        """
        if (
            self.proven == LONG_AGO
            or our_time > self.earliest(their_time)
            or our_time - self.our_time > renew_after
        ):
            self.our_time, self.their_time = our_time, their_time
        self.proven = our_time

    def ran_beside(self, other: "Peer") -> bool:
        """Tell whether both were running at once, so that one cannot be a restart of the other."""
        return self.alive > other.first_heard and other.alive > self.first_heard
