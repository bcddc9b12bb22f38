"""What must hold exactly, at each period, on a host that is idle and on one that is under load."""

from itertools import pairwise
from random import Random
from typing import NamedTuple

import pytest

from ladder.compiler import compile_program
from ladder.program import Source
from plc.safety.lock import LockSettings, OutputLock
from plc.scan.controller import Controller
from plc.scan.requests import Call, Caller, Role
from plc.scan.scan import MILLISECOND, SECOND
from plc.scan.schedule import Schedule
from plc.scan.wiring import Wiring

LONG_UPTIME = 2**32 * MILLISECOND
LEASE = SECOND
HOLDER = Caller("holder", Role.OPERATOR)

PROGRAM = """
PROGRAM Mark
  VAR_INPUT digit : DINT; END_VAR
  VAR_EXTERNAL order : DINT; END_VAR
  order := order * 10 + digit;
END_PROGRAM
PROGRAM Timers
  VAR go : BOOL; on_delay : TON; off_delay : TOF; pulse : TP; END_VAR
  on_delay(IN := go, PT := T#1s); off_delay(IN := NOT go, PT := T#1s); pulse(IN := go, PT := T#1s);
END_PROGRAM
CONFIGURATION Cell
  VAR_GLOBAL order : DINT; END_VAR
  RESOURCE Cpu ON PLC
    TASK last(INTERVAL := T#{one}ms, PRIORITY := 9);
    TASK first(INTERVAL := T#{three}ms, PRIORITY := 0);
    TASK second(INTERVAL := T#{two}ms, PRIORITY := 4);
    PROGRAM c WITH last : Mark(digit := 3);
    PROGRAM timing WITH last : Timers;
    PROGRAM a WITH first : Mark(digit := 1);
    PROGRAM b WITH second : Mark(digit := 2);
  END_RESOURCE
END_CONFIGURATION
"""


class Scan(NamedTuple):
    deadline: int
    start: int
    end: int


class Host:
    """Wakes late and takes its time, by a seeded chance. Under load it also stalls and overruns."""

    def __init__(self, period, loaded, origin=123_456_789):
        self.period, self.loaded = period, loaded
        self.schedule = Schedule(period, origin)
        self.missed = 0
        self._chance = Random(period)
        wiring = Wiring("cell", period)
        OutputLock(wiring, LockSettings(id="lease", timeout="1s"))
        ms = period // MILLISECOND
        source = Source("cell.st", PROGRAM.format(one=ms, two=2 * ms, three=3 * ms))
        self.controller = Controller(wiring, compile_program([source], host=wiring.host()))

    def __getitem__(self, name):
        return self.controller.cell(name)

    def scan(self, *calls):
        start = self.schedule.deadline + self._delay()
        self.missed += self.schedule.begin(start)
        deadline = self.schedule.deadline
        self.answers = self.controller.step(start, requests=list(enumerate(calls))).answers
        end = start + 1 + self._delay()
        self.missed += self.schedule.end(end)
        return Scan(deadline, start, end)

    def _delay(self):
        if not self.loaded:
            return self._chance.randrange(self.period // 50)
        return self._chance.randrange(4 * self.period if self._chance.random() < 0.05 else self.period // 3)


@pytest.fixture
def host(period, loaded):
    return Host(period, loaded)


@pytest.fixture(params=[0, LONG_UPTIME - SECOND // 2], ids=["fresh", "long_uptime"])
def aged(request, host):
    """A host whose clocks are either new, or half a second short of 2^32 ms."""
    host.scan()
    host.schedule = Schedule(host.period, host.schedule.deadline + request.param)
    return host


def test_no_drift_over_100_000_scans(host):
    first = host.scan()
    missed_at_first = host.missed - (host.schedule.deadline - first.deadline) // host.period + 1
    for _ in range(99_999):
        last = host.scan()
    assert host.schedule.deadline == first.deadline + (100_000 + host.missed - missed_at_first) * host.period
    assert host["Scan.ProgramTime"].value == last.deadline - first.deadline
    assert host["Scan.Count"].value == host["Locks.lease.Heartbeat"].value == 100_000
    assert bool(host.missed) == host.loaded


def test_an_overrun_is_counted_and_skipped_and_never_caught_up(host):
    host.scan()
    owed, host.missed = host.schedule.deadline, 0
    scans = [host.scan() for _ in range(2000)]
    for before, after in pairwise(scans):
        assert after.deadline >= before.end
        assert after.deadline % host.period == 0
        assert after.deadline <= after.start < after.deadline + host.period
    assert len(scans) + host.missed == (host.schedule.deadline - owed) // host.period

    deadline = host.schedule.deadline
    assert host.schedule.begin(deadline) == 0
    assert host.schedule.end(deadline + 5 * host.period // 2) == 2
    assert host.schedule.deadline == deadline + 3 * host.period


def test_due_tasks_run_once_each_by_priority(host):
    origin = previous = host.scan().deadline
    assert host["order"].value == 123
    for _ in range(600):
        host["order"].value = 0
        deadline = host.scan().deadline
        intervals = {"1": 3 * host.period, "2": 2 * host.period, "3": host.period}
        due = [
            d for d, every in intervals.items() if (deadline - origin) // every > (previous - origin) // every
        ]
        assert str(host["order"].value) == "".join(due)
        previous = deadline


def test_timers_end_in_the_first_scan_that_is_due(aged):
    aged["timing.go"].value = True
    started = scan = aged.scan()
    while scan.deadline < started.deadline + 2 * SECOND:
        over = scan.deadline - started.deadline >= SECOND
        outputs = [aged[f"timing.{timer}.Q"].value for timer in ("on_delay", "off_delay", "pulse")]
        assert outputs == [over, not over, not over]
        measured = aged["timing.on_delay.ET"].value
        assert abs(measured - min(SECOND, scan.start - started.start)) < aged.period
        scan = aged.scan()


def test_a_lease_lasts_while_heartbeats_come_and_ends_on_time(aged):
    state = aged["Locks.lease.State"]
    while state.value != "free":
        aged.scan()
    aged.scan(Call("Locks.lease.Take", {"token": 1, "key": 2}, HOLDER))
    for _ in range(3 * LEASE // aged.period):
        beat = aged.scan(Call("Locks.lease.Renew", {"token": 1}, HOLDER))
        assert aged.answers[0][1].accepted
    while (scan := aged.scan()).start - beat.start < LEASE:
        assert (state.value, aged["Locks.lease.HeartbeatAge"].value) == (
            "associated",
            scan.start - beat.start,
        )
    assert state.value == "initialising"
    while (later := aged.scan()).start - scan.start <= LEASE:
        assert state.value == "initialising", later
