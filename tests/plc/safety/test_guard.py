import pytest
from hypothesis import given
from hypothesis import strategies as st

from plc.safety.guard import Guard, Token, Waits, outlast, seal_of
from plc.scan.requests import Refused
from plc.scan.scan import MILLISECOND as MS
from plc.scan.wiring import Wiring

MASTER = Token("A", 1, seal_of(11), "C", 7)
STANDBY = Token("C", 2, seal_of(22), "B", 7)


class Rig:
    def __init__(self, origin=0):
        self.wiring = Wiring("unit", 10 * MS)
        self.wiring.scan.now = origin
        self.guard = Guard(self.wiring.scope("Guard", "IoGuard"), Waits(120 * MS, 300 * MS, 140 * MS))
        self.guard.step()

    def wait(self, milliseconds):
        self.wiring.scan.now += milliseconds * MS
        self.guard.step()
        return self.guard.machine.state


@pytest.fixture(params=[0, (2**32 - 200) * MS], ids=["at start", "past 2^32 ms"])
def held(request):
    rig = Rig(request.param)
    rig.wait(140)
    rig.guard.present(MASTER)
    return rig


def test_it_takes_no_token_until_it_has_initialised():
    rig = Rig()
    assert rig.wait(139) == "initialising"
    with pytest.raises(Refused, match="initialising"):
        rig.guard.present(MASTER)
    assert rig.wait(1) == "free"


@pytest.mark.parametrize(
    "stranger",
    [
        Token("B", 2, seal_of(33), "", 7),
        MASTER._replace(seal=seal_of(12)),
        MASTER._replace(epoch=2),
        STANDBY._replace(epoch=3),
        STANDBY._replace(epoch=1),
        STANDBY._replace(checksum=8),
    ],
)
def test_even_a_silent_holder_keeps_out_all_but_its_standby_with_the_next_epoch(held, stranger):
    held.wait(299)
    with pytest.raises(Refused, match="A holds it"):
        held.guard.present(stranger)
    assert held.guard.token == MASTER


def test_the_standby_waits_out_the_lease_and_then_shuts_the_master_out(held):
    held.wait(119)
    with pytest.raises(Refused, match="may still be running"):
        held.guard.present(STANDBY)
    held.wait(1)
    held.guard.present(STANDBY)
    assert (held.guard.token, held.guard.epoch) == (STANDBY, 2)
    with pytest.raises(Refused):
        held.guard.present(MASTER)
    with pytest.raises(Refused):
        held.guard.unlock(11)


def test_a_heartbeat_starts_the_waits_again_and_may_name_another_standby(held):
    held.wait(299)
    held.guard.present(MASTER._replace(standby="B"))
    assert held.wait(299) == "associated"
    with pytest.raises(Refused):
        held.guard.present(STANDBY)
    assert held.wait(1) == "initialising"
    assert held.wait(139) == "initialising"
    assert held.wait(1) == "free"


def test_a_heartbeat_that_waited_out_a_pause_of_the_guard_revives_nothing(held):
    held.wiring.scan.now += 300 * MS
    with pytest.raises(Refused, match="initialising"):
        held.guard.present(MASTER)


def test_only_the_key_frees_it_and_the_old_epoch_never_works_again(held):
    with pytest.raises(Refused, match="not the holder's key"):
        held.guard.unlock(MASTER.seal)
    held.guard.unlock(11)
    assert held.guard.machine.state == "free"
    with pytest.raises(Refused, match="epoch 1 is over"):
        held.guard.present(MASTER)
    held.guard.present(STANDBY)
    assert held.guard.token == STANDBY


@given(st.integers(MS, 10**10), st.integers(0, 10**8), st.floats(0, 0.2), st.integers(0, 10**8))
def test_the_wait_on_a_fast_clock_outlasts_the_lease_on_a_slow_one(lease, period, drift, delay):
    real_wait = (outlast(lease, period, drift, delay) - delay) / (1 + drift)
    assert real_wait >= (lease + period) / (1 - drift) - 0.001
