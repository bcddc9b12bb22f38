"""The notice board, on which trains say where they are bound so that they do not shut each other in.

It decides nothing. It only puts the notices in one order, so that no two trains count on the same loop.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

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


class _Pinned(NamedTuple):
    version: int
    notice: Notice


class Edition(NamedTuple):
    """One state of one board. Versions begin again when its wayside does."""

    incarnation: int
    version: int


class Board:
    """A wayside's side."""

    def __init__(
        self, scan: Scan, channel: Channel, layout: Layout, closed: Callable[[], Sequence[PassageKey]]
    ) -> None:
        self._scan, self._channel, self._closed = scan, channel, closed
        self._postings = Topic(Posting, channel, layout).listen()
        self._answers = Topic(Notices, channel, layout)
        self._pinned: dict[str, _Pinned] = {}
        """In the order of their versions."""
        self._version = self._ticket = 0
        self._waiting: dict[str, int] = {}
        """The trains that are owed an answer, and the version up to which each has read."""
        for record in scan.records.under(_PREFIX).values():
            with suppress(ValueError):  # Its train will post it again.
                self._pin(from_record(Notice, record))

    def has(self, train: str) -> bool:
        return bool(self._notice_of(train).passages)

    def put_up(self, notice: Notice) -> None:
        if notice != self._notice_of(notice.train):
            self._pin(notice)
            record = to_record(notice) if notice.passages else None
            self._ticket = self._scan.records.put(_PREFIX + notice.train, record)

    def step(self) -> None:
        for envelope, posting in self._postings:
            ours = posting.board == self._channel.incarnation
            sound = posting.notice.train == envelope.source and len(envelope.payload) <= _LARGEST_NOTICE
            up_to_date = posting.judged and ours and posting.read == self._version
            if sound and (up_to_date or not posting.proposal):
                self.put_up(posting.notice)
            self._waiting[envelope.source] = posting.read if ours else 0
        if self._waiting and self._scan.records.is_stored(self._ticket):
            self._answer()

    def _answer(self) -> None:
        closed = tuple(self._closed()[:_MOST_CLOSED])
        for train, read in self._waiting.items():
            news = [pinned for pinned in self._pinned.values() if pinned.version > read][:MOST_IN_ONE]
            up_to = news[-1].version if news else self._version
            notices = tuple(pinned.notice for pinned in news)
            self._answers.send(Notices(read, up_to, self._version, notices, closed), train)
        self._waiting.clear()

    def _notice_of(self, train: str) -> Notice:
        return self._pinned[train].notice if train in self._pinned else Notice(train)

    def _pin(self, notice: Notice) -> None:
        self._version += 1
        self._pinned.pop(notice.train, None)
        self._pinned[notice.train] = _Pinned(self._version, notice)


class BoardReader:
    """A train's side: its copy of the board, and the posting of its own notice."""

    def __init__(
        self, scan: Scan, channel: Channel, layout: Layout, waysides: Sequence[str], timers: Timers
    ) -> None:
        self._scan, self._timers = scan, timers
        self._boards = waysides[:: math.ceil(len(waysides) / BOARDS)]
        self._postings = Topic(Posting, channel, layout)
        self._answers = Topic(Notices, channel, layout).listen()
        self._heard: dict[str, int] = {}
        self._board, self._incarnation = self._boards[0], 0
        self._sent: Posting | None = None
        self._sent_at = self._next_round = 0
        self._whole_at: int | None = None
        self.version = 0
        self.notices: dict[str, Notice] = {}
        self.closed: tuple[PassageKey, ...] = ()

    @property
    def edition(self) -> Edition:
        return Edition(self._incarnation, self.version)

    def read_since(self, time: int) -> bool:
        return self._whole_at is not None and self._whole_at >= time

    def receive(self) -> None:
        now = self._scan.now
        for envelope, answer in self._answers:
            self._heard[envelope.source] = now
            if envelope.source != next(filter(self._is_alive, self._boards), None):
                continue
            if (envelope.source, envelope.incarnation) != (self._board, self._incarnation):
                self._board, self._incarnation = envelope.source, envelope.incarnation
                self.version, self.notices, self._whole_at = 0, {}, None
            if answer.after <= self.version:
                self.notices = {**self.notices, **{notice.train: notice for notice in answer.notices}}
                self.version, self.closed = answer.up_to, answer.closed
                self._whole_at = now if answer.up_to == answer.latest else None

    def post(self, notice: Notice, proposal: Notice | None, judged: Edition | None, eager: bool) -> None:
        """Keep `notice` up. With a proposal, put that up instead if the board is still the edition judged."""
        now = self._scan.now
        posting = Posting(notice, *self.edition)
        if proposal:
            # The old notice must not be posted meanwhile: it could undo a proposal that has been accepted.
            posting = Posting(proposal, *self.edition, proposal=True, judged=judged == self.edition)
        pressing = eager or self.notices.get(notice.train) != posting.notice
        interval = self._timers.poll if pressing else self._timers.idle_poll
        if posting != self._sent or now - self._sent_at >= interval:
            self._postings.send(posting, self._board)
            self._sent, self._sent_at = posting, now
        # The other boards hear from the train too, so that one can take over, and the first can return.
        if now >= self._next_round:
            failed_over = eager and self._board != self._boards[0]
            self._next_round = now + (self._timers.poll if failed_over else self._timers.idle_poll)
            for board in self._boards:
                if board != self._board:
                    self._postings.send(Posting(posting.notice, proposal=posting.proposal), board)

    def _is_alive(self, board: str) -> bool:
        """Until a board has had time to answer, it counts as heard."""
        now = self._scan.now
        return now - self._heard.setdefault(board, now) < 4 * self._timers.valid
