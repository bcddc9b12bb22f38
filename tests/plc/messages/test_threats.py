"""One test or more for each threat of EN 50159."""

from random import Random

import pytest

from plc.messages import channel
from plc.messages.counters import Count
from plc.messages.layer import budget
from tests.plc.messages.rig import KEY, PERIOD, TOPIC, Station, acquainted, run


def test_repetition():
    pair = a, b = acquainted()
    frame = a.send(b"once")
    for _ in range(3):
        b.give(frame)
        run(pair)
    assert b.payloads == [b"once"]
    assert b.rejects == {Count.REPEATED: 2}


def test_repetition_after_the_sender_is_forgotten():
    pair = a, b = acquainted()
    frame = a.send(b"once")
    b.give(frame)
    run(pair, channel.FORGET_AFTER + 20)
    assert b.channel.address_of("A") == ""
    b.give(frame, sender="A")
    run(pair, 5)
    assert b.payloads == [b"once"]
    assert b.rejects == {Count.LATE: 1}


def test_repetition_to_a_receiver_that_has_restarted():
    a, _ = acquainted()
    frame = a.send(b"for the last start", "B")
    run([a])
    again = Station("B", seed=1)
    again.give(frame, sender="A")
    run([a, again], 5)
    assert again.payloads == []
    assert again.rejects == {Count.LATE: 1}


def test_recording_of_an_earlier_start_of_the_sender():
    old = Station("A", seed=1)
    run([old])
    recording = [old.send(b"old") for _ in range(20)]
    pair = a, b = acquainted()
    b.give(*recording, sender="A")
    run(pair, 5)
    b.give(a.send(b"new"))
    run(pair, channel.FORGET_AFTER + 20)
    assert b.payloads == [b"new"]
    assert b.rejects == {Count.UNPROVEN: 20}


def test_recording_of_a_whole_conversation():
    pair = a, b = acquainted()
    recording = [a.send(b"to everyone"), a.send(b"with an echo", "B")]
    run(pair, 1000)
    b.give(*recording)
    run([b], 5)
    assert b.payloads == []


def test_deletion_is_counted():
    pair = a, b = acquainted()
    frames = [a.send(bytes([number])) for number in range(4)]
    b.give(frames[0], frames[3])
    run(pair, 12)
    assert b.controller.cell("Messages.General.Lost").value == 2


def test_reordering_within_a_scan_is_put_right_and_across_scans_is_refused():
    pair = a, b = acquainted()
    first, second, third = (a.send(text) for text in (b"1", b"2", b"3"))
    b.give(third, second)
    run(pair)
    b.give(first)
    run(pair)
    assert b.payloads == [b"2", b"3"]
    assert b.rejects == {Count.REORDERED: 1}


def test_an_old_broadcast_does_not_follow_a_newer_unicast():
    pair = a, b = acquainted()
    broadcast = a.send(b"old")
    run(pair)
    b.give(a.send(b"new", "B"))
    run(pair)
    b.give(broadcast)
    run(pair)
    assert b.payloads == [b"new"]


def test_corruption_of_any_bit_or_length():
    pair = a, b = acquainted()
    frame = a.send(b"payload", "B")
    number = int.from_bytes(frame)
    flipped = [(number ^ 1 << bit).to_bytes(len(frame)) for bit in range(8 * len(frame))]
    for damaged in [*flipped, *(frame[:length] for length in range(len(frame))), frame + b"\0"]:
        b.give(damaged)
        b.scan()
        a.scan()
    assert b.payloads == []
    assert b.rejects.keys() == {Count.MALFORMED, Count.WRONG_VERSION, Count.BAD_MAC, Count.MISADDRESSED}
    b.give(a.send(b"whole"), sender="A")
    run(pair, 5)
    assert b.payloads == [b"whole"]


def test_insertion_of_what_was_meant_for_another_controller_or_link():
    pair = a, b = acquainted()
    coupling = Station("A", link="front")
    b.give(a.send(b"for C", "C"), coupling.send(b"for a neighbour"))
    run(pair, 5)
    assert b.payloads == []
    assert b.rejects == {Count.MISADDRESSED: 1, Count.WRONG_LINK: 1}


def test_masquerade_without_the_key():
    _, b = acquainted()
    impostor = Station("A", key=KEY[::-1], seed=1)
    b.give(impostor.send(b"trust me"), sender="elsewhere")
    assert run([impostor, b], 5) == 0
    assert b.rejects == {Count.BAD_MAC: 1}
    assert b.channel.address_of("A") == "A"


@pytest.mark.parametrize(("scans", "delivered"), [(channel.MAX_AGE - 4, True), (channel.MAX_AGE + 1, False)])
def test_delay(scans, delivered):
    pair = a, b = acquainted()
    frame = a.send(b"slow")
    run(pair, scans)
    b.give(frame)
    run(pair)
    assert b.payloads == [b"slow"] * delivered
    assert b.rejects == ({} if delivered else {Count.LATE: 1})


@pytest.mark.parametrize("rate", [0.991, 1.0, 1.009])
def test_the_age_is_never_understated_whatever_the_clocks_and_delays(rate):
    a, b, random = Station("A", rate=rate), Station("B"), Random(rate)
    on_the_way, truth = {}, {}
    for scan in range(1500):
        for sender, receiver in ((a, b), (b, a)):
            frames = [datagram.payload for datagram in sender.scan()]
            if sender is b:
                truth[scan.to_bytes(2)] = b.now
            elif scan % 10 == 0:
                frames.append(a.send(scan.to_bytes(2)))
            for frame in frames:
                on_the_way.setdefault(scan + random.randint(0, 8), []).append((receiver, frame))
        for receiver, frame in on_the_way.pop(scan, ()):
            receiver.give(frame)
    assert len(b.messages) > 145
    assert all(0 <= truth[message.payload] - message.sent < 20 * PERIOD for message in b.messages)


def test_a_flood_is_cut_off_at_the_budget():
    pair = a, b = acquainted()
    forged = Station("X", key=KEY[::-1])
    b.give(*[forged.send(b"")] * 5000)
    run(pair)
    assert b.rejects == {Count.BAD_MAC: budget(PERIOD), Count.FLOOD: 5000 - budget(PERIOD)}
    b.give(*[forged.send(bytes(60_000))] * 100, a.send(b"crowded out"))
    run(pair)
    assert b.rejects[Count.BAD_MAC] < budget(PERIOD) + 20
    b.give(a.send(b"afterwards"))
    run(pair)
    assert b.payloads == [b"afterwards"]


def test_recordings_of_many_starts_do_not_crowd_out_a_running_controller(monkeypatch):
    monkeypatch.setattr(channel, "MAX_PEERS", 4)
    b = Station("B")
    b.give(*(Station("X", seed=seed).send(b"old") for seed in range(10)))
    acquainted(other=b)


def test_what_is_too_long_or_on_a_reserved_topic_is_refused():
    station = Station("A")
    with pytest.raises(ValueError, match="holds 60000 bytes"):
        station.channel.send(TOPIC, bytes(60_001))
    with pytest.raises(ValueError, match="from 16 to 255"):
        station.channel.subscribe(1)
