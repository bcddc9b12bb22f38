import time

from ladder.types import INT
from plc.scan.controller import Controller
from plc.scan.points import Point
from plc.scan.scan import MILLISECOND, SECOND
from plc.scan.wiring import Wiring
from railplc.runtime.access import SharedAccess
from railplc.runtime.exchange import SCANS_KEPT, Exchange


def test_the_last_few_scans_can_be_read_in_order():
    controller = Controller(Wiring("test", 10 * MILLISECOND, [Point("Io.n", INT, output=True)]))
    exchange = Exchange(controller.description, 3600 * SECOND)
    access, cell = SharedAccess(exchange, None, 0), controller.cell("Io.n")

    def values(after):
        return [snapshot.value(cell.tag) for snapshot in access.snapshots(after)]

    for scan in range(1, 21):
        cell.value = scan
        exchange.publish(controller.memory, scan, 0, time.monotonic_ns())
    assert (values(17), values(19), values(20), values(99)) == ([18, 19, 20], [20], [20], [20])
    assert values(0) == list(range(21 - SCANS_KEPT, 21))
    exchange.publish_death()
    assert [snapshot.alive for snapshot in access.snapshots(17)] == [False]
