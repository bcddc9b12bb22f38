"""The notice board, on which trains say where they are bound so that they do not shut each other in.

It decides nothing. It only puts the notices in one order, so that no two trains count on the same loop.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from plc.messages.channel import Channel
from plc.safety.reservation.messages import MOST_IN_ONE, Notice, Notices, Posting, Timers, Topic
from plc.safety.reservation.records import from_record, to_record
from plc.scan.scan import Scan
from plc.track.layout import Layout, PassageKey

BOARDS = 3
"""How many waysides carry the notices. Trains use the first that answers."""

_PREFIX = "reservation/notice/"
_LARGEST_NOTICE = 3_500
_MOST_CLOSED = 200


class Board:
    """A wayside's side."""

    def __init__(
        self, scan: Scan, channel: Channel, layout: Layout, closed: Callable[[], Sequence[PassageKey]]
    ) -> None:
        self._scan, self._channel, self._closed = scan, channel, closed
        self._postings = Topic(Posting, channel, layout).listen()
        self._answers = Topic(Notices, channel, layout)
        self._notices: dict[str, tuple[int, Notice]] = {}
        """In the order of their versions."""
        self._version = self._ticket = 0
        self._waiting: dict[str, int] = {}
        for record in scan.records.under(_PREFIX).values():
            with suppress(ValueError):  # Its train will post it again.
                self._pin(from_record(Notice, record))

    def has(self, train: str) -> bool:
        return train in self._notices and bool(self._notices[train][1].passages)

    def put_up(self, notice: Notice) -> None:
        if self._notices.get(notice.train, (0, Notice(notice.train)))[1] != notice:
            self._pin(notice)
            self._ticket = self._scan.records.put(
                _PREFIX + notice.train, to_record(notice) if notice.passages else None
            )

    def step(self) -> None:
        for envelope, (notice, board, read, proposal, judged) in self._postings:
            current = board == self._channel.incarnation
            acceptable = notice.train == envelope.source and len(envelope.payload) <= _LARGEST_NOTICE
            if acceptable and (not proposal or (judged and current and read == self._version)):
                self.put_up(notice)
            self._waiting[envelope.source] = read if current else 0
        if self._waiting and self._scan.records.is_stored(self._ticket):
            closed = tuple(self._closed()[:_MOST_CLOSED])
            for train, read in self._waiting.items():
                news = [entry for entry in self._notices.values() if entry[0] > read][:MOST_IN_ONE]
                up_to = news[-1][0] if news else self._version
                self._answers.send(
                    Notices(read, up_to, self._version, tuple(n for _, n in news), closed), train
                )
            self._waiting.clear()

    def _pin(self, notice: Notice) -> None:
        self._version += 1
        self._notices.pop(notice.train, None)
        self._notices[notice.train] = self._version, notice


class Reader:
    """A train's side: its copy of the board, and the posting of its own notice."""

    def __init__(
        self, scan: Scan, channel: Channel, layout: Layout, waysides: Sequence[str], timers: Timers
    ) -> None:
        self._scan, self._timers = scan, timers
        self._boards = waysides[:: -(-len(waysides) // BOARDS)]
        self._postings = Topic(Posting, channel, layout)
        self._answers = Topic(Notices, channel, layout).listen()
        self._heard: dict[str, int] = {}
        self._board, self._start = self._boards[0], 0
        self._sent: Posting | None = None
        self._sent_at = self._next_round = 0
        self._whole_at: int | None = None
        self.version = 0
        self.notices: dict[str, Notice] = {}
        self.closed: tuple[PassageKey, ...] = ()

    @property
    def edition(self) -> tuple[int, int]:
        return self._start, self.version

    def read_since(self, time: int) -> bool:
        return self._whole_at is not None and self._whole_at >= time

    def receive(self) -> None:
        now = self._scan.now
        for envelope, answer in self._answers:
            self._heard[envelope.source] = now
            # Until a board has had time to answer, it counts as heard.
            recent = (
                b for b in self._boards if now - self._heard.setdefault(b, now) < 4 * self._timers.valid
            )
            if envelope.source != next(recent, None):
                continue
            if (envelope.source, envelope.incarnation) != (self._board, self._start):
                self._board, self._start = envelope.source, envelope.incarnation
                self.version, self.notices, self._whole_at = 0, {}, None
            if answer.after <= self.version:
                self.notices = {**self.notices, **{notice.train: notice for notice in answer.notices}}
                self.version, self.closed = answer.up_to, answer.closed
                self._whole_at = now if answer.up_to == answer.latest else None

    def post(
        self, notice: Notice, proposal: Notice | None, judged: tuple[int, int] | None, eager: bool
    ) -> None:
        """Keep `notice` up. With a proposal, put that up instead if the board is still the edition judged."""
        now = self._scan.now
        posting = Posting(notice, self._start, self.version)
        if proposal:
            # The old notice must not be posted meanwhile: it could undo a proposal that has been accepted.
            posting = Posting(proposal, self._start, self.version, True, judged == self.edition)
        pressing = eager or self.notices.get(notice.train) != posting.notice
        if posting != self._sent or now - self._sent_at >= (
            self._timers.poll if pressing else self._timers.idle_poll
        ):
            self._postings.send(posting, self._board)
            self._sent, self._sent_at = posting, now
        if now >= self._next_round:
            failed_over = eager and self._board != self._boards[0]
            self._next_round = now + (self._timers.poll if failed_over else self._timers.idle_poll)
            for board in self._boards:
                if board != self._board:
                    self._postings.send(Posting(posting.notice, proposal=posting.proposal), board)
