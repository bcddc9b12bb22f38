"""Protected messages on one link: authentic, meant for us, fresh, in order and delivered once."""

import hashlib
from collections.abc import Callable
from typing import NamedTuple

from plc.messages import frame
from plc.messages.counters import Count, Counters
from plc.messages.frame import ANSWER, HEADER, MAC_SIZE, NO_ECHO, PROBE, Echo, Frame, Origin, Seal
from plc.messages.peer import MOST_HELD, Peer
from plc.messages.strangers import Strangers
from plc.scan.scan import LONG_AGO, Datagram
from plc.scan.scope import Scope

# In ticks.
MAX_AGE = 30
PROBE_EVERY = 2
RENEW_AFTER = 300
FORGET_AFTER = 500

MAX_PEERS = 1024
MAX_ANNOUNCEMENTS = 128

_PREFIX = frame.PROTECTED + bytes([frame.VERSION])
_SENT, _ACCEPTED = Count.SENT, Count.ACCEPTED  # Looking a member up is slow, and every frame needs one.


class Message(NamedTuple):
    source: str
    payload: bytes
    incarnation: int
    """Different for each start of the source."""
    sent: int
    """The earliest time, on our clock, at which it can have been sent."""


class Channel:
    def __init__(self, scope: Scope, link: str, name: str, seal: Seal, tick: int) -> None:
        self.link = link
        self.max_age = MAX_AGE * tick
        self._renew_after = RENEW_AFTER * tick
        self.resolve: Callable[[str], str] = lambda name: ""
        """Gives the address of a peer that has not been heard lately, or nothing."""
        self.announcements: dict[str, int] = {}
        """Unprotected texts, with when each was last heard. They prove nothing."""
        self.duplicates: dict[str, int] = {}
        """Names that two running controllers share, with when that was last seen."""
        self._counters, self._strangers = Counters(scope), Strangers(scope, link)
        self.counts = self._counters.counts
        self._scan, self._seal, self._tick = scope.scan, seal, tick
        self._origin = origin = Origin[link.upper()]
        self._origins = {Origin.FRONT, Origin.REAR} if origin.is_coupling else {origin}
        self._inboxes: dict[int, list[Message]] = {PROBE: [], ANSWER: []}
        self._filled: list[list[Message]] = []
        self._sequences: dict[tuple[int, str], int] = {}
        """The last number sent, by topic and destination."""
        self._peers: dict[int, Peer] = {}
        """By incarnation."""
        self._by_name: dict[str, Peer] = {}
        """The start that speaks for each name."""
        self.started = LONG_AGO
        """When this controller first scanned."""
        self.name = ""
        self.identify(name)

    def identify(self, name: str) -> None:
        """Go by this name from now on. To the peers, that is a new start."""
        if name == self.name:
            return
        if not 0 < len(source := name.encode()) <= frame.LONGEST_NAME:
            raise ValueError(f"a name has 1 to {frame.LONGEST_NAME} bytes")
        self.name, self._source = name, source
        seed = self._scan.random.randbytes(16) + source + self.link.encode()
        self.incarnation = int.from_bytes(hashlib.blake2b(seed, digest_size=8).digest()) or 1

    def subscribe(self, topic: int) -> list[Message]:
        """Return the list that holds each scan's messages on a topic."""
        if not frame.FIRST_TOPIC <= topic <= 255:
            raise ValueError(f"a topic is a number from {frame.FIRST_TOPIC} to 255")
        return self._inboxes.setdefault(topic, [])

    def send(self, topic: int, payload: bytes, to: str = "") -> None:
        """Send once, to one controller or to everyone on the link."""
        if len(payload) > frame.MAX_PAYLOAD:
            raise ValueError(f"a message holds {frame.MAX_PAYLOAD} bytes, and this one has {len(payload)}")
        if not to:
            self._send(topic, payload, "", NO_ECHO, "")
        elif peer := self._by_name.get(to):
            # A peer that has gone quiet may have come back at another address.
            quiet = self._scan.now - peer.heard > self.max_age
            address = (self.resolve(to) if quiet else "") or peer.address
            self._send(topic, payload, to, peer.echo, address)
        elif (address := self.resolve(to)) or self._origin is not Origin.GROUND:
            self._send(topic, payload, to, NO_ECHO, address)
        else:
            self.counts[Count.UNROUTABLE] += 1

    def announce(self, text: str) -> None:
        """Broadcast without protection, so that even a controller with another key can read it."""
        self._scan.send(self.link, frame.announcement(text))

    def address_of(self, name: str) -> str:
        peer = self._by_name.get(name)
        return peer.address if peer else ""

    def empty_inboxes(self) -> None:
        while self._filled:
            self._filled.pop().clear()

    def take(self, datagram: Datagram) -> None:
        """Check one datagram, and deliver it or count why not. The cheapest checks come first."""
        data = datagram.payload
        if len(data) < frame.SHORTEST or not data.startswith(_PREFIX):
            return self._take_foreign(data)
        if data[frame.TOPIC_AT] not in self._inboxes:
            return None
        header = HEADER.unpack_from(data)
        _, _, origin, incarnation, stamp, sequence, topic, source_size, to_size, echoed, ours, theirs = header
        if incarnation == self.incarnation:
            return None  # A host hears its own broadcasts.
        start = HEADER.size + source_size + to_size
        if to_size and data[start - to_size : start] != self._source:
            return self._reject(Count.MISADDRESSED)
        if not self._seal.is_intact(data):
            if incarnation not in self._peers:
                self._strangers.note(incarnation, datagram.peer)
            return self._reject(Count.BAD_MAC)
        if origin not in self._origins:
            return self._reject(Count.WRONG_LINK)
        if not (peer := self._peers.get(incarnation) or self._meet(incarnation, data, source_size)):
            return self._reject(Count.FLOOD)

        now = self._scan.now
        if stamp > peer.stamp:
            peer.stamp, peer.arrived = stamp, now
        if echoed == self.incarnation and peer.proven < ours <= now:
            peer.note_echo(ours, theirs, self._renew_after)
            if peer.held:
                self._take_held(peer)
        if topic >= frame.FIRST_TOPIC:
            stream = -topic if to_size else topic
            self._judge(peer, datagram, stream, stamp, sequence, data[start:-MAC_SIZE])
        elif topic == PROBE and peer.answered != now:
            peer.answered = now
            self._tell(peer, ANSWER, datagram.peer)
        return None

    def tidy(self) -> None:
        """Forget whoever is no longer heard, and show the counts."""
        now = self._scan.now
        horizon = now - FORGET_AFTER * self._tick
        for peer in [peer for peer in self._peers.values() if peer.heard < horizon]:
            self.counts[Count.UNPROVEN] += len(peer.held)
            del self._peers[peer.incarnation]
            if self._by_name.get(peer.name) is peer:
                del self._by_name[peer.name]
        if len(self._sequences) > MAX_PEERS:
            known = {"", *self._by_name}
            self._sequences = {(topic, to): n for (topic, to), n in self._sequences.items() if to in known}
        if self.announcements:
            self.announcements = {text: at for text, at in self.announcements.items() if at > horizon}
        if self.duplicates:
            self.duplicates = {name: at for name, at in self.duplicates.items() if now - at < self.max_age}
        self._strangers.tidy(horizon)
        self._counters.show(len(self._by_name))

    def _take_held(self, peer: Peer) -> None:
        """Each is tried once, because an echo that is itself too old leaves them held."""
        for _ in range(len(peer.held)):
            self.take(peer.held.popleft())

    def _judge(
        self, peer: Peer, datagram: Datagram, stream: int, stamp: int, sequence: int, payload: bytes
    ) -> None:
        """Deliver an authentic message if it is in order and fresh, and its sender speaks for its name."""
        now = self._scan.now
        if now - peer.proven > self._renew_after:
            self._probe(peer, datagram.peer)
            if now - peer.proven > 2 * self._renew_after:
                return self._hold(peer, datagram)
        streams, place = peer.streams, (stamp, sequence)
        last = streams.get(stream)
        if last and place <= last:
            return self._reject(Count.REPEATED if place == last else Count.REORDERED)
        # A broadcast and a message to us alone are numbered apart, but neither may overtake the other.
        if (other := streams.get(-stream)) and stamp < other[0]:
            return self._reject(Count.REORDERED)
        if (sent := peer.earliest(stamp)) > now:
            sent = now
        if now - sent > self.max_age or sent < self.started:
            self._probe(peer, datagram.peer)  # It may be our bound that is loose.
            return self._reject(Count.LATE)
        if sent > peer.alive:
            peer.alive = sent
        if (self.duplicates or self._by_name.get(peer.name) is not peer) and (cause := self._contest(peer)):
            return self._reject(cause)

        if last and sequence > last[1] + 1:
            self.counts[Count.LOST] += sequence - last[1] - 1
        streams[stream] = place
        peer.heard, peer.address = now, datagram.peer
        self.counts[_ACCEPTED] += 1
        if not (inbox := self._inboxes[abs(stream)]):
            self._filled.append(inbox)
        inbox.append(Message(peer.name, payload, peer.incarnation, sent))
        return None

    def _hold(self, peer: Peer, datagram: Datagram) -> None:
        if len(peer.held) == MOST_HELD:
            self._reject(Count.UNPROVEN)  # The oldest makes room.
        peer.held.append(datagram)

    def _contest(self, peer: Peer) -> Count | None:
        """Decide which start of a controller speaks for its name, or return why this one does not."""
        now, present = self._scan.now, self._by_name.get(peer.name, peer)
        if peer.name == self.name and not self._origin.is_coupling:
            if peer.alive <= self.started:
                return Count.SUPERSEDED
            self.duplicates[peer.name] = now
        elif present is not peer and peer.ran_beside(present):
            self.duplicates[peer.name] = now
        if peer.name in self.duplicates:
            peer.heard = now
            return Count.DUPLICATE_ID
        if present is not peer and peer.alive <= present.alive:
            return Count.SUPERSEDED
        self._by_name[peer.name] = peer
        return None

    def _meet(self, incarnation: int, data: bytes, source_size: int) -> Peer | None:
        if len(self._peers) >= MAX_PEERS:
            # Recordings of old starts must not crowd out a controller that is running.
            if not (idle := next((p for p in self._peers.values() if p.alive == LONG_AGO), None)):
                return None
            del self._peers[idle.incarnation]
        self._strangers.forget(incarnation)
        name = data[HEADER.size : HEADER.size + source_size].decode(errors="replace")
        peer = self._peers[incarnation] = Peer(name, incarnation, self._scan.now)
        return peer

    def _probe(self, peer: Peer, address: str) -> None:
        if self._scan.now - peer.probed >= PROBE_EVERY * self._tick:
            peer.probed = self._scan.now
            self._tell(peer, PROBE, address)

    def _tell(self, peer: Peer, topic: int, address: str) -> None:
        self._send(topic, b"", peer.name, peer.echo, address)

    def _send(self, topic: int, payload: bytes, to: str, echo: Echo, address: str) -> None:
        scan = self._scan
        sequence = self._sequences[topic, to] = (self._sequences.get((topic, to), 0) + 1) & 0xFFFF_FFFF
        names = self._source, to.encode()
        plain = Frame(self._origin, self.incarnation, scan.now, sequence, topic, *names, echo, payload)
        scan.outbox.append(Datagram(self.link, self._seal.close(plain), address))
        self.counts[_SENT] += 1

    def _take_foreign(self, data: bytes) -> None:
        if data.startswith(frame.UNPROTECTED) and (text := frame.read_announcement(data)) is not None:
            if text in self.announcements or len(self.announcements) < MAX_ANNOUNCEMENTS:
                self.announcements[text] = self._scan.now
        elif data.startswith(frame.PROTECTED) and len(data) > 2 and data[2] != frame.VERSION:
            self._reject(Count.WRONG_VERSION)
        else:
            self._reject(Count.MALFORMED)

    def _reject(self, cause: Count) -> None:
        self.counts[cause] += 1
