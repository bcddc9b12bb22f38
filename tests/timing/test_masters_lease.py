"""The deadlines of a master and its guards, when the network between them is cut."""

import pytest

from plc.scan.scan import MILLISECOND, SECOND
from tests.plc.safety.association.rig import Train

MASTER = "A.computer"
CUT_AFTER = 300
"""Scans."""


@pytest.fixture(params=[1000 * SECOND, 2**32 * MILLISECOND], ids=["fresh", "long_uptime"])
def train(request, period, loaded):
    """Every clock passes the given uptime two scans after the cut. Under load, messages take their time."""
    keys = f'period = "{period // MILLISECOND}ms"\n'
    if loaded:
        keys += f'[network]\nduplicate = 0.1\ndelay = ["1ms", "{2 * period // MILLISECOND}ms"]'
    train = Train("A B", bare="B", keys=keys)
    for node in train.run.nodes.values():
        node._clock = request.param - (CUT_AFTER + 2) * period
    train.wait(CUT_AFTER * period // MILLISECOND)
    assert train.read(MASTER, "Association.Driving")
    train.event(fault="network-down", where=MASTER)
    return train


def test_the_master_stops_within_its_lease_and_the_guard_holds_for_its_hold_time(train, period):
    lease, hold = 10 * period, 30 * period  # The simulator scales them with the period.
    believed, held = [], []
    for _ in range(2 * hold // period):
        train.run.step()
        if train.read(MASTER, "Association.Driving"):
            believed.append((train.run.time, train.read(MASTER, "Association.HeartbeatAge")))
        if train.read("B", "Guard.State") == "associated":
            held.append((train.run.time, train.read("B", "Guard.HeartbeatAge")))
    (last_believed, masters_age), (last_held, guards_age) = believed[-1], held[-1]
    assert (masters_age, guards_age) == (lease - period, hold - period)
    sent, arrived = last_believed - masters_age, last_held - guards_age
    assert sent < arrived and sent < CUT_AFTER * period, "the lease counts from the sending of a heartbeat"
    assert not train.broken_rules
