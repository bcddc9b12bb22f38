import multiprocessing

from plc.scan.events import Event
from railplc.runtime.exchange import EVENTS_KEPT, Exchange
from railplc.runtime.ring import Ring
from tests.rigs.lamp import Rig


def test_a_reader_never_sees_a_torn_entry():
    ring = Ring(100_000)

    def write():
        for number in range(20_000):
            ring.write(bytes([number % 251]) * ring.size, number % 251)

    writer = multiprocessing.get_context("fork").Process(target=write)
    writer.start()
    while writer.is_alive():
        if entry := ring.read_newest():
            assert entry.data.count(entry.notes[0]) == ring.size
    assert ring.read_newest().number == 20_000


def test_a_reader_that_falls_behind_sees_the_gap():
    exchange = Exchange(Rig().controller.description, 1)
    for number in range(EVENTS_KEPT + 5):
        exchange.log(Event(0, number, "note", "Lamp", "é" * number, details={"n": number}))
    events = exchange.events(2)
    assert [event.number for event in events] == list(range(6, EVENTS_KEPT + 6))
    assert (events[0].message, events[0].details) == ("ééééé", {"n": 5})
    assert events[-1].message.endswith("é...")
