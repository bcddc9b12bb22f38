"""Clients' requests on their way into a scan, and the answers on their way back."""

import socket
from collections import deque
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from plc.scan.desk import Answer
from plc.scan.requests import Outcome, Request, Write
from railplc.runtime import pipes

_REQUESTS_PER_SCAN = 32
_PATCHES_PER_SCAN = 250
_MOST_WAITING = 1024


class Sender(NamedTuple):
    pipe: socket.socket
    key: tuple[int, int]

    def answer(self, outcome: Outcome) -> None:
        pipes.send(self.pipe, (self.key, outcome))


class _Waiting(NamedTuple):
    sender: Sender
    expires: int
    request: Request


class Inbox:
    def __init__(self) -> None:
        self.waiting: deque[_Waiting] = deque()

    def put(self, sender: Sender, expires: int, request: Request) -> None:
        if len(self.waiting) < _MOST_WAITING:
            self.waiting.append(_Waiting(sender, expires, request))
        else:
            sender.answer(Outcome(False, "the scan has too many requests waiting"))

    def take(self, now: int) -> list[tuple[Hashable, Request]]:
        """Spread a flood over several scans. A write is never divided, so a very large one can overrun."""
        taken: list[tuple[Hashable, Request]] = []
        patches = 0
        while self.waiting and len(taken) < _REQUESTS_PER_SCAN and patches < _PATCHES_PER_SCAN:
            sender, expires, request = self.waiting.popleft()
            if now > expires:
                sender.answer(Outcome(False, "the scan did not come to it in time"))
                continue
            taken.append((sender, request))
            if isinstance(request, Write):
                patches += len(request.patches)
        return taken


def send_answers(answers: Sequence[Answer]) -> None:
    for sender, outcome in answers:
        assert isinstance(sender, Sender)
        sender.answer(outcome)
