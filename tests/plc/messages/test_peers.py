from plc.messages import channel
from plc.messages.counters import Count
from tests.plc.messages.rig import TOPIC, Station, acquainted, run


def talk(speakers, stations, scans):
    for _ in range(scans):
        for speaker in speakers:
            speaker.channel.send(TOPIC, speaker.address.encode())
        run(stations)


def test_peers_that_are_not_talking_send_nothing():
    assert run(acquainted(), 2 * channel.FORGET_AFTER) == 0


def test_a_restart_takes_over_the_name_and_the_old_start_is_refused():
    a, b = acquainted()
    straggler = a.send(b"from the old start")
    again = Station("A", seed=1, address="new")
    talk([again], [again, b], 8)
    b.give(straggler)
    run([again, b])
    assert set(b.payloads) == {b"new"}
    assert b.messages[-1].incarnation == again.channel.incarnation != a.channel.incarnation
    assert b.rejects[Count.SUPERSEDED] == 1
    assert b.channel.address_of("A") == "new"
    assert not b.channel.duplicates


def test_two_running_controllers_with_one_name_are_both_refused_until_one_stops():
    one, other, b = Station("A", address="one"), Station("A", seed=1, address="other"), Station("B")
    talk([one, other], [one, other, b], 10)
    b.messages.clear()
    talk([one, other], [one, other, b], 100)
    assert b.payloads == []
    assert all("A" in station.channel.duplicates for station in (one, other, b))
    talk([other], [other, b], 60)
    assert b.payloads[-1] == b"other"
    assert not b.channel.duplicates
    assert not other.channel.duplicates


def test_a_controller_ignores_its_own_broadcasts():
    a = Station("A")
    a.give(a.send(b"echo"))
    assert run([a], 3) == 0
    assert (a.payloads, a.rejects) == ([], {})


def test_a_train_reaches_a_wayside_by_address_and_is_answered_by_its_running_number():
    pair = train, wayside = (
        Station("A", "ground", address="10.0.0.7:1"),
        Station("W", "ground", address="w:1"),
    )
    run(pair, 3)
    train.channel.identify("22567")
    train.channel.send(TOPIC, b"nowhere", "W")
    assert train.rejects == {Count.UNROUTABLE: 1}
    train.channel.resolve = {"W": "w:1"}.get
    train.channel.send(TOPIC, b"request", "W")
    run(pair, 5)
    assert [(message.source, message.payload) for message in wayside.messages] == [("22567", b"request")]
    wayside.channel.send(TOPIC, b"reply", "22567")
    run(pair, 2)
    assert train.payloads == [b"reply"]

    train.channel.resolve = lambda name: ""
    train.channel.send(TOPIC, b"without the directory", "W")
    run(pair, 2)
    assert wayside.payloads[-1] == b"without the directory"
    run(pair, channel.FORGET_AFTER + 20)
    assert train.channel.address_of("W") == wayside.channel.address_of("22567") == ""


def test_an_announcement_is_read_without_the_key_and_delivers_no_message():
    pair = a, b = Station("A", key=bytes(32)), Station("B")
    a.channel.announce("A.front A.rear")
    run(pair, 2)
    assert list(b.channel.announcements) == ["A.front A.rear"]
    assert b.payloads == []


def wrong_key_alarm(station):
    return station.controller.cell("Messages.General.WrongKey").value


def test_a_sender_with_another_key_raises_a_warning_until_it_falls_silent():
    stranger, station = Station("A", key=bytes(32)), Station("B")
    for _ in range(30):
        station.give(stranger.send(b"hello"), sender="10.0.0.7:4000")
        station.scan()
    assert "from 10.0.0.7:4000 on the general link all fail" in wrong_key_alarm(station)["Message"]
    run([station], 520)
    assert not wrong_key_alarm(station)["Active"]


def test_line_noise_is_not_taken_for_another_key():
    sender, station = acquainted()
    for place in range(3, 70):
        frame = bytearray(sender.send(b"hello"))
        frame[place] ^= 1
        station.give(bytes(frame))
        run([sender, station])
    assert station.rejects["BadMac"] > 50
    assert not wrong_key_alarm(station)["Active"]
