"""What Linux offers a scan that must start on time. Each privilege is taken if it is granted."""

import ctypes
import os
import resource
import time

from plc.scan.scan import SECOND

PRIORITY = 49
"""Just below the kernel's interrupt threads, which the network needs."""

_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4
_TIMER_ABSTIME = 1
_PR_SET_PDEATHSIG, _PR_SET_NAME, _PR_SET_TIMERSLACK = 1, 15, 29

_libc = ctypes.CDLL(None, use_errno=True)
_deadline = (ctypes.c_long * 2)()


def sleep_until(deadline: int) -> None:
    """Sleep to an absolute monotonic time, or until a signal comes."""
    _deadline[0], _deadline[1] = divmod(deadline, SECOND)
    _libc.clock_nanosleep(time.CLOCK_MONOTONIC, _TIMER_ABSTIME, _deadline, None)


def signal_at_parents_death(signal: int) -> None:
    _libc.prctl(_PR_SET_PDEATHSIG, signal, 0, 0, 0)


def name_process(name: str) -> None:
    _libc.prctl(_PR_SET_NAME, name.encode(), 0, 0, 0)


def claim_memory() -> None:
    """Take a private copy of every page that is shared with the parent, so that no scan has to.

    Call it before LLVM is loaded: most of that is never needed, and need not be read in.
    """
    _libc.mlockall(_MCL_CURRENT)


def enter() -> dict[str, str]:
    """Return what was refused, each with what would grant it."""
    refused = {}
    _libc.prctl(_PR_SET_TIMERSLACK, 1, 0, 0, 0)
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
    except OSError:
        refused["priority"] = "CAP_SYS_NICE"
    if not _lock_memory():
        refused["locked memory"] = "CAP_IPC_LOCK"
    try:
        # The request holds for as long as the file stays open.
        os.write(os.open("/dev/cpu_dma_latency", os.O_WRONLY), bytes(4))
    except OSError:
        refused["shallow processor sleep"] = "write access to /dev/cpu_dma_latency"
    return refused


def _lock_memory() -> bool:
    if _libc.mlockall(_MCL_CURRENT | _MCL_ONFAULT):
        return False
    # Under a limit, locking future memory would make an allocation fail one day.
    if os.geteuid() == 0 or resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY:
        _libc.mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT)
    return True
