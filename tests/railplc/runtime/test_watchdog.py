import signal

from plc.scan.scan import MILLISECOND
from railplc.runtime.watchdog import StepWatchdog
from tests.rigs.lamp import Rig


def test_only_a_step_that_never_ends_is_tripped():
    def forever():
        while True:
            pass

    rig = Rig()
    watchdog = StepWatchdog(200 * MILLISECOND)
    try:
        rig.lamp.sabotage = lambda: sum(range(20_000))
        for _ in range(1500):
            rig.scan()
        assert not rig.lamp.tripped
        rig.lamp.sabotage = forever
        rig.scan()
    finally:
        watchdog.stop()
        signal.signal(signal.SIGVTALRM, signal.SIG_DFL)
    assert "missed its heartbeat" in rig.lamp.trip_message
