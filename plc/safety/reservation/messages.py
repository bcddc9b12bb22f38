"""What trains and waysides say to each other. Every request is repeated until it is answered.

A payload is the format's version, the layout's fingerprint, and the message as a JSON array.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any, Generic, NamedTuple, TypeVar

from plc.messages.channel import Channel, Message
from plc.messages.codec import Codec
from plc.safety.reservation.table import Claim, Table
from plc.scan.scan import MILLISECOND
from plc.track.layout import Layout, Location, PassageKey, Setting
from plc.track.stands import Profile

FORMAT = 1
MOST_IN_ONE = 12
"""Tables or notices in one message, which keeps the largest within a datagram."""


class Order(NamedTuple):
    resource: str
    claim: Claim | None = None
    """None only reads the table."""
    version: int = 0
    """The version on which the claim was judged."""
    throw: bool = False
    """Move points to suit the claim."""


class Orders(NamedTuple):
    asked: int
    """The train's clock, which comes back with the answer."""
    orders: tuple[Order, ...]


class View(NamedTuple):
    resource: str
    asked: int
    """Every order up to this one has been dealt with."""
    table: Table
    lies: tuple[Setting, ...] = ()
    """The positions that are detected."""
    out_of_order: bool = False


class Views(NamedTuple):
    open: bool
    views: tuple[View, ...]


class Notice(NamedTuple):
    """Where a train will stand once it has run all that it has reserved, and where it is bound from there."""

    train: str
    leg: int = 0
    profile: Profile = Profile(0)
    passages: tuple[PassageKey, ...] = ()
    """Empty for a train that has left."""
    front: float = 0
    stops: tuple[Location, ...] = ()


class Posting(NamedTuple):
    notice: Notice
    board: int = 0
    """The incarnation of the board that the train has read from."""
    read: int = 0
    """The version up to which it has read."""
    proposal: bool = False
    """Whether the notice is for a leg that the train is still reserving."""
    judged: bool = False
    """A proposal is put up only if it was judged on all that is on the board."""


class Notices(NamedTuple):
    """The board's notices with versions from just past `after` to `up_to`."""

    after: int
    up_to: int
    latest: int
    notices: tuple[Notice, ...]
    closed: tuple[PassageKey, ...]
    """This wayside's passages that are blocked or out of order."""


class TailQuery(NamedTuple):
    section: str
    serial: int
    """Of the leader's bulletin."""
    front: float
    """The follower's own. Like every distance here, it is measured from the asker's entry to the section."""


class Tail(NamedTuple):
    section: str
    serial: int
    tail: float


class Extension(NamedTuple):
    """Asks a facing train for the section up to `to`."""

    section: str
    serial: int
    """Of the asker's bulletin."""
    to: float
    margin: float


class Verdict(NamedTuple):
    section: str
    serial: int
    granted: bool
    to: float
    """What is granted, or else the most that would be."""


_TOPICS = {
    Orders: 48,
    Views: 49,
    Posting: 50,
    Notices: 51,
    TailQuery: 52,
    Tail: 53,
    Extension: 54,
    Verdict: 55,
}
_HEAD = struct.Struct("!BI")
_CODECS: dict[type, Codec[Any]] = {}

T = TypeVar("T")


def codec_of(kind: type[T]) -> Codec[T]:
    """The first call for a kind takes longer than a scan may, so make it while wiring."""
    if kind not in _CODECS:
        _CODECS[kind] = Codec(kind)
        _CODECS[kind].prepare()
    return _CODECS[kind]


class Timers:
    """They scale with the message layer's tick, but polling faster than these floors gains nothing."""

    def __init__(self, tick: int) -> None:
        self.poll = max(3 * tick, 150 * MILLISECOND)
        """Between two askings of one question."""
        self.idle_poll = 10 * self.poll
        """The same, for a train that is not going anywhere."""
        self.valid = 13 * self.poll
        """How long a train trusts what it was told of points: an idle poll, and time for its answer."""
        self.turn = self.poll // 3
        """The longest that a train goes without looking at these timers."""


class Topic(Generic[T]):
    """One kind of message on the ground link."""

    def __init__(self, kind: type[T], channel: Channel, layout: Layout) -> None:
        self._codec = codec_of(kind)
        self._channel, self._number = channel, _TOPICS[kind]
        self._head = _HEAD.pack(FORMAT, layout.fingerprint)
        self.stranger = ""
        """Who last sent something for another layout or in another format, until it mends its ways."""

    def listen(self) -> Topic[T]:
        self._inbox = self._channel.subscribe(self._number)
        return self

    def send(self, message: T, to: str) -> None:
        self._channel.send(self._number, self._head + self._codec.encode(message), to)

    def __iter__(self) -> Iterator[tuple[Message, T]]:
        for envelope in self._inbox:
            ours = envelope.payload.startswith(self._head)
            message = self._codec.decode(envelope.payload[_HEAD.size :]) if ours else None
            if message is None:
                self.stranger = envelope.source
                continue
            if self.stranger == envelope.source:
                self.stranger = ""
            yield envelope, message
