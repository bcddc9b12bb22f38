import pytest

from plc.scan.requests import Call, Patch, Write
from railplc.runtime import pipes
from railplc.runtime.inbox import Inbox, Sender
from tests.rigs.lamp import MAINTAINER

CALL = Call("Scan.Reset", {}, MAINTAINER)


@pytest.fixture
def pipe():
    near, far = pipes.make_pipe()
    with near, far:
        yield near, far


def test_a_request_whose_sender_has_given_up_is_refused_and_not_carried_out(pipe):
    inbox = Inbox()
    inbox.put(Sender(pipe[0], (1, 1)), 9, CALL)
    inbox.put(Sender(pipe[0], (1, 2)), 10, CALL)
    assert [sender.key for sender, _ in inbox.take(10)] == [(1, 2)]
    assert [(key, outcome.accepted) for key, outcome in pipes.receive(pipe[1], 9)] == [((1, 1), False)]


def test_a_flood_is_spread_over_scans_in_order(pipe):
    inbox = Inbox()
    large = Write((Patch("x", b"\0"),) * 200, MAINTAINER)
    for number, request in enumerate([large] * 3 + [CALL] * 40):
        inbox.put(Sender(pipe[0], (1, number)), 1, request)
    scans = [[sender.key[1] for sender, _ in inbox.take(0)] for _ in range(3)]
    assert scans == [[0, 1], list(range(2, 34)), list(range(34, 43))]
